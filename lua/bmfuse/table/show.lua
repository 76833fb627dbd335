-- Prints a table of samples within the terminal's width.
local native = require "bmfuse.native.table"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local MOST_ROWS, END_ROWS, WIDEST_CELL, GAP = 40, 5, 48, "..."

---@param cell number|string
---@return string one short line with no control characters
local function show_cell(cell)
  if cell ~= cell then return "-" end
  if type(cell) == "number" then
    return text.number(math.abs(cell) < 1e7 and math.tointeger(cell) or cell, 6)
  end
  cell = cell:gsub("[%z\1-\31\127]", " ")
  if text.width(cell) <= WIDEST_CELL then return cell end
  return cell:sub(1, (utf8.len(cell) and utf8.offset(cell, WIDEST_CELL - 2) or WIDEST_CELL) - 1)
    .. GAP
end

---@param count integer
---@return (integer|false)[] the rows to show, false for the gap
local function pick_rows(count)
  local rows = {}
  for i = 1, count <= MOST_ROWS and count or 2 * END_ROWS + 1 do
    local from_end = count > MOST_ROWS and i > END_ROWS
    rows[i] = not from_end and i or i > END_ROWS + 1 and count - (2 * END_ROWS + 1) + i
  end
  return rows
end

---@param object userdata
---@param name string
---@param rows (integer|false)[]
---@return {[integer]: string, width: integer, right: boolean}
local function show_column(object, name, rows)
  local column = { show_cell(name), right = select(2, native.find(object, name)) ~= "text" }
  column.width = text.width(column[1])
  for i, row in ipairs(rows) do
    column[i + 1] = row and show_cell(native.cell(object, name, row)) or GAP
    column.width = math.max(column.width, text.width(column[i + 1]))
  end
  return column
end

---Takes columns from both ends in turn, since inputs tend to come first and metrics last.
---@param object userdata
---@param rows (integer|false)[]
---@return table[]
local function pick_columns(object, rows)
  local names, front, back, room = native.names(object), {}, {}, settings.width + 2
  for taken = 0, #names - 1 do
    local from_front = #front <= #back
    local column = show_column(object, names[from_front and #front + 1 or #names - #back], rows)
    room = room - column.width - 2
    if taken > 0 and room < (taken < #names - 1 and #GAP + 2 or 0) then
      front[#front + 1] = setmetatable({ right = false }, { __index = function() return GAP end })
      break
    end
    table.insert(from_front and front or back, from_front and #front + 1 or 1, column)
  end
  return table.move(back, 1, #back, #front + 1, front)
end

---@param samples Data
---@return string
return function(samples)
  local object = value.hidden(samples)
  local row_count, column_count, source = native.shape(object)
  local rows, lines, right = pick_rows(row_count), {}, {}
  for j, column in ipairs(pick_columns(object, rows)) do
    right[j] = column.right
    for i = 1, #rows + 1 do
      lines[i] = lines[i] or {}
      lines[i][j] = column[i]
    end
  end
  return ("%s: %s, %s\n%s"):format(
    source,
    text.count(row_count, "row"),
    text.count(column_count, "column"),
    text.columns(lines, { right = right })
  )
end
