-- Decides the distribution of each input of some models: their own, and the user's changes to it.
local data = require "bmfuse.table.data"
local devices = require "bmfuse.analysis.devices"
local log = require "bmfuse.util.log"
local schema = require "bmfuse.lang.schema"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local variation_of = require "bmfuse.model.variation"

local inputs_of = {}

---@class StudyInput
---@field name string
---@field distribution? "normal"|"uniform"|"lognormal"
---@field mean? number of the input itself, as is the sigma
---@field sigma? number
---@field scale? number a what-if's factor on the sigma
---@field centre_error? number the standard error of an estimated mean
---@field freedom? number the degrees of freedom of an estimated sigma
---@field origin? string in words; nil while the distribution is unknown
---@field problem? string why it is unknown
---@field centre? number with the width, the parameters that the engine takes
---@field width? number

local CHANGE = {
  { "distribution", type = "string", choices = { "normal", "uniform", "lognormal" } },
  { "mean", type = "number" },
  { "sigma", type = "number", min = 0 },
  { "scale", type = "number", min = 0, excludes = { "sigma", "min", "max", "median" } },
  { "median", type = "number", above = 0 },
  { "min", type = "number" },
  { "max", type = "number" },
}
local NEEDS = { normal = "mean sigma", uniform = "max min", lognormal = "median sigma" }
local ABOUT_ZERO = 3.5 -- standard errors
local PARTIAL = { mean = true, sigma = true, scale = true, ["mean scale"] = true }

---@param where string
---@param given any
---@return table a distribution with its mean and sigma, or some of mean, sigma and scale
local function check_change(where, given)
  if value.kind(given) ~= "table" then
    log.fail(
      "%s must be such as { mean = 1.8, sigma = 0.05 } or { scale = 0.7 }, not %s",
      where,
      value.describe(given)
    )
  end
  local own = schema.check(where, given, CHANGE)
  local named = own.distribution
  local kind = named or own.min and "uniform" or own.median and "lognormal" or "normal"
  own.distribution = nil
  local keys = table.concat(text.sorted_keys(own), " ")
  if kind == "normal" and PARTIAL[keys] then
    own.distribution = named
    return own
  elseif keys ~= NEEDS[kind] or own.min and own.min >= own.max then
    log.fail(
      "%s: a %s input takes %s%s",
      where,
      kind,
      NEEDS[kind]:gsub(" ", " and "),
      kind == "uniform" and ", with min below max" or ""
    )
  elseif kind == "uniform" then
    own = { mean = own.min / 2 + own.max / 2, sigma = (own.max / 2 - own.min / 2) / math.sqrt(3) }
  elseif kind == "lognormal" then
    local mean = own.median * math.exp(own.sigma ^ 2 / 2)
    own = { mean = mean, sigma = mean * math.sqrt(math.exp(own.sigma ^ 2) - 1) }
  end
  own.distribution = kind
  return own
end

---@param name string
---@param own? Variation
---@return StudyInput
local function as_input(name, own)
  if not own then return { name = name } end
  local input = { name = name, mean = own.mean, sigma = own.sigma, dies = own.dies }
  input.distribution = own.distribution or "normal"
  if own.dies then
    input.centre_error, input.freedom = own.sigma / math.sqrt(math.max(own.dies, 1)), own.dies - 1
    input.origin = ("normal, with the mean and sigma estimated from %s"):format(
      text.count(own.dies // 1, "die")
    )
  elseif own.mean == 0 and own.sigma == 1 and input.distribution == "normal" then
    input.origin = "standard normal"
  else
    input.origin = own.distribution and own.distribution .. " as declared"
      or "normal as the basis says"
  end
  return input
end

---A declaration beats an estimate, and an estimate from more dies beats one from fewer.
---@param where string
---@param models Model[]
---@return StudyInput[]
local function default_inputs(where, models)
  local function weight(input) return not input.mean and 0 or input.dies or math.huge end
  local inputs, place = {}, {}
  for _, model in ipairs(models) do
    local variation = variation_of(model)
    for k, name in ipairs(model.inputs) do
      place[name] = place[name] or #inputs + 1
      local input, earlier = as_input(name, variation[k]), inputs[place[name]]
      if not earlier or weight(input) > weight(earlier) then
        inputs[place[name]] = input
      elseif weight(input) == math.huge then
        for _, key in ipairs { "mean", "sigma", "distribution" } do
          if input[key] ~= earlier[key] then
            earlier.origin, earlier.problem =
              nil, ("%s: the models disagree on how '%s' varies"):format(where, name)
          end
        end
      end
    end
  end
  return inputs
end

---@param names string[]
---@return Data with no rows, to match patterns against
local function heading(names)
  local columns = {}
  for i, name in ipairs(names) do
    columns[i] = { name, {} }
  end
  return data.build("the model", columns)
end

---@param models Model[]
---@param names string[] of the inputs
---@param pattern string
---@return string[] the inputs of the devices that it matches
local function of_devices(models, names, pattern)
  local device_of, members = devices.of(models), {}
  for _, name in ipairs(names) do
    for _, alias in ipairs(device_of[name] and devices.aliases(device_of[name]:lower()) or {}) do
      members[alias] = members[alias] or {}
      table.insert(members[alias], name)
    end
  end
  local found = {}
  for _, alias in ipairs(data.match(heading(text.sorted_keys(members)), pattern:lower())) do
    table.move(members[alias], 1, #members[alias], #found + 1, found)
  end
  return found
end

---@param input StudyInput
---@param change table
local function apply(input, change)
  input.distribution = change.distribution or input.distribution
  if change.mean then
    input.mean, input.centre_error = change.mean, nil
  end
  if change.sigma then
    -- A sigma alone declares a variable about 0, unless the samples have it elsewhere.
    if input.centre_error and math.abs(input.mean) < ABOUT_ZERO * input.centre_error then
      change = { mean = 0, sigma = change.sigma }
      input.mean, input.centre_error = 0, nil
    end
    input.sigma, input.freedom, input.scale = change.sigma, nil, nil
  end
  input.scale = change.scale or input.scale
  if change.mean and change.sigma then
    input.origin, input.changed = input.distribution .. " as declared", nil
  elseif change.mean or change.sigma then
    input.changed = change.mean and "mean" or "sigma"
  end
end

---@param where string
---@param models Model[]
---@param inputs StudyInput[]
---@param changes table by name, glob or device
local function apply_all(where, models, inputs, changes)
  local names, by_name = {}, {}
  for i, input in ipairs(inputs) do
    names[i], by_name[input.name] = input.name, input
  end
  local all = next(changes) and heading(names)
  for _, pattern in ipairs(data.by_precedence(where, changes)) do
    local change = check_change(("%s: the input '%s'"):format(where, pattern), changes[pattern])
    local matched = {}
    for _, name in ipairs(data.match(all, pattern)) do
      matched[name] = true
    end
    -- A sigma has units, so it goes to a device's several variables only when nothing else fits.
    local by_device = (change.scale and not change.mean or not next(matched))
      and of_devices(models, names, pattern)
    for _, name in ipairs(by_device or {}) do
      matched[name] = true
    end
    matched = next(matched) and text.sorted_keys(matched) or data.match_all(all, { pattern })
    if by_device and by_device[1] then
      log.note("%s: '%s' stands for %s", where, pattern, text.list(matched))
    end
    for _, name in ipairs(matched) do
      apply(by_name[name], change)
    end
  end
end

---The input as the engine takes it. A narrower input keeps its mean.
---@param input StudyInput
---@param scale? number a further factor on its sigma
---@return table
function inputs_of.for_engine(input, scale)
  local sigma = input.sigma * (input.scale or 1) * (scale or 1)
  local own = { centre = input.mean, width = sigma, distribution = input.distribution }
  own.centre_error, own.freedom = input.centre_error, input.freedom
  if input.distribution == "uniform" then
    own.width = sigma * math.sqrt(3)
  elseif input.distribution == "lognormal" then
    local stretch = 1 + (sigma / input.mean) ^ 2
    own.centre, own.width = input.mean / math.sqrt(stretch), math.sqrt(math.log(stretch))
  end
  return own
end

---@param where string the verb, for messages
---@param models Model[]
---@param changes table the option `inputs`
---@return StudyInput[]
function inputs_of.models(where, models, changes)
  local inputs = default_inputs(where, models)
  apply_all(where, models, inputs, changes)
  for _, input in ipairs(inputs) do
    if not input.origin then
      log.fail(
        "%s; declare it in 'inputs'",
        input.problem or ("%s: how '%s' varies is unknown"):format(where, input.name)
      )
    elseif input.distribution == "lognormal" and input.mean <= 0 then
      log.fail("%s: '%s' is lognormal, so its mean must be above 0", where, input.name)
    elseif input.freedom and input.freedom < 1 then
      log.fail(
        "%s: too few random dies to tell how '%s' varies; declare it in 'variables'",
        where,
        input.name
      )
    end
    local own = inputs_of.for_engine(input)
    input.centre, input.width = own.centre, own.width
    if input.changed then
      input.origin = ("%s, but for the %s"):format(input.origin, input.changed)
    end
    if input.scale then
      input.origin = ("%s, with sigma times %g"):format(input.origin, input.scale)
    end
  end
  return inputs
end

return inputs_of
