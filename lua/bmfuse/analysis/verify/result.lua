-- `verify`, from its options to its result.
local bench = require "bmfuse.analysis.verify.bench"
local early = require "bmfuse.analysis.verify.early"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.study"
local search = require "bmfuse.analysis.verify.search"
local show = require "bmfuse.analysis.verify.show"
local specs = require "bmfuse.analysis.verify.specs"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"
local worst = require "bmfuse.analysis.verify.worst"

-- Of `most`, a twentieth and at most this many runs are kept for confirming the worst dies.
local RESERVE = 6

local make = value.define {
  kind = "verification",
  description = "a verified failure rate",
  optional = {
    "sigma",
    "bound",
    "disputed",
    "precision",
    "plain_runs",
    "modelled",
    "early_failure",
    "early_bound",
  },
  show = show.text,
}

---@param late Bench
---@return table[] each spec with the `lowest` and `highest` value that was simulated
local function with_ranges(late)
  local list = {}
  for k, spec in ipairs(late.specs) do
    local values = specs.values(spec, late.runs)
    list[k] = { target = spec.target, min = spec.min, max = spec.max, unit = spec.unit }
    list[k].lowest, list[k].highest = values[1], values[#values]
  end
  return list
end

---@param result table
---@param late Bench
---@param options table
---@return string[]
local function warnings_of(result, late, options)
  local said = {}
  if result.stopped == "most" then
    said[1] = ("it stopped at most = %d, short of a precision of %g %%; raise 'most' for a \z
      narrower interval"):format(options.most, 100 * options.precision)
  end
  if result.bound and result.regions[1] then
    said[#said + 1] = "no die that was picked at random failed, but a chosen one did; see 'worst'"
  end
  if result.disputed then
    said[#said + 1] =
      "some runs gave no value far from every limit, and the search has not settled \z
      where; the rate may be higher than the interval says. Mend those runs, or raise 'most'"
  end
  if late.failed > 0 then
    said[#said + 1] = ("%d of %s gave no value, which counts as a failure%s"):format(
      late.failed,
      text.count(result.runs, "run"),
      late.cause and ". The first: " .. late.cause or ""
    )
  end
  if result.regions[1] and result.regions[1].distance == 0 then
    said[#said + 1] = "the nominal die fails; check the limits and their units"
  end
  return said
end

---@param options table as the verb checked them
---@return any
return function(options)
  if not (options.netlist or options.simulator) then
    log.fail "verify needs a 'netlist', or else 'inputs' and a 'simulator'"
  end
  local list, models = specs.read(options)
  local late = options.netlist and bench.of_deck(options.netlist, options.inputs, list, options)
    or bench.of_function(options.simulator, options.inputs, list)
  local known = early(options, models, late)
  local budget = options.most - math.min(options.most // 20, RESERVE)
  local found = search(late, known.priors, options, options.precision, budget)
  local steer, is_bound = found.steering, found.failures == 0
  local result = {
    failure = found.failure,
    low = found.low,
    high = found.high,
    bound = is_bound or nil,
    disputed = found.disputed,
    method = steer and "importance sampling" or "counting",
    precision = not is_bound and found.precision or nil,
    stopped = found.precision <= options.precision and "precision"
      or is_bound and #late.runs < budget and "no failure"
      or "most",
    modelled = steer and not steer.out_of_reach and steer.best or nil,
    early_failure = known.failure,
    early_bound = known.bound,
    early_runs = known.runs,
    failed_share = found.failed_runs,
    history = found.history,
    inputs = #late.inputs,
  }
  result.regions, result.worst = worst.find(late, found, options.most)
  result.data, result.runs, result.failed = late.runs, #late.runs, late.failed
  result.specs, result.searched = with_ranges(late), 0
  for _, distance in ipairs(worst.distances(late.runs, late.inputs)) do
    result.searched = math.max(result.searched, distance)
  end
  local sigma = native.sigmas(found.failure)
  result.sigma = units.finite(sigma) and sigma or nil
  result.plain_runs = result.precision
    and math.ceil(math.max((1 - found.failure) / found.failure, 0) / found.precision ^ 2)
  result.warnings = warnings_of(result, late, options)
  for _, sentence in ipairs(result.warnings) do
    log.warn("verify: %s", sentence)
  end
  return make(result)
end
