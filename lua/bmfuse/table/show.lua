-- Prints a table of samples: within the width of a terminal, and whole to a file or a pipe.
local native = require "bmfuse.native.table"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local MOST_ROWS, END_ROWS, WIDEST_CELL, GAP = 40, 5, 48, "..."
local MOST_WRAPPED = 30 -- columns; a table with more loses its middle ones

---@param cell number|string
---@return string one short line with no control characters
local function show_cell(cell)
  if cell ~= cell then return "-" end
  if type(cell) == "number" then
    return text.number(math.abs(cell) < 1e7 and math.tointeger(cell) or cell, 6)
  end
  cell = cell:gsub("[%z\1-\31\127]", " ")
  if text.width(cell) <= WIDEST_CELL or not settings.at_terminal then return cell end
  return cell:sub(1, (utf8.len(cell) and utf8.offset(cell, WIDEST_CELL - 2) or WIDEST_CELL) - 1)
    .. GAP
end

---@param count integer
---@return (integer|false)[] the rows to show, false for the gap
local function pick_rows(count)
  local rows, is_cut = {}, settings.at_terminal and count > MOST_ROWS
  for i = 1, is_cut and 2 * END_ROWS + 1 or count do
    local from_end = is_cut and i > END_ROWS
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

---At a terminal, the columns that do not fit go on in a block below, which repeats the first.
---@param object userdata
---@param rows (integer|false)[]
---@return table[][]
local function wrap_columns(object, rows)
  local blocks, room = { {} }, settings.at_terminal and settings.width + 2 or math.huge
  for j, name in ipairs(native.names(object)) do
    local column = show_column(object, name, rows)
    if j > 1 and column.width + 2 > room then
      local first = blocks[1][1]
      local fits = first.width + 2 + column.width <= settings.width
      blocks[#blocks + 1] = { fits and first or nil }
      room = settings.width + (fits and -first.width or 2)
    end
    table.insert(blocks[#blocks], column)
    room = room - column.width - 2
  end
  return blocks
end

---@param columns table[]
---@param row_count integer
---@return string
local function show_block(columns, row_count)
  local lines, right = {}, {}
  for j, column in ipairs(columns) do
    right[j] = column.right
    for i = 1, row_count + 1 do
      lines[i] = lines[i] or {}
      lines[i][j] = column[i]
    end
  end
  return text.columns(lines, { right = right })
end

---@param samples Data
---@return string
return function(samples)
  local object = value.hidden(samples)
  local row_count, column_count, source = native.shape(object)
  local rows = pick_rows(row_count)
  local blocks = settings.at_terminal
      and column_count > MOST_WRAPPED
      and { pick_columns(object, rows) }
    or wrap_columns(object, rows)
  for i, columns in ipairs(blocks) do
    blocks[i] = show_block(columns, #rows)
  end
  return ("%s: %s, %s\n%s"):format(
    source,
    text.count(row_count, "row"),
    text.count(column_count, "column"),
    table.concat(blocks, "\n\n")
  )
end
