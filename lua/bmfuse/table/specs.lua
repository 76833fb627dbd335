-- The limits and units that a tester's file gives for its own columns.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.read"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local specs = {}

---@param rows Data
---@return Limit[] one for each column of which the file says something
function specs.of(rows) return native.specs(value.hidden(rows)) end

---@param rows Data
---@return boolean
function specs.has_limits(rows)
  for _, spec in ipairs(specs.of(rows)) do
    if spec.min or spec.max or spec.limits_vary then return true end
  end
  return false
end

---@param rows Data
---@return Limit[] the same, less the limits that cannot be used, of which it warns
function specs.usable(rows)
  local list, varying, mixed, reversed = specs.of(rows), {}, {}, {}
  for _, spec in ipairs(list) do
    local is_reversed = spec.min and spec.max and spec.min >= spec.max
    local faulty = spec.units_vary and mixed or spec.limits_vary and varying
    faulty = faulty or is_reversed and reversed
    if faulty then
      faulty[#faulty + 1], spec.min, spec.max = spec.metric, nil, nil
    end
  end
  for _, fault in ipairs {
    { mixed, "the unit differs from part to part, so the values cannot be compared" },
    { varying, "the limits differ from part to part" },
    { reversed, "the low limit is not below the high one" },
  } do
    if fault[1][1] then
      log.warn("%s gives no limits for %s: %s", rows.source, text.list(fault[1]), fault[2])
    end
  end
  return list
end

---@param rows Data
---@return Data
function specs.table(rows)
  local list = specs.usable(rows)
  if not list[1] then
    log.fail("%s has no limits of its own; STDF files and testers' datalogs do", rows.source)
  end
  local source = "the limits of " .. rows.source
  return data.from_records(source, { "metric", "min", "max", "unit" }, list)
end

return specs
