-- The yield of several specs together, in one state or after tuning.
local checks = require "bmfuse.analysis.checks"
local count_passes = require "bmfuse.analysis.counted"
local data = require "bmfuse.table.data"
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local model_of = require "bmfuse.model.model"
local native = require "bmfuse.native.study"
local study = require "bmfuse.analysis.study"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

-- The threshold is small, so that chance seldom makes a count of runs dispute a sound model.
local UNLIKELY = 0.002

local make = value.define {
  kind = "yield",
  description = "a yield",
  optional = {
    "counted",
    "cpk",
    "states",
    "best_state",
    "unchecked",
    "disputed",
    "shape_in_doubt",
  },
  show = function(self) return require("bmfuse.analysis.show").yield(self) end,
}

---@param given table[]
---@return Model[]
local function check_specs(given)
  local models = {}
  for k, spec in ipairs(given) do
    models[k] = spec[1]
    if spec[2] then
      log.fail "yield: a spec has one model; write { { m1, min = ... }, { m2, max = ... } }"
    end
    if not (spec.min or spec.max) then
      log.fail("yield: the spec of '%s' needs a min, a max, or 'limits'", spec[1].target)
    end
    if spec.min and spec.max and spec.min > spec.max then
      log.fail(
        "yield: the min of '%s', %g, is above its max, %g",
        spec[1].target,
        spec.min,
        spec.max
      )
    end
  end
  return models
end

---@param options table
---@return string[]? labels of the states to choose from; nil when every spec has its one state
local function tunable_states(options)
  local labels
  for _, spec in ipairs(options) do
    local own = spec.state == nil and options.state == nil and spec[1].states
    if own and labels and table.concat(own, "\0") ~= table.concat(labels, "\0") then
      log.fail(
        "yield: the models of '%s' and '%s' have different states; give each spec its 'state'",
        options[1][1].target,
        spec[1].target
      )
    end
    labels = own or labels
  end
  return labels
end

---@param opened Study
---@param options table
---@param tuned? integer the state of the specs that name none
---@return table[] specs as the engine takes them
local function in_state(opened, options, tuned)
  local specs, uses_state = {}, false
  for k, spec in ipairs(options) do
    local model, state = spec[1], spec.state
    if state == nil and model.states then
      state, uses_state = options.state, true
    end
    specs[k] = {
      of = model,
      model = opened.position[model],
      min = spec.min,
      max = spec.max,
      state = state == nil and model.states and tuned or model_of.find_state("yield", model, state),
    }
  end
  if options.state ~= nil and not uses_state then
    log.fail "yield: 'state' would be ignored: no spec is left to take it"
  end
  return specs
end

---@param failure table the engine's estimate
---@return table
local function as_yield(failure)
  return {
    yield = 1 - failure.value,
    low = 1 - failure.high,
    high = 1 - failure.low,
    failure = failure.value,
    failure_low = failure.low,
    failure_high = failure.high,
    sigma = native.sigmas(failure.value),
    method = failure.method,
    shape_in_doubt = checks.shape_widens_failure(failure) or nil,
  }
end

---Adds each spec's own figures, and the checks of its distribution.
---@param opened Study
---@param specs table[]
---@param result table
---@return boolean whether some metric has two clusters
local function describe_specs(opened, specs, result)
  local clustered = false
  result.specs = {}
  for k, spec in ipairs(specs) do
    local outline = native.outline(opened.engine, spec)
    local cpk = math.min(
      ((spec.max or math.huge) - outline.middle) / outline.above,
      (outline.middle - (spec.min or -math.huge)) / outline.below
    )
    local alone = not specs[2] and not result.states and result
      or as_yield(native.failure(opened.engine, { specs = { spec } }, 1))
    result.specs[k] = {
      target = spec.of.target,
      min = spec.min,
      max = spec.max,
      mean = outline.mean,
      sigma = outline.sigma,
      cpk = outline.above > 0 and outline.below > 0 and cpk or nil,
      yield = alone.yield,
      low = alone.low,
      high = alone.high,
    }
    if result.specs[k].cpk then result.cpk = math.min(result.cpk or math.huge, cpk) end
    clustered = checks.distribution("yield", opened, spec.of, spec, outline) or clustered
  end
  return clustered
end

---@param opened Study
---@param options table
---@param labels string[]
---@return table result
---@return table[] specs of the best single state
local function after_tuning(opened, options, labels)
  local all, best, least, best_specs = {}, nil, math.huge, nil
  local columns =
    { { "state", labels }, { "yield", {} }, { "low", {} }, { "high", {} }, { "failure", {} } }
  for state in ipairs(labels) do
    local specs = in_state(opened, options, state)
    table.move(specs, 1, #specs, #all + 1, all)
    local own = as_yield(native.failure(opened.engine, { specs = specs }, 1))
    for j = 2, #columns do
      columns[j][2][state] = own[columns[j][1]]
    end
    if own.failure < least then
      best, least, best_specs = state, own.failure, specs
    end
  end
  local failure = native.failure(opened.engine, { specs = all }, #labels)
  -- Sampling must not make tuning look worse than the best fixed state.
  failure.value = math.min(failure.value, least)
  failure.low = math.min(failure.low, least)
  local result = as_yield(failure)
  result.states, result.best_state = data.build("the yield of each state", columns), labels[best]
  return result, best_specs
end

---@param options table as the verb checked them
---@return table the same with specs as its items; with `limits`, those that have a limit
---@return string[]? unchecked
local function with_specs(options)
  local specs, unchecked = limits.apply("yield", options)
  for _, metric in ipairs(options.failed == "fail" and unchecked or {}) do
    if data.match(options.data, metric)[1] then
      log.fail("yield: '%s' has a limit but no model; see why its runs gave no value", metric)
    end
  end
  local request, targets = {}, {}
  for key, setting in pairs(options) do
    if type(key) == "string" then request[key] = setting end
  end
  for k, spec in ipairs(specs) do
    targets[k] = spec[1].target
    if spec.min or spec.max or not options.limits then request[#request + 1] = spec end
  end
  if not request[1] then
    log.fail("yield: 'limits' has no limit for any of %s", text.list(targets, 20))
  end
  return request, unchecked
end

---A die passes if it meets the specs and its run ends. How far the two kinds of failure overlap is
---unknown, so the interval spans from none to all.
---@param opened Study
---@param result table
local function charge_failed(opened, result)
  local lost = native.count(opened.engine, result.counted.failed, result.counted.count)
  local charged = as_yield {
    value = 1 - result.yield * (1 - lost.value),
    low = math.max(result.failure_low, lost.low),
    high = math.min(1, result.failure_high + lost.high),
    method = result.method .. ", with the failed runs",
  }
  for name, figure in pairs(charged) do
    result[name] = figure
  end
end

---By Chernoff's bound, a count this far from the nearest rate in the models' interval has a chance
---below exp(-n KL), where KL is the divergence of the two rates.
---@param counted table
---@param result table
---@return boolean
local function is_disputed(counted, result)
  local seen = 1 - counted.passed / counted.count
  local nearest = math.min(math.max(seen, result.failure_low), result.failure_high)
  local function part(p, q) return p > 0 and p * math.log(p / q) or 0 end
  return counted.count * (part(seen, nearest) + part(1 - seen, 1 - nearest)) > -math.log(UNLIKELY)
end

---@param given table as the verb checked them
---@return any
return function(given)
  local options, unchecked = with_specs(given)
  local opened, labels = study.open("yield", check_specs(options), options), tunable_states(options)
  local result, specs
  if labels and labels[2] then
    result, specs = after_tuning(opened, options, labels)
  else
    specs = in_state(opened, options, 1)
    result = as_yield(native.failure(opened.engine, { specs = specs }, 1))
  end
  result.assumed, result.level, result.counted =
    opened.assumed, options.level, count_passes(opened, specs, options.data)
  local counted = result.counted
  if describe_specs(opened, specs, result) and counted and not result.states then
    result = as_yield {
      value = 1 - counted.yield,
      low = 1 - counted.high,
      high = 1 - counted.low,
      method = "counting",
    }
    result.counted, result.level, result.specs = counted, options.level, {}
    result.assumed = "nothing: a metric has two clusters, so the samples were counted"
  elseif counted and counted.failed > 0 and options.failed == "fail" then
    charge_failed(opened, result)
  elseif counted and counted.failed > 0 then
    log.warn(
      "yield: %s. The counted yield takes that as failing; the model knows nothing of it",
      text.count(counted.failed, "simulation failed", "simulations failed")
    )
  end
  if counted and not result.states and is_disputed(counted, result) then
    result.disputed = true
    log.warn(
      "yield: %d of %d simulations pass, which is most unlikely if the models are right; add "
        .. "samples, and look at the runs that the models miss",
      counted.passed,
      counted.count
    )
  end
  result.unchecked = unchecked
  result.warnings = require("bmfuse.analysis.warnings").of(check_specs(options))
  for _, sentence in ipairs(result.warnings) do
    log.warn("yield: %s", sentence)
  end
  return make(result)
end
