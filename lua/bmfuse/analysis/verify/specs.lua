-- The specs of `verify`, one for each metric, and which runs miss them.
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"

local specs = {}

---@class VerifySpec
---@field target string
---@field min? number
---@field max? number
---@field unit? string

---@param list VerifySpec[]
---@param given VerifySpec joins an earlier spec of its metric, and the tighter limits hold
local function merge(list, given)
  local spec = { target = given.target }
  for _, earlier in ipairs(list) do
    if earlier.target:lower() == given.target:lower() then spec = earlier end
  end
  if not (spec.min or spec.max) then list[#list + 1] = spec end
  spec.min = given.min and math.max(given.min, spec.min or given.min) or spec.min
  spec.max = given.max and math.min(given.max, spec.max or given.max) or spec.max
  spec.unit = spec.unit or given.unit
  if spec.min and spec.max and spec.min > spec.max then
    log.fail("verify: the min of '%s', %g, is above its max, %g", spec.target, spec.min, spec.max)
  end
end

---@param options table as the verb checked them
---@return VerifySpec[]
---@return Model[] those that stood for a target
function specs.read(options)
  local list, models = {}, {}
  for k, item in ipairs(options) do
    local spec = value.kind(item) == "model" and { item } or item
    local model = value.kind(spec[1]) == "model" and spec[1] or nil
    local target = model and model.target or spec[1] or spec.target
    if not target or spec[2] or spec[1] and spec.target then
      log.fail('verify: spec %d must name one target, as in { "delay", max = 1e-9 }', k)
    elseif spec.min or spec.max then
      merge(list, { target = target, min = spec.min, max = spec.max })
    elseif not (model and options.limits) then
      log.fail("verify: the spec of '%s' needs a min or a max", target)
    end
    models[#models + 1] = model
  end
  for _, limit in ipairs(options.limits and limits.read("verify", options.limits) or {}) do
    if limit.min or limit.max then
      merge(list, { target = limit.metric, min = limit.min, max = limit.max, unit = limit.unit })
    end
  end
  if not list[1] then
    log.fail "verify needs 'limits', or a spec such as { { \"delay\", max = 1e-9 }, ... }"
  end
  return list, models
end

---@param spec VerifySpec
---@param runs Data
---@return number[] those that the runs gave, in rising order
function specs.values(spec, runs)
  local values = {}
  for _, y in ipairs(runs:column(spec.target)) do
    values[#values + 1] = units.finite(y) and y or nil
  end
  table.sort(values)
  return values
end

---@param list VerifySpec[]
---@param runs Data
---@return table<integer, {target: string, side: "high"|"low"|"no value"}> for each row that fails
function specs.misses(list, runs)
  local misses = {}
  for _, spec in ipairs(list) do
    for row, y in ipairs(runs:column(spec.target)) do
      local side = not units.finite(y) and "no value"
        or spec.max and y > spec.max and "high"
        or spec.min and y < spec.min and "low"
      if side and (not misses[row] or side == "no value") then
        misses[row] = { target = spec.target, side = side }
      end
    end
  end
  return misses
end

return specs
