-- Prior mapping by names that the user gives.
local early_term = require "bmfuse.prior.terms"
local groups = require "bmfuse.prior.groups"
local log = require "bmfuse.util.log"
local native_terms = require "bmfuse.native.terms"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

---@param listed table<string, string|string[]> each early name's new names
---@return fun(name: string): string?
local function inverted(listed)
  local origin = {}
  for _, old in ipairs(text.sorted_keys(listed)) do
    for _, new in ipairs(type(listed[old]) == "table" and listed[old] or { listed[old] }) do
      if type(old) ~= "string" or type(new) ~= "string" or origin[new] then
        log.fail 'prior.map: write names = { early = { "new1", "new2" } }, with each new name once'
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
---@return Origins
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
