-- Reads one word of a command line as a value of a parameter's type.
local words = {}

local BOOLEANS = {
  ["true"] = true,
  yes = true,
  on = true,
  ["1"] = true,
  ["false"] = false,
  no = false,
  off = false,
  ["0"] = false,
}

-- M is left out: it is milli in SPICE and mega elsewhere.
local EXPONENTS = {
  a = -18,
  f = -15,
  p = -12,
  n = -9,
  u = -6,
  ["µ"] = -6,
  ["μ"] = -6,
  m = -3,
  k = 3,
  K = 3,
  meg = 6,
  Meg = 6,
  MEG = 6,
  g = 9,
  G = 9,
  t = 12,
  T = 12,
}

---@param word string
---@return number? number
---@return string? advice
local function read_number(word)
  word = word:gsub("−", "-")
  local digits, suffix = word:match "^%s*([-+]?[%d.]+)(.-)%s*$"
  if not digits then return nil end
  if EXPONENTS[suffix] then return tonumber(("%se%d"):format(digits, EXPONENTS[suffix])) end
  if suffix == "M" then return nil, ("write %sm or %smeg"):format(digits, digits) end
  if suffix:find "^%s*%a+$" then return nil, "leave out the unit, as in 5m or 2.4e9" end
  if suffix:find "^,%d" then return nil, "write a decimal point, and no other separator" end
  return (suffix == "" or suffix:find "^[eE]") and tonumber(word) or nil
end

---@param word string
---@param kind string the type of a parameter
---@return any value the word itself when it is not of that type, for the check to refuse
---@return string? advice
function words.read(word, kind)
  if kind == "number" or kind == "integer" then
    local number, advice = read_number(word)
    return number or word, advice
  elseif kind == "boolean" and BOOLEANS[word:lower()] ~= nil then
    return BOOLEANS[word:lower()]
  elseif (kind == "file" or kind == "output") and word:find "^~/" and os.getenv "HOME" then
    -- Shells leave the tilde alone in --name=~/file and after a comma.
    return os.getenv "HOME" .. word:sub(2)
  end
  return word
end

---Splits at commas, but not inside brackets, as in v(a,b), nor after a backslash.
---@param word string
---@return string[]
function words.split(word)
  local items, depth, start = {}, 0, 1
  for at, mark in (word .. ","):gmatch "()([][(),])" do
    if mark ~= "," then
      depth = math.max(0, depth + (mark:find "[[(]" and 1 or -1))
    elseif at > #word or depth == 0 and word:sub(at - 1, at - 1) ~= "\\" then
      items[#items + 1] = word:sub(start, at - 1):gsub("\\,", ","):match "^%s*(.-)%s*$"
      start = at + 1
    end
  end
  return items
end

return words
