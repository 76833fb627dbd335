-- Makes users' names safe inside generated code.
local words_of = require "bmfuse.model.export.reserved"

local names = {}

---@param given string[]
---@param reserved table<string, boolean>
---@return string[] valid identifiers that differ even without letter case; valid names stay
function names.identifiers(given, reserved)
  local taken, made = {}, {}
  for k, name in ipairs(given) do
    if name:find "^%a[%w_]*$" and not reserved[name:lower()] and not taken[name:lower()] then
      made[k], taken[name:lower()] = name, true
    end
  end
  for k, name in ipairs(given) do
    if not made[k] then
      local stem = name:gsub("[^%w]+", "_"):gsub("^_", ""):gsub("_$", ""):sub(1, 100)
      stem = stem:find "^%a" and stem or "n_" .. stem
      local candidate, number = stem, 1
      while reserved[candidate:lower()] or taken[candidate:lower()] do
        number = number + 1
        candidate = ("%s_%d"):format(stem, number)
      end
      made[k], taken[candidate:lower()] = candidate, true
    end
  end
  return made
end

---@class Naming
---@field [integer] string an identifier for each name
---@field former string[] those of version 0.1.0
---@field aliases table<integer, string> each former one that differs, and that is not reserved

---Starts from the identifiers of version 0.1.0, so that none of them comes to mean another input.
---@param given string[]
---@param format string
---@param role "input"|"function"
---@param functions? Naming which the inputs must avoid
---@return Naming
function names.choose(given, format, role, functions)
  local rules, taken, avoided = words_of.RULES[format], {}, {}
  local function key(name) return rules.caseless and name:lower() or name end
  if format ~= "c" or role == "function" then
    setmetatable(avoided, { __index = words_of.FORMER[format] })
    for k, name in ipairs(functions or {}) do
      taken[key(name)], avoided[functions.former[k]:lower()] = true, true
      taken[key(functions.former[k])] = true
    end
  end
  local chosen, clashes = { former = names.identifiers(given, avoided), aliases = {} }, {}
  local function is_free(name) return not (taken[key(name)] or rules[role](name)) end
  for k, former in ipairs(chosen.former) do
    clashes[k], taken[key(former)] = not is_free(former), true
  end
  for k, former in ipairs(chosen.former) do
    local name, number = former, 1
    if given[k]:find "^%a[%w_]*$" and is_free(given[k]) then name = given[k] end
    -- Some prefixes are reserved, whatever follows them.
    local stem = clashes[k] and rules[role](former .. "_2") and "n_" .. former or former
    while clashes[k] and not is_free(name) do
      number = number + 1
      name = ("%s_%d"):format(stem, number)
    end
    chosen[k], taken[key(name)] = name, true
    chosen.aliases[k] = name ~= former and not clashes[k] and former or nil
  end
  return chosen
end

---@param words string
---@return string one line that can neither end a comment nor continue it
function names.comment(words)
  local safe = words:gsub("[^%w _.,=()@#+-]", "_")
  return (safe:gsub("coding", "cod_ing"))
end

return names
