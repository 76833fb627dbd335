-- The yield of several specs together, in one state, at all corners or after tuning.
local all_corners = require "bmfuse.analysis.all_corners"
local checks = require "bmfuse.analysis.checks"
local count_passes = require "bmfuse.analysis.counted"
local data = require "bmfuse.table.data"
local dispute = require "bmfuse.analysis.dispute"
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local model_of = require "bmfuse.model.model"
local native = require "bmfuse.native.study"
local states = require "bmfuse.model.states"
local study = require "bmfuse.analysis.study"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local warnings = require "bmfuse.analysis.warnings"

local make = value.define {
  kind = "yield",
  description = "a yield",
  optional = {
    "counted",
    "cpk",
    "states",
    "best_state",
    "corners",
    "worst_corner",
    "if_independent",
    "all_states",
    "like_corner",
    "unchecked",
    "disputed",
    "contradicted",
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
local function check_states(options)
  local labels, takes_state = nil, false
  for _, spec in ipairs(options) do
    local free = spec.state == nil and spec[1].states
    local own = options.state == nil and not spec[1].corners and free
    if own and labels and table.concat(own, "\0") ~= table.concat(labels, "\0") then
      log.fail(
        "yield: the models of '%s' and '%s' have different states; give each spec its 'state'",
        options[1][1].target,
        spec[1].target
      )
    end
    labels, takes_state = own or labels, takes_state or free
    local wanted = spec.state or free and options.state or nil
    if wanted and not spec[1].corners then model_of.find_state("yield", spec[1], wanted) end
  end
  if options.state ~= nil and not takes_state then
    log.fail "yield: 'state' would be ignored: no spec is left to take it"
  end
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
    if_independent = failure.if_independent and 1 - failure.if_independent,
    shape_in_doubt = checks.shape_widens_failure(failure) or nil,
  }
end

---Adds each spec's own figures, and the checks of its distribution.
---@param opened Study
---@param specs table[]
---@param result table
---@return boolean whether some metric has two clusters
local function describe_specs(opened, specs, result)
  local clustered, far = false, {}
  result.specs = {}
  local lists = all_corners.by_spec(specs)
  for k, list in ipairs(lists) do
    local spec = list[2] and all_corners.worst(opened, list) or list[1]
    local outline = native.outline(opened.engine, spec)
    local cpk = math.min(
      ((spec.max or math.huge) - outline.middle) / outline.above,
      (outline.middle - (spec.min or -math.huge)) / outline.below
    )
    local alone = not lists[2] and not result.states and result
      or as_yield(all_corners.failure(opened, list, 1, list[2] and all_corners.ROW_EFFORT or nil))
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
      worst_corner = spec.corner ~= "" and spec.corner or nil,
    }
    if result.specs[k].cpk then result.cpk = math.min(result.cpk or math.huge, cpk) end
    local is_split, own = checks.distribution("yield", opened, spec.of, spec, outline)
    clustered = clustered or is_split
    table.move(own, 1, #own, #far + 1, far)
  end
  checks.warn_of_far_limits("yield", far)
  return clustered
end

---@param opened Study
---@param conditions table<string, Condition[]> for each label
---@param labels string[]
---@return table result
---@return table[] specs of the best single state
local function after_tuning(opened, conditions, labels)
  local all, best, least, best_specs = {}, nil, math.huge, nil
  local columns =
    { { "state", labels }, { "yield", {} }, { "low", {} }, { "high", {} }, { "failure", {} } }
  for state in ipairs(labels) do
    local specs = conditions[labels[state]]
    table.move(specs, 1, #specs, #all + 1, all)
    local effort = #specs > specs[#specs].spec and all_corners.ROW_EFFORT or nil
    local own = as_yield(all_corners.failure(opened, specs, 1, effort))
    for j = 2, #columns do
      columns[j][2][state] = own[columns[j][1]]
    end
    if own.failure < least then
      best, least, best_specs = state, own.failure, specs
    end
  end
  local failure = all_corners.failure(opened, all, #labels)
  -- Sampling must not make tuning look worse than the best fixed state.
  failure.value = math.min(failure.value, least)
  failure.low = math.min(failure.low, least)
  local result = as_yield(failure)
  result.states, result.best_state = data.build("the yield of each state", columns), labels[best]
  local everywhere = as_yield(all_corners.failure(opened, all, 1, 0.25))
  result.all_states = { yield = everywhere.yield, low = everywhere.low, high = everywhere.high }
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
    targets[k], request.failed = spec[1].target, request.failed or spec[1].info.failed
    if spec.min or spec.max or not options.limits then request[#request + 1] = spec end
  end
  if not request[1] then
    log.fail("yield: 'limits' has no limit for any of %s", text.list(targets, 20))
  end
  return request, unchecked
end

---A die passes if it meets the specs and its run ends. The models have already counted the failed
---runs that miss a limit, so the others are charged, as a share of the runs that miss none.
---Even a share of 0 widens the interval, as the models were fitted without the failed runs.
---@param opened Study
---@param result table
---@param counted table
local function charge_failed(opened, result, counted)
  local within = counted.passed + counted.unforeseen
  if within == 0 then return end
  local lost = native.count(opened.engine, counted.unforeseen, within)
  local function either(a, b) return a + b - a * b end
  local charged = as_yield {
    value = either(result.failure, lost.value),
    low = either(result.failure_low, lost.low),
    high = either(result.failure_high, lost.high),
    method = result.method:gsub(", with the failed runs$", "") .. ", with the failed runs",
  }
  for name, figure in pairs(charged) do
    result[name] = figure
  end
end

---Adds the yield at each corner. The runs are counted there too, as no run sees all corners.
---@param opened Study
---@param specs Condition[]
---@param options table
---@param result table
local function describe_corners(opened, specs, options, result)
  local function count(here) return count_passes(opened, here, options.data) end
  local clustered = describe_specs(opened, specs, result)
  local by_corner, rows = all_corners.tabulate(opened, specs, count)
  local worst, failed, least, most = rows[1], 0, 0, 0
  for _, row in ipairs(rows) do
    local counted = row.counted
    worst = row.failure > worst.failure and row or worst
    failed = failed + (counted and counted.failed or 0)
    least = math.max(least, counted and 1 - counted.high or 0)
    most = most + (counted and 1 - counted.low or 1)
    dispute(result, opened, counted, as_yield(row.estimate), row.corner)
  end
  result.corners, result.worst_corner = by_corner, worst.corner
  -- Sampling must not make all corners look better than the worst one.
  local failure = { value = result.failure, low = result.failure_low, high = result.failure_high }
  failure.value = result.states and failure.value or math.max(failure.value, worst.failure)
  failure.high, failure.method = math.max(failure.high, failure.value), result.method
  -- With two clusters the models cannot be trusted, and the interval takes in what the counts
  -- allow.
  if clustered then
    failure.low, failure.high =
      math.min(failure.low, least), math.max(failure.high, math.min(most, 1))
  end
  for name, figure in pairs(as_yield(failure)) do
    result[name] = figure
  end
  for _, row in ipairs(options.failed == "fail" and rows or {}) do
    if row.counted and row.counted.failed > 0 then charge_failed(opened, result, row.counted) end
  end
  if failed > 0 and options.failed ~= "fail" then
    log.warn(
      "yield: %s. The counts take that as failing; the models know nothing of it",
      text.count(failed, "simulation failed", "simulations failed")
    )
  end
end

---@param options table
---@param result table after tuning
local function warn_of_corners(options, result)
  for _, spec in ipairs(options.tuned and {} or options) do
    result.like_corner = result.like_corner
      or spec.state == nil and states.like_corner(spec[1])
      or nil
  end
  if not result.like_corner then return end
  log.warn(
    "yield: '%s' looks like a corner, but was fitted as a knob, so each die takes its best \z
      value of "
      .. "it. If a die must pass at all of them, fit with 'corners' in place of 'by'; if it is a "
      .. "knob, set 'tuned'",
    result.like_corner
  )
end

---@param given table as the verb checked them
---@return any
return function(given)
  local options, unchecked = with_specs(given)
  local opened = study.open("yield", check_specs(options), options)
  check_states(options)
  local conditions, labels = all_corners.conditions(opened, options)
  local result, specs
  if labels[2] then
    result, specs = after_tuning(opened, conditions, labels)
    warn_of_corners(options, result)
  else
    specs = conditions[labels[1]]
    result = as_yield(all_corners.failure(opened, specs, 1))
  end
  local has_corners = false
  for _, spec in ipairs(specs) do
    has_corners = has_corners or spec.corner ~= ""
  end
  result.assumed, result.level = opened.assumed, options.level
  result.counted = not has_corners and count_passes(opened, specs, options.data) or nil
  local counted = result.counted
  local stored, contradicted = warnings.say("yield", check_specs(options), options)
  if has_corners then
    describe_corners(opened, specs, options, result)
  elseif
    describe_specs(opened, specs, result)
    and counted
    and not (result.states or contradicted)
  then
    if opened.is_what_if then
      log.fail "yield: a metric has two clusters, so its model cannot tell what a change would do"
    end
    result = as_yield {
      value = 1 - counted.yield,
      low = 1 - counted.high,
      high = 1 - counted.low,
      method = "counting",
    }
    result.counted, result.level, result.specs = counted, options.level, {}
    result.assumed = "nothing: a metric has two clusters, so the samples were counted"
  elseif counted and counted.failed > 0 and options.failed == "fail" then
    charge_failed(opened, result, counted)
  elseif counted and counted.failed > 0 then
    log.warn(
      "yield: %s. The counted yield takes that as failing; the model knows nothing of it",
      text.count(counted.failed, "simulation failed", "simulations failed")
    )
  end
  local modelled = result
  if counted and result.states then
    local best = result.states:where { state = result.best_state }
    modelled =
      { failure_low = 1 - best:column("high")[1], failure_high = 1 - best:column("low")[1] }
  end
  dispute(result, opened, counted, modelled, result.best_state)
  result.unchecked = unchecked
  result.warnings, result.contradicted = stored, contradicted or nil
  return make(result)
end
