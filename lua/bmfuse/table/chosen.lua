-- Tells random dies from chosen rows, such as corners, tail samples and a nominal run. The mark is
-- an ordinary column, so it goes wherever its rows go.
local data = require "bmfuse.table.data"
local native = require "bmfuse.native.table"
local value = require "bmfuse.lang.value"

local chosen = {}

chosen.COLUMN = native.chosen_column
chosen.HOW_TO_MARK = ("with data:mark_chosen, or with 1 in a column %s"):format(chosen.COLUMN)

---@param rows Data
---@return string? the column of marks, as the table spells it
function chosen.column(rows) return native.lookup(value.hidden(rows), chosen.COLUMN) end

---@param rows Data
---@return boolean[] for each row, whether it is marked
function chosen.flags(rows) return native.chosen(value.hidden(rows)) end

---@param rows Data
---@param flags? boolean[] further rows to mark; by default all
---@return Data with a 1 or a 0 for each row
function chosen.mark(rows, flags)
  local cells = {}
  for row, already in ipairs(chosen.flags(rows)) do
    cells[row] = (already or not flags or flags[row]) and 1 or 0
  end
  return rows:with { [chosen.column(rows) or chosen.COLUMN] = cells }
end

---@param rows Data
---@return Data the rows that are not marked
function chosen.dies(rows)
  if not chosen.column(rows) then return rows end
  local kept = {}
  for row, marked in ipairs(chosen.flags(rows)) do
    if not marked then kept[#kept + 1] = row end
  end
  return #kept == #rows and rows or data.take(rows, kept)
end

return chosen
