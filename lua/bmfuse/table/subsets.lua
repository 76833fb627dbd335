-- Subsets of a table's rows that treat the states of a tunable circuit alike.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local subsets = {}

---@param samples Data
---@param by? string|string[]
---@return integer[][] the rows of each state; all the rows in one list without `by`
function subsets.strata(samples, by)
  local knobs = data.match_all(samples, type(by) == "string" and { by } or by or {})
  local of_row = knobs[1] and native.group(value.hidden(samples), knobs)
  local strata = { {} }
  for row = 1, #samples do
    local state = of_row and of_row[row] or 1
    if state > 0 then
      strata[state] = strata[state] or {}
      table.insert(strata[state], row)
    end
  end
  return strata
end

---@param samples Data
---@param rows integer[] gets sorted
---@return Data
function subsets.take(samples, rows)
  table.sort(rows)
  return data.take(samples, rows)
end

---The first rows of the table, or of each state.
---@param samples Data
---@param count integer
---@param by? string|string[]
---@return Data
function subsets.first(samples, count, by)
  local rows, most = {}, 0
  for _, stratum in ipairs(subsets.strata(samples, by)) do
    table.move(stratum, 1, math.min(count, #stratum), #rows + 1, rows)
    most = math.max(most, #stratum)
  end
  if most < count then
    log.warn(
      "%s has only %s%s, not the %d asked for",
      samples.source,
      text.count(most, "row"),
      by and " in a state" or "",
      count
    )
  end
  return subsets.take(samples, rows)
end

return subsets
