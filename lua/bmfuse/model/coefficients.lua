-- A model's plain coefficients. For a curved model they are those of the nearest polynomial.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.model"
local native_shape = require "bmfuse.native.shape"
local value = require "bmfuse.lang.value"
local variation_of = require "bmfuse.model.variation"

local coefficients = {}

---@type table<userdata, {coefficients: number[][], gains: number[]}>
local nearest = setmetatable({}, { __mode = "k" })

---@param model Model
---@return {coefficients: number[][], gains: number[]}
local function linearise(model)
  local fitted, mean, sigma = value.hidden(model), {}, {}
  if nearest[fitted] then return nearest[fitted] end
  local variation = variation_of(model)
  for k, name in ipairs(model.inputs) do
    local own = variation[k]
      or log.fail("the model of '%s' has no record of how '%s' varies", model.target, name)
    mean[k], sigma[k] = own.mean, own.sigma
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
