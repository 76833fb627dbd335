-- A model's plain coefficients. For a curved model they are those of the nearest polynomial.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.model"
local native_shape = require "bmfuse.native.shape"
local native_terms = require "bmfuse.native.terms"
local value = require "bmfuse.lang.value"

local coefficients = {}

---@type table<userdata, {coefficients: number[][], gains: number[]}>
local nearest = setmetatable({}, { __mode = "k" })

---@param model Model
---@return {coefficients: number[][], gains: number[]}
local function linearise(model)
  local fitted, seen = value.hidden(model), model.info.seen
  if nearest[fitted] then return nearest[fitted] end
  local mean, sigma = native_terms.declared(fitted)
  for k, name in ipairs(model.inputs) do
    if mean[k] ~= mean[k] then
      mean[k], sigma[k] = seen and seen.mean[k], seen and seen.sigma[k]
    end
    if not (mean[k] and sigma[k]) then
      log.fail("the model of '%s' has no record of how '%s' varies", model.target, name)
    end
  end
  nearest[fitted] = native_shape.linearise(fitted, { mean = mean, sigma = sigma })
  return nearest[fitted]
end

---@param model Model
---@param state integer
---@return number[] one for each term, then the intercept
function coefficients.of(model, state)
  if not model.curved then return native.coefficients(value.hidden(model), state) end
  local own = linearise(model).coefficients[state]
  return table.move(own, 1, #own, 1, {})
end

---For a curved model these leave out the doubt about the curves.
---@param model Model
---@param state integer
---@return number[] in the same order
function coefficients.standard_errors(model, state)
  local errors = native.variances(value.hidden(model), state)
  local gain = model.curved and math.abs(linearise(model).gains[state]) or 1
  for m, variance in ipairs(errors) do
    errors[m] = gain * math.sqrt(variance)
  end
  return errors
end

return coefficients
