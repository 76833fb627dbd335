-- What a model predicts for the runs that gave no value of its metric. A measure often fails
-- because the die is far out of spec, and a yield must not count such a die twice.
local log = require "bmfuse.util.log"
local process = require "bmfuse.native.process"
local tables = require "bmfuse.native.table"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"

local unmeasured = {}

---@param model Model
---@param rows Data
---@return {rows: integer[], predicted: number[]}? nil without such runs, or without their inputs
function unmeasured.of(model, rows)
  local lacking, has_target = {}, tables.lookup(value.hidden(rows), model.target)
  for row, cell in ipairs(has_target and rows:column(model.target) or {}) do
    lacking[#lacking + 1] = (type(cell) ~= "number" or cell ~= cell) and row or nil
  end
  if not lacking[1] then return nil end
  local _, ok, values = log.capture(pcall, model.predict, model, rows)
  process.check_interrupt()
  local found = { rows = {}, predicted = {} }
  for _, row in ipairs(ok and lacking or {}) do
    if units.finite(values[row]) then
      table.insert(found.rows, row)
      table.insert(found.predicted, values[row])
    end
  end
  return found.rows[1] and found
end

return unmeasured
