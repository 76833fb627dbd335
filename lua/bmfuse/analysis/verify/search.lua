-- Runs the loop of `verify` on a bench, and sees to what its models cannot: metrics that hardly
-- vary or hardly ever have a value, and runs that fail far from every limit.
local bmfuse = require "bmfuse"
local gaps = require "bmfuse.analysis.verify.gaps"
local loop = require "bmfuse.analysis.verify_loop"
local native = require "bmfuse.native.study"
local settings = require "bmfuse.util.settings"
local specs = require "bmfuse.analysis.verify.specs"
local text = require "bmfuse.util.text"

local FEWEST_RUNS, FEWEST_VALUES = 8, 3 -- on which models can steer
local FOR_GAPS = 40 -- the fewest runs with which a search for gaps is worth starting
local PATIENCE = 200 -- wide runs, and then random ones, that are spent on metrics that never vary
local NO_MODEL, STRAY_GAP = {}, {} -- raised to leave the loop

---@class Stage
---@field bench Bench
---@field priors table<string, any[]> for each target
---@field precision number
---@field most integer
---@field batch integer
---@field seed integer

---@param bench Bench
---@return boolean whether each metric has enough values for a fit
---@return boolean whether some metric varies
local function survey(bench)
  local has_values, varies = true, false
  for _, spec in ipairs(bench.specs) do
    local values = specs.values(spec, bench.runs)
    has_values, varies =
      has_values and #values >= FEWEST_VALUES, varies or values[1] ~= values[#values]
  end
  return has_values, varies
end

---Plain Monte Carlo.
---@param o Stage
---@return table
local function count(o)
  local bench, found, drawn = o.bench, { history = {}, failures = 0 }, 0
  local lacking = bench.failed
  repeat
    local more = math.min(math.max(drawn // 2, o.batch, 16), o.most - bench:used())
    local plan = bmfuse.draw { inputs = bench.inputs, samples = drawn + more, seed = o.seed }
    local runs = bench:run(plan:rows(drawn + 1, drawn + more):mark_chosen())
    drawn = drawn + more
    found.failures = found.failures + #text.sorted_keys(specs.misses(bench.specs, runs))
    local share = native.binomial(found.failures, drawn, 0.95)
    found.low, found.high = share.low, share.high
    found.failure = found.failures > 0 and share.value or share.high
    -- One pass more than was seen keeps a few runs that all fail from seeming exact.
    found.precision = math.sqrt((drawn - found.failures + 1) / drawn / found.failures)
    table.insert(
      found.history,
      { runs = bench:used(), failure = found.failure, low = found.low, high = found.high }
    )
    local is_idle = found.failures == 0 and drawn >= PATIENCE
  until found.precision <= o.precision or bench:used() >= o.most or is_idle
  found.failed_runs = (bench.failed - lacking) / math.max(found.failures, 1)
  return found
end

---@param o Stage
---@param with_gaps? boolean a further model learns where runs give no value
---@return table as the loop gives it, with its picks as they were `simulated`
local function steer(o, with_gaps)
  local bench, list, before = o.bench, {}, o.bench:used()
  for k, spec in ipairs(bench.specs) do
    list[k] =
      { target = spec.target, min = spec.min, max = spec.max, priors = o.priors[spec.target] }
  end
  list[#list + 1] = with_gaps and gaps.SPEC or nil
  local extended, disputed = with_gaps and gaps.as_metric(o) or function(runs) return runs end, nil
  local function simulator(plan)
    local is_first, runs = not bench.runs, bench:run(plan)
    if is_first then
      local has_values, varies = survey(bench)
      if not (has_values and varies) then error(NO_MODEL) end
    end
    if not (with_gaps or disputed) and gaps.has_stray(o, runs) then
      -- With too few runs left, a new search would tell less than this one.
      if o.most - bench:used() >= math.max(bench:used() // 2, FOR_GAPS) then error(STRAY_GAP) end
      disputed = true
    end
    return extended(runs)
  end
  local found = loop {
    specs = list,
    inputs = bench.inputs,
    simulator = simulator,
    flag = with_gaps, -- a run says only on which side of their edge it lies
    known = bench.runs and extended(bench.runs),
    precision = o.precision,
    most = o.most - before,
    batch = o.batch,
    seed = o.seed + before,
  }
  for _, step in ipairs(found.history) do
    step.runs = step.runs + before
  end
  found.disputed, found.simulated = disputed, bench.runs:rows(bench:used() - #found.picks + 1)
  for _, row in ipairs(with_gaps and select(2, gaps.of(bench, found.simulated)) or {}) do
    found.failed_runs = math.min(1, found.failed_runs + found.parts[row] / found.failure)
  end
  return found
end

---Draws further wide plans, until models can be fitted.
---@param o Stage
---@return boolean whether they can
local function widen(o)
  local bench = o.bench
  while not specs.misses(bench.specs, bench.runs)[1] do
    local more = math.min(bench:used(), PATIENCE - bench:used(), o.most // 2 - bench:used())
    if more < 1 then break end
    local own = { inputs = bench.inputs, samples = more + 1, seed = o.seed + bench:used() }
    bench:run(bmfuse.draw_wide(own):rows(2, more + 1))
    local has_values, varies = survey(bench)
    if has_values and varies then return true end
  end
  return false
end

---@param bench Bench
---@param priors table<string, any[]> for each target
---@param options table as the verb checked them
---@param precision number
---@param most integer
---@return table as the loop gives it; without `steering` and `models` if random dies were counted
return function(bench, priors, options, precision, most)
  local o = { bench = bench, priors = priors, precision = precision, most = most }
  -- The batch must not follow `jobs`, or a search that is resumed elsewhere would pick other dies.
  o.batch, o.seed = options.batch or bench.deck and 8 or 4, options.seed or settings.seed
  if most < FEWEST_RUNS then return count(o) end
  local ok, found = pcall(steer, o)
  if found == NO_MODEL then
    if not widen(o) then return count(o) end
    ok, found = pcall(steer, o)
  end
  if found == STRAY_GAP then
    gaps.find_edge(bench, (most + bench:used()) // 2)
    found = steer(o, true)
    -- If all dies beyond the nearest gap lacked a value, the rate would exceed the interval.
    found.disputed = native.sigmas(found.high) > gaps.nearest(bench) or nil
    return found
  end
  return ok and found or error(found, 0)
end
