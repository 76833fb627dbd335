-- Prior mapping. An early variable that the layout splits into fingers is x = sum of c[t] x[t],
-- where c[t]^2 is finger t's share of the area. Expanding each early term in the fingers gives the
-- new coefficients exactly, at any degree.
local basis = require "bmfuse.basis"
local groups = require "bmfuse.groups"
local log = require "bmfuse.log"
local native_terms = require "bmfuse.native.terms"
local text = require "bmfuse.text"
local value = require "bmfuse.value"

---@param k integer
---@return number
local function factorial(k) return k <= 1 and 1.0 or k * factorial(k - 1) end

---@param listed table<string, string|string[]> each early name's new names
---@return fun(name: string): string?
local function inverted(listed)
  local origin = {}
  for _, old in ipairs(text.sorted_keys(listed)) do
    for _, new in ipairs(type(listed[old]) == "table" and listed[old] or { listed[old] }) do
      if type(old) ~= "string" or type(new) ~= "string" or origin[new] then
        log.fail('prior.map: write names = { early = { "new1", "new2" } }, with each new name once')
      end
      origin[new] = old
    end
  end
  return function(name) return origin[name] end
end

---@param areas? table|function
---@param name string
---@return number
local function area_of(areas, name)
  local area = 1
  if areas then area = type(areas) == "table" and (areas[name] or 1) or areas(name) or 1 end
  if type(area) ~= "number" or not (area > 0 and area < math.huge) then
    log.fail("prior.map: the area of '%s' must be above 0, not %s", name, value.describe(area))
  end
  return area
end

---@param job Job
---@param mapping table the options of prior.map
---@return table<string, {name: string, share: number}> for each input that is mapped
local function find_origins(job, mapping)
  local inputs, names = native_terms.inputs(job.terms), mapping.names
  local keys = groups.keys("prior.map", type(names) == "table" and inverted(names) or names, inputs)
  local origins, total = {}, {}
  for k, input in ipairs(inputs) do
    if keys[k] then
      origins[input] = { name = keys[k], share = area_of(mapping.areas, input) }
      total[keys[k]] = (total[keys[k]] or 0) + origins[input].share
    end
  end
  for _, origin in pairs(origins) do
    origin.share = origin.share / total[origin.name]
  end
  return origins
end

---@param factors {input: string, power: integer}[]
---@param hermite boolean
---@param origins table
---@return string? key of the early term whose expansion holds this term; nil when none is mapped
---@return number weight
local function early_term(factors, hermite, origins)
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
    weight * (hermite and math.sqrt(ways) or ways)
end

---Replaces the links of the terms that hold a mapped input.
---@param job Job
---@param source Source
---@param mapping table
---@param links Links
return function(job, source, mapping, links)
  local origins = find_origins(job, mapping)
  for m = 1, job.term_count do
    local factors, hermite = native_terms.factors(job.terms, m)
    local key, weight = early_term(factors, hermite, origins)
    if source.position[key] then
      links.from[m], links.weight[m], links.shift[m] = source.position[key], weight, 0
    end
  end
end
