-- How a model's inputs vary, as its terms and its record say.
local native_terms = require "bmfuse.native.terms"
local value = require "bmfuse.lang.value"

---@class Variation the mean and the sigma are those of the input itself
---@field mean number
---@field sigma number
---@field distribution? "normal"|"uniform"|"lognormal" only where `variables` declared it
---@field dies? integer how many the mean and the sigma are estimated from; nil when declared
---@field first? number the value in the first of those

---@param model Model
---@return table<integer, Variation> for each input; nil where nothing is known
return function(model)
  local means, sigmas = native_terms.declared(value.hidden(model))
  local declared, seen, found = model.info.variables or {}, model.info.seen, {}
  for k, name in ipairs(model.inputs) do
    local is_hermite = means[k] == means[k]
    local dies = seen and seen.dies and seen.dies[k]
    if seen and not seen.dies and not is_hermite then
      -- An older record has no count, and every state may have held the same dies.
      dies = math.max(1, model.samples // (model.states and #model.states or 1))
    end
    if declared[name] then
      found[k] = declared[name]
    elseif dies and (dies > 0 or not is_hermite) and seen.mean[k] and seen.sigma[k] then
      local first = seen.first and seen.first[k]
      found[k] = { mean = seen.mean[k], sigma = seen.sigma[k], dies = dies, first = first }
    elseif is_hermite then
      found[k] = { mean = means[k], sigma = sigmas[k] }
    end
  end
  return found
end
