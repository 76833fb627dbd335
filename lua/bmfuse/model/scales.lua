-- Decides the mean and the sigma of a basis's inputs in one table: declared, standard, or unknown.
local log = require "bmfuse.util.log"
local native_dies = require "bmfuse.native.dies"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local scales = {}

local STANDARD = { mean = 0, sigma = 1, distribution = "normal" }
-- In standard errors: for one input among thousands, and for each of a majority.
local BEYOND_CHANCE, UNUSUAL = 5.5, 2.5
-- Factors by which samples are off: too far to be standard normal, and to be in the same units.
local FAR, OTHER_UNITS = 2, 30

---@class Scales what a resolved basis knows of its inputs, beyond what its terms hold
---@field declared table<string, Distribution>
---@field estimated table<string, boolean> inputs that a Hermite basis could not take as it was told
---@field remark? string about those

---@param seen Variation
---@param assumed Variation
---@param factor number
---@return number how many standard errors apart they are; 0 unless they differ by that factor
local function gap(seen, assumed, factor)
  local ratio = seen.sigma / assumed.sigma
  local is_shifted = math.abs(seen.mean - assumed.mean) > factor * assumed.sigma
  local is_stretched = ratio > factor or ratio > 0 and ratio < 1 / factor
  if not (is_shifted or is_stretched) then return 0 end
  local of_mean, of_sigma = native_dies.compare(seen, assumed)
  return math.max(is_shifted and math.abs(of_mean) or 0, is_stretched and math.abs(of_sigma) or 0)
end

---@param names string[] inputs that nothing declares
---@param seen table<string, Variation>
---@return string[] those that are plainly not standard normal; all, when most are not
---@return string? the plainest
local function not_standard(names, seen)
  local plain, unusual, worst, widest = {}, 0, nil, 0
  for _, name in ipairs(names) do
    local own = gap(seen[name], STANDARD, FAR)
    if own > BEYOND_CHANCE then plain[#plain + 1] = name end
    if own > UNUSUAL then unusual = unusual + 1 end
    if own > widest then
      worst, widest = name, own
    end
  end
  return 2 * unusual > #names and (plain[1] or unusual >= 4) and names or plain, worst
end

---@param part table as for native.expand, with the BasisPart as `given`
---@param k integer
---@return Variation? what the user said of that input
local function told(part, k)
  local mean, sigma = part.mean and part.mean[k], part.sigma and part.sigma[k]
  if mean or sigma then return { mean = mean or 0, sigma = sigma or 1 } end
  return part.given.variables and part.given.variables[part.names[k]:lower()]
end

---@param where string
---@param parts table[]
---@param samples Data
---@param seen table<string, Variation>
---@return Scales
---@return string[] the inputs of Hermite parts that nothing declares
local function take_declarations(where, parts, samples, seen)
  local found, silent, listed = { declared = {}, estimated = {} }, {}, {}
  for _, part in ipairs(parts) do
    for k, name in ipairs(part.names) do
      local own, earlier = told(part, k), found.declared[name]
      local is_off = own and gap(seen[name], own, OTHER_UNITS) > BEYOND_CHANCE
      if is_off and part.given.lenient then
        found.estimated[name] = true
      elseif is_off and own.distribution then
        log.fail(
          "%s: 'variables' gives '%s' the mean %g and sigma %g, but in %s it has the mean %.3g \z
          and sigma %.3g; write both in the same units",
          where,
          name,
          own.mean,
          own.sigma,
          samples.source,
          seen[name].mean,
          seen[name].sigma
        )
      elseif own and own.distribution then
        for _, key in ipairs(earlier and { "mean", "sigma", "distribution" } or {}) do
          if earlier[key] ~= own[key] then
            log.fail("%s: the joined bases disagree on the %s of '%s'", where, key, name)
          end
        end
        found.declared[name] = own
      elseif not own and part.hermite and not listed[name] then
        silent[#silent + 1], listed[name] = name, true
      end
    end
  end
  local undeclared = {}
  for _, name in ipairs(silent) do
    if not found.declared[name] then undeclared[#undeclared + 1] = name end
  end
  return found, undeclared
end

---Gives each Hermite part its means and sigmas. A linear basis with inputs of unknown spread gets
---plain terms, so that its coefficients stay in the inputs' own units. One of a higher degree is
---centred on the samples, as plain powers of such inputs are nearly collinear.
---@param where string
---@param parts table[] as for native.expand, each with its BasisPart as `given`
---@param samples Data
---@return Scales
function scales.settle(where, parts, samples)
  local names, degree = {}, 1
  for _, part in ipairs(parts) do
    if part.hermite or part.given.variables then
      table.move(part.names, 1, #part.names, #names + 1, names)
    end
    degree = math.max(degree, part.hermite and part.degree or 1)
  end
  local seen = native_dies.measure(value.hidden(samples), names)
  local found, undeclared = take_declarations(where, parts, samples, seen)
  local unknown, worst = not_standard(undeclared, seen)
  for _, name in ipairs(unknown) do
    found.estimated[name] = true
  end
  found.remark = unknown[1]
    and not parts[1].given.lenient
    and ("%s not standard normal in %s ('%s' has the mean %.3g and sigma %.3g), so the samples \z
      say how they vary. Declare them with variables=FILE for a narrower interval, or if these \z
      rows are not random dies"):format(
      text.count(#unknown, "input is", "inputs are"),
      samples.source,
      worst,
      seen[worst].mean,
      seen[worst].sigma
    )
  for _, part in ipairs(parts) do
    local means, sigmas, is_plain = {}, {}, false
    for k, name in ipairs(part.hermite and part.names or {}) do
      local own = found.estimated[name] and seen[name] or told(part, k) or found.declared[name]
      own = own or STANDARD
      means[k], sigmas[k] = own.mean, (own.sigma > 0 or own ~= seen[name]) and own.sigma or 1
      is_plain = is_plain or degree == 1 and found.estimated[name]
    end
    for k, name in ipairs(is_plain and part.names or {}) do
      if not (found.estimated[name] or found.declared[name]) then
        found.declared[name] = { mean = means[k], sigma = sigmas[k], distribution = "normal" }
      end
    end
    part.hermite = part.hermite and not is_plain
    part.mean, part.sigma = part.hermite and means or nil, part.hermite and sigmas or nil
  end
  return found
end

return scales
