-- Asks whether the samples bear out the distribution that a model gives its metric.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.study"
local native_model = require "bmfuse.native.model"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local checks = {}

local LEAST_SAMPLES, DIES = 12, 2000
-- A bend is reported when chance gives its deviance to one straight metric in a thousand, and it
-- moves the point of 3 sigma by a fifth of a sigma.
-- A fan is held to the same chance, and the misses must be large enough to move a tail.
local CLEAR_BEND, LEAST_SKEW, LEAST_ERROR = 10.8, 0.05, 0.1
-- What one cut explains of a uniform distribution: more takes two modes.
local FLATTEST = 0.75
-- The doubt about the shape is named when it makes an interval this many times as wide, and over
-- so many sigmas.
local WIDER, WIDE, NEGLIGIBLE = 1.5, 0.25, 1e-12
-- In sigmas beyond the outermost sample.
local FAR = 2.5

---A limit that no sample comes near.
---@class FarLimit
---@field model Model
---@field spec table as the engine takes it
---@field side "min"|"max"
---@field sigmas number beyond the outermost sample
---@field outline table the engine's

---@param values number[]
---@return number the share of the variance that the best cut in two explains; 0.64 when normal
local function split_share(values)
  table.sort(values)
  local mean, square, left, best = 0, 0, 0, 0
  for _, number in ipairs(values) do
    mean = mean + number / #values
  end
  for i, number in ipairs(values) do
    square, left = square + (number - mean) ^ 2, left + number - mean
    -- One or two outliers do not count as a cluster.
    if math.min(i, #values - i) >= math.max(2, 0.04 * #values) then
      best = math.max(best, left ^ 2 * #values / (i * (#values - i)))
    end
  end
  return square > 0 and best / square or 0
end

---@param model Model
---@param state integer
---@param warped fun(values: number[]): number[]
---@return number[] observed
---@return number[] sizes of the residuals
---@return number[] the least and the most of all rows, chosen ones too
local function samples_of(model, state, warped)
  local observed, predicted, states, _, chosen = native_model.training(value.hidden(model))
  local values, misses, least, most = {}, {}, math.huge, -math.huge
  for row, number in ipairs(observed) do
    if states[row] == state and predicted[row] == predicted[row] then
      least, most = math.min(least, number), math.max(most, number)
      if not chosen[row] then
        values[#values + 1], misses[#misses + 1] = number, predicted[row]
      end
    end
  end
  values, misses = warped(values), warped(misses)
  for k, number in ipairs(values) do
    misses[k] = math.abs(number - misses[k])
  end
  table.sort(values)
  table.sort(misses)
  return values, misses, least <= most and warped { least, most } or {}
end

---@param model Model
---@return string what to do about residuals that bend
local function remedy(model)
  if model.curved then return "add samples, or give fit.fuse an early-stage table as a prior" end
  return 'use fit.fuse, where curved = "auto" learns the shape and curved = true insists on it'
end

---@param model Model
---@param spec table as the engine takes it
---@param side "min"|"max" the limit that lies beyond the samples
---@param which string its name in the sentence
---@return string
local function how_to_check(model, spec, side, which)
  if model.states and not model.info.netlist or model.info.variables then
    return ("simulate model:corner { limit = %s } of '%s' to check %s"):format(
      text.exact(spec[side]),
      model.target,
      which
    )
  end
  local file = require("bmfuse.model.model").paths[model]
  local words = { "netlist=" .. (model.info.netlist or "DECK"), "target=" .. model.target }
  for _, name in ipairs { "min", "max" } do
    local is_set = spec[name] and math.abs(spec[name]) < math.huge
    words[#words + 1] = is_set and ("%s=%s"):format(name, text.exact(spec[name])) or nil
  end
  words[#words + 1] = file and not model.states and "early=" .. file or nil
  for k, word in ipairs(words) do
    words[k] = text.shell_word(word)
  end
  local command = table.concat(words, " ")
  local run = model.states and "set the deck to the worst corner and run" or "run"
  return ("to have the simulator confirm %s, %s: bmfuse verify %s"):format(which, run, command)
end

---@param estimate table the engine's
---@param in_sigmas fun(value: number): number
---@return boolean whether the doubt about the shape is what makes the interval wide
local function shape_widens(estimate, in_sigmas)
  local function width(own) return math.abs(in_sigmas(own.high) - in_sigmas(own.low)) end
  return estimate.if_shape_known ~= nil
    and width(estimate) > math.max(WIDER * width(estimate.if_shape_known), WIDE)
end

---@param failure table the engine's estimate
---@return boolean
function checks.shape_widens_failure(failure)
  -- Far below the estimate, the lower end of a failure rate matters to no one.
  local floor = math.max(failure.value / 100, NEGLIGIBLE)
  return shape_widens(
    failure,
    function(rate) return native.sigmas(math.min(math.max(rate, floor), 1 - NEGLIGIBLE)) end
  )
end

---@param limit table the engine's estimate
---@param outline table
---@return boolean
function checks.shape_widens_limit(limit, outline)
  local reach = limit.value > outline.middle and outline.above or outline.below
  return reach > 0 and shape_widens(limit, function(number) return 3 * number / reach end)
end

---@param where string
---@param opened Study
---@param model Model
---@param spec table as the engine takes it
---@param outline table the engine's, of that spec
---@return boolean whether the samples fall into two clusters that the model does not give
---@return FarLimit[]
function checks.distribution(where, opened, model, spec, outline)
  -- All is judged on the model's own scale, where a skewed metric is even.
  local function warped(list)
    return native.warped(opened.engine, { model = spec.model, values = list, count = #list })
  end
  local values, misses, ends = samples_of(model, spec.state, warped)
  local count, sigma = #values, outline.warped_sigma
  if count >= LEAST_SAMPLES and sigma > 0 then
    -- A curve can mimic a jump between two modes, but says nothing true of either one's tails.
    local given = split_share(warped(native.dies(opened.engine, spec, DIES)))
    local expected = math.max(0.64, model.curved and math.min(given, FLATTEST) or given)
    if split_share(values) > expected + 0.08 + 0.65 / math.sqrt(count) then
      log.warn(
        "%s: the samples of '%s' fall into two clusters, which the model does not reproduce, "
          .. "so its distribution cannot be trusted; model each mode of the circuit apart",
        where,
        model.target
      )
      return true, {}
    end
    local typical, worst = misses[(3 * count + 3) // 4] / 1.15, misses[count]
    local bends = outline.evidence > CLEAR_BEND and math.abs(outline.skew) > LEAST_SKEW
    if bends or outline.fan ^ 2 > CLEAR_BEND and outline.error > LEAST_ERROR then
      log.warn(
        "%s: the residuals of '%s' bend or fan out: its %s tail is longer than the model's. "
          .. "Go by the interval, not the estimate; for a better one, %s",
        where,
        model.target,
        (bends and outline.skew or outline.fan) > 0 and "upper" or "lower",
        remedy(model)
      )
    elseif worst > 6 * typical and worst > sigma then
      log.warn(
        "%s: the residuals of '%s' have heavy tails: one is %s times the typical miss. The "
          .. "true tails may be heavier than the model's; look at that run, or try a higher degree",
        where,
        model.target,
        text.number(worst / typical, 2)
      )
    end
  end
  local far = {}
  for _, side in ipairs { "min", "max" } do
    local limit = spec[side] and math.abs(spec[side]) < math.huge and warped({ spec[side] })[1]
    local beyond = limit and ends[1] and math.max(limit - ends[2], ends[1] - limit)
    if beyond and sigma > 0 and beyond > FAR * sigma then
      far[#far + 1] =
        { model = model, spec = spec, side = side, sigmas = beyond / sigma, outline = outline }
    end
  end
  return false, far
end

---@param far FarLimit
---@return number? the limit in the unit of the samples, if a power of 1000 puts it among them
local function in_own_unit(far)
  local limit, outline = far.spec[far.side], far.outline
  local size = math.abs(outline.middle) + math.max(outline.below, outline.above)
  if limit == 0 or not (size > 0) then return nil end
  local factor = 1000.0 ^ math.floor(math.log(size / math.abs(limit), 1000) + 0.5)
  local ratio = math.abs(limit) * factor / size
  return factor ~= 1 and ratio > 1 / 3 and ratio < 3 and limit * factor or nil
end

---One warning for the limits that look like a slip of the unit, and one for all the others.
---@param where string
---@param list FarLimit[]
function checks.warn_of_far_limits(where, list)
  local slips, names, nearest = {}, {}, nil
  for _, far in ipairs(list) do
    local name, meant = ("the %s of '%s'"):format(far.side, far.model.target), in_own_unit(far)
    if meant then
      slips[#slips + 1] = ("%s is %g where the samples are about %s (did you mean %s?)"):format(
        name,
        far.spec[far.side],
        text.number(far.outline.middle, 3),
        text.number(meant, 6)
      )
    else
      names[#names + 1] = name
      nearest = nearest and nearest.sigmas <= far.sigmas and nearest or far
    end
  end
  if slips[1] then
    log.warn("%s: limits are in the simulator's own numbers, but %s", where, text.list(slips, 3))
  end
  if not nearest then return end
  log.warn(
    "%s: %s %s %s sigma%s beyond every sample, so the answer rests on the model's form; %s",
    where,
    text.list(names),
    names[2] and "lie" or "lies",
    text.number(nearest.sigmas, 2),
    names[2] and " or more" or "",
    how_to_check(nearest.model, nearest.spec, nearest.side, names[2] and "the nearest" or "it")
  )
end

return checks
