-- Finds the inputs that a prior has in other units than the fit, such as mV for V.
local log = require "bmfuse.util.log"
local native_dies = require "bmfuse.native.dies"
local native_terms = require "bmfuse.native.terms"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local units = {}

-- In standard errors: what shows that two stages differ, and what a factor may leave of that.
local DIFFERENT, ALIKE = 4.5, 4
-- Stages may differ by this factor in a sigma, or by this many sigmas in a mean, in one unit.
local SAME_UNIT = 6

---@param job Job
---@return table<string, Variation> how each input varies, by the fit's own basis and rows
function units.own_variation(job)
  if job.cache.variation then return job.cache.variation end
  local names, found, unknown = native_terms.inputs(job.terms), {}, false
  local means, sigmas = native_terms.declared(job.terms)
  for k, name in ipairs(names) do
    found[name] = job.scales.declared[name]
    if not found[name] and means[k] == means[k] and not job.scales.estimated[name] then
      found[name] = { mean = means[k], sigma = sigmas[k] }
    end
    unknown = unknown or not found[name]
  end
  for name, seen in pairs(unknown and native_dies.measure(value.hidden(job.data), names) or {}) do
    found[name] = found[name] or seen
  end
  job.cache.variation = found
  return found
end

---@param early Variation
---@param factor number
---@return Variation
local function divided(early, factor)
  local first = early.first and early.first / factor
  return {
    mean = early.mean / factor,
    sigma = early.sigma / factor,
    dies = early.dies,
    first = first,
  }
end

---@param early Variation
---@param own Variation
---@param errors number
---@return boolean whether they are too far apart for one unit, by that many standard errors
local function differ(early, own, errors)
  local ratio = early.sigma / own.sigma
  local is_stretched = own.sigma > 0 and ratio > 0 and math.max(ratio, 1 / ratio) > SAME_UNIT
  local is_shifted = math.abs(early.mean - own.mean) > SAME_UNIT * math.max(early.sigma, own.sigma)
  if not (is_stretched or is_shifted) then return false end
  local of_mean, of_sigma = native_dies.compare(early, own)
  return is_stretched and math.abs(of_sigma) > errors or is_shifted and math.abs(of_mean) > errors
end

---Means that are far from 0 tell any power of ten. Sigmas are rougher, and tell only a prefix.
---@param early Variation
---@param own Variation
---@return number? what turns the fit's values into the prior's
local function factor_between(early, own)
  local function is_located(one) return math.abs(one.mean) > 3 * one.sigma end
  local function is_standard(one) return one.mean == 0 and one.sigma == 1 and not one.dies end
  if is_standard(early) or is_standard(own) then return nil end
  local by_mean = is_located(early) and is_located(own)
  local ratio, step =
    by_mean and early.mean / own.mean or early.sigma / own.sigma, by_mean and 1 or 3
  if not (ratio > 0 and ratio < math.huge) then return nil end
  local factor = 10.0 ^ (step * math.floor(math.log(ratio, 10) / step + 0.5))
  local carried = divided(early, factor)
  local of_mean, of_sigma = native_dies.compare(carried, own)
  local is_near = math.abs(math.log(ratio / factor)) < math.log(1.3)
  local is_alike = math.max(math.abs(of_mean), math.abs(of_sigma)) < ALIKE
  return factor ~= 1 and (is_near or is_alike) and not differ(carried, own, ALIKE) and factor or nil
end

---@param job Job
---@param label string
---@param by_factor table<number, string[]>
---@param unexplained {name: string, early: Variation, own: Variation}[]
local function tell(job, label, by_factor, unexplained)
  local parts, names = {}, {}
  for i, factor in ipairs(text.sorted_keys(by_factor)) do
    parts[i] = ("%s times %g"):format(text.list(by_factor[factor], 3), factor)
  end
  if parts[1] then
    log.note(
      "%s: the prior (%s) is in other units, and was rescaled: it has %s",
      job.name,
      label,
      table.concat(parts, "; ")
    )
  end
  for i, input in ipairs(unexplained) do
    names[i] = input.name
  end
  local first = unexplained[1]
  if not first then return end
  log.warn(
    "%s: the prior (%s) may have %s in other units: there '%s' has the mean %.3g and sigma %.3g, \z
    and here %.3g and %.3g, a factor of %.3g in sigma. It is used as it is; convert one table \z
    if the units differ",
    job.name,
    label,
    text.list(names, 3),
    first.name,
    first.early.mean,
    first.early.sigma,
    first.own.mean,
    first.own.sigma,
    first.early.sigma / first.own.sigma
  )
end

---Compares the inputs of equal name. The prior's dies then count among the job's, in its units.
---@param job Job
---@param source Source
---@param is_mapped? boolean an equal name need not be the same variable, so its dies do not count
---@return table<string, number> factors for the inputs that have one
function units.reconcile(job, source, is_mapped)
  local factors, by_factor, unexplained, carried = {}, {}, {}, {}
  if not source.variation then return factors end
  local all = units.own_variation(job)
  for _, name in ipairs(native_terms.inputs(job.terms)) do
    local early, own = source.variation[name:lower()], all[name]
    if early and differ(early, own, DIFFERENT) then
      local factor = factor_between(early, own)
      if factor then
        by_factor[factor] = by_factor[factor] or {}
        table.insert(by_factor[factor], name)
        factors[name], carried[name] = factor, divided(early, factor)
      elseif own.sigma > 0 and early.sigma > 0 then
        unexplained[#unexplained + 1] = { name = name, early = early, own = own }
      end
    else
      carried[name] = early
    end
  end
  if not job.cache.dies[source.label] then tell(job, source.label, by_factor, unexplained) end
  job.cache.dies[source.label] = true
  if not is_mapped then table.insert(job.cache.dies, { label = source.label, inputs = carried }) end
  return factors
end

return units
