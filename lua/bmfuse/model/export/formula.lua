-- A model as arithmetic that every target language reads alike: sums of products, and no powers.
local native = require "bmfuse.native.model"
local native_terms = require "bmfuse.native.terms"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local formula = {}

---@param number number
---@return string a floating literal, bracketed when negative
function formula.number(number)
  local digits = text.exact(number + 0.0)
  digits = digits:find "%." and digits or digits:gsub("^%-?%d+", "%0.0")
  return digits:find "^%-" and "(" .. digits .. ")" or digits
end

---@param degree integer
---@return number[] the coefficients of the orthonormal Hermite polynomial, from power 0
local function hermite(degree)
  local before, now = {}, { [0] = 1 }
  for k = 1, degree do
    local next = {}
    for power = 0, k do
      next[power] = ((now[power - 1] or 0) - math.sqrt(k - 1) * (before[power] or 0)) / math.sqrt(k)
    end
    before, now = now, next
  end
  return now
end

---@param z string
---@param degree integer
---@return string by Horner's rule in z squared
local function hermite_code(z, degree)
  if degree == 1 then return z end
  local coefficients = hermite(degree)
  local code = formula.number(coefficients[degree])
  for power = degree - 2, 0, -2 do
    code = ("(%s*%s*%s+%s)"):format(code, z, z, formula.number(coefficients[power]))
  end
  return degree % 2 == 1 and code .. "*" .. z or code
end

---@param model Model
---@param state integer
---@param references string[] the code for each input
---@return string[] summands the intercept first
function formula.summands(model, state, references)
  local fitted, position = value.hidden(model), {}
  local means, sigmas = native_terms.declared(fitted)
  for k, name in ipairs(model.inputs) do
    position[name] = k
  end
  local coefficients = native.coefficients(fitted, state)
  local summands = { formula.number(table.remove(coefficients)) }
  for m, coefficient in ipairs(coefficients) do
    if coefficient ~= 0 then
      local factors, is_hermite = native_terms.factors(fitted, m)
      local parts = { formula.number(coefficient) }
      for f, factor in ipairs(factors) do
        local k = position[factor.input]
        local code = references[k]
        if is_hermite and (means[k] ~= 0 or sigmas[k] ~= 1) then
          code = ("((%s-%s)/%s)"):format(code, formula.number(means[k]), formula.number(sigmas[k]))
        end
        parts[f + 1] = is_hermite and hermite_code(code, factor.power)
          or code:rep(factor.power, "*")
      end
      summands[#summands + 1] = table.concat(parts, "*")
    end
  end
  return summands
end

---@param model Model
---@return number[] each input's nominal value
function formula.nominal(model)
  local means, variation = {}, require "bmfuse.model.variation"(model)
  for k in ipairs(model.inputs) do
    means[k] = variation[k] and variation[k].mean or 0
  end
  return means
end

return formula
