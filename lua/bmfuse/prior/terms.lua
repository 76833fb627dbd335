-- A variable that is split into fingers is x = sum of c[t] x[t], where c[t]^2 is finger t's share
-- of the area. Expanding a term of x in the fingers gives their coefficients, at any degree.
local basis = require "bmfuse.model.basis"
local text = require "bmfuse.util.text"

---@param k integer
---@return number
local function factorial(k) return k <= 1 and 1.0 or k * factorial(k - 1) end

---@alias Origins table<string, {name: string, share: number}> what each finger is a part of

---@param factors {input: string, power: integer}[]
---@param hermite boolean
---@param origins Origins
---@return string? key of the term whose expansion holds this one; nil when it has no finger
---@return number weight of this term in that expansion
---@return number the product of the fingers' c, each to its power
return function(factors, hermite, origins)
  local powers, weight, ways, mapped = {}, 1, 1, false
  for _, factor in ipairs(factors) do
    local origin = origins[factor.input] or { name = factor.input, share = 1 }
    mapped = mapped or origins[factor.input] ~= nil
    powers[origin.name] = (powers[origin.name] or 0) + factor.power
    weight, ways = weight * origin.share ^ (factor.power / 2), ways / factorial(factor.power)
  end
  local names = {}
  for i, name in ipairs(text.sorted_keys(powers)) do
    local power = powers[name]
    ways = ways * factorial(power)
    names[i] = power == 1 and name
      or hermite and ("H%d(%s)"):format(power, name)
      or ("%s^%d"):format(name, power)
  end
  return mapped and basis.term_key(table.concat(names, "*")) or nil,
    weight * (hermite and math.sqrt(ways) or ways),
    weight
end
