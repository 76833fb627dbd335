-- Wording and layout shared by messages and summaries.
local core = require "bmfuse.native.core"

local text = {}

---Digits that read back as the same number.
---@type fun(number: number): string
text.exact = core.exact

---@param number number
---@param digits? integer significant digits; 4 by default
---@return string
function text.number(number, digits)
  if number ~= number then return "undefined" end
  if math.type(number) == "integer" then return ("%d"):format(number) end
  return ("%." .. (digits or 4) .. "g"):format(number + 0.0)
end

---@param count integer
---@param noun string
---@param plural? string
---@return string such as "1 row" or "3 rows"
function text.count(count, noun, plural)
  return ("%d %s"):format(count, count == 1 and noun or plural or noun .. "s")
end

---@param items any[]
---@param most? integer how many to name; 6 by default
---@return string such as "a, b, c and 12 more"
function text.list(items, most)
  local shown = {}
  for i = 1, math.min(#items, most or 6) do
    shown[i] = tostring(items[i])
  end
  local rest = #items - #shown
  return table.concat(shown, ", ") .. (rest > 0 and (" and %d more"):format(rest) or "")
end

---@param names string[]
---@param most? integer as in text.list
---@return string such as "'a', 'b' and 12 more"
function text.quoted_list(names, most)
  local quoted = {}
  for i, name in ipairs(names) do
    quoted[i] = ("'%s'"):format(name)
  end
  return text.list(quoted, most)
end

---@param wanted any
---@param names string[]
---@return string "; did you mean 'x'?", or "" when no name is close
function text.suggestion(wanted, names)
  local nearest = core.nearest(tostring(wanted), names)
  return nearest and ("; did you mean '%s'?"):format(nearest) or ""
end

---The keys in a fixed order: numbers, text, then the rest. The order of `pairs` varies between
---runs.
---@param map table
---@return any[]
function text.sorted_keys(map)
  local keys, names, others = {}, {}, {}
  for key in pairs(map) do
    local list = type(key) == "number" and keys or type(key) == "string" and names or others
    list[#list + 1] = key
  end
  table.sort(keys)
  table.sort(names)
  table.sort(others, function(a, b) return tostring(a) < tostring(b) end)
  table.move(names, 1, #names, #keys + 1, keys)
  return table.move(others, 1, #others, #keys + 1, keys)
end

---@param word string
---@return string as it must be typed to a shell
function text.shell_word(word)
  return word:find "^[%w_./+=:@%%-]+$" and word or "'" .. word:gsub("'", "'\\''") .. "'"
end

---@param cell string
---@return integer
function text.width(cell) return utf8.len(cell) or #cell end

---Lines of aligned columns.
---@param rows string[][]
---@param options? {indent?: string, right?: table<integer, boolean>} right: columns to right-align
---@return string
function text.columns(rows, options)
  local indent, right = options and options.indent or "", options and options.right or {}
  local widths, lines = {}, {}
  for _, row in ipairs(rows) do
    for j, cell in ipairs(row) do
      widths[j] = math.max(widths[j] or 0, text.width(cell))
    end
  end
  for i, row in ipairs(rows) do
    local cells = {}
    for j, cell in ipairs(row) do
      local padding = (" "):rep(widths[j] - text.width(cell))
      cells[j] = right[j] and padding .. cell or j < #row and cell .. padding or cell
    end
    lines[i] = indent .. table.concat(cells, "  ")
  end
  return table.concat(lines, "\n")
end

---@param paragraph string
---@param width integer
---@return string[] lines
function text.wrap(paragraph, width)
  local lines = {}
  for word in paragraph:gmatch "%S+" do
    local last = lines[#lines]
    if last and text.width(last) + 1 + text.width(word) <= width then
      lines[#lines] = last .. " " .. word
    else
      lines[#lines + 1] = word
    end
  end
  return lines
end

---An indented list of terms, each with its meaning wrapped beside it.
---@param entries string[][] pairs of a term and its meaning
---@param width integer
---@return string
function text.definitions(entries, width)
  local widest, rows = 0, {}
  for _, entry in ipairs(entries) do
    widest = math.max(widest, text.width(entry[1]))
  end
  for _, entry in ipairs(entries) do
    local lines = text.wrap(entry[2], math.max(20, width - widest - 4))
    for i = 1, math.max(1, #lines) do
      rows[#rows + 1] = { i == 1 and entry[1] or "", lines[i] }
    end
  end
  return text.columns(rows, { indent = "  " })
end

return text
