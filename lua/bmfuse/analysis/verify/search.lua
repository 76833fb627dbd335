-- Runs the loop of `verify` on a bench, and sees to what its models cannot: metrics that hardly
-- vary or hardly ever have a value, and runs that fail far from every limit.
local bmfuse = require "bmfuse"
local data = require "bmfuse.table.data"
local loop = require "bmfuse.analysis.verify_loop"
local native = require "bmfuse.native.study"
local settings = require "bmfuse.util.settings"
local specs = require "bmfuse.analysis.verify.specs"
local text = require "bmfuse.util.text"

local FEWEST_RUNS, FEWEST_VALUES = 8, 3 -- on which models can steer
local PATIENCE = 200 -- wide runs, and then random ones, that are spent on metrics that never vary
local NO_VALUE = "run_without_value"
local NO_MODEL = {} -- raised to leave the loop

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
---@return table as the loop gives it, which goes on from the bench's runs
local function steer(o, with_gaps)
  local bench, list, before = o.bench, {}, o.bench:used()
  for k, spec in ipairs(bench.specs) do
    list[k] =
      { target = spec.target, min = spec.min, max = spec.max, priors = o.priors[spec.target] }
  end
  list[#list + 1] = with_gaps and { target = NO_VALUE, max = 0.5 } or nil
  local function extended(runs)
    if not with_gaps then return runs end
    local misses, gaps = specs.misses(bench.specs, runs), {}
    for row = 1, #runs do
      gaps[row] = misses[row] and misses[row].side == "no value" and 1 or 0
    end
    return runs:with { [NO_VALUE] = gaps }
  end
  local function simulator(plan)
    local is_first, runs = not bench.runs, bench:run(plan)
    if is_first then
      local has_values, varies = survey(bench)
      if not (has_values and varies) then error(NO_MODEL) end
    end
    return extended(runs)
  end
  local found = loop {
    specs = list,
    inputs = bench.inputs,
    simulator = simulator,
    known = bench.runs and extended(bench.runs),
    precision = o.precision,
    most = o.most - before,
    batch = o.batch,
    seed = o.seed + before,
  }
  for _, step in ipairs(found.history) do
    step.runs = step.runs + before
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

---The loop's models take a missing value for one just beyond a limit, so fresh ones judge this.
---@param o Stage
---@param found table
---@return boolean whether a run gave no value where a die should pass, and the estimate lacks such
local function has_stray_gap(o, found)
  local bench, rows, predicted = o.bench, {}, {}
  for row, miss in pairs(specs.misses(bench.specs, bench.runs)) do
    rows[#rows + 1] = miss.side == "no value" and row or nil
  end
  if not rows[1] or found.failed_runs > 0 then return false end
  table.sort(rows)
  local gaps = data.take(bench.runs, rows)
  for _, spec in ipairs(bench.specs) do
    local model = bmfuse.log.quietly(bmfuse.fit.fuse, {
      data = bench.runs,
      target = spec.target,
      basis = bmfuse.basis.hermite(bench.inputs),
      priors = o.priors[spec.target],
    })
    local values, sds = bmfuse.log.quietly(model.predict, model, gaps)
    -- Each die is moved toward its nearer limit by the model's doubt.
    for row, y in ipairs(values) do
      local is_high = (spec.max or math.huge) - y < y - (spec.min or -math.huge)
      values[row] = y + (is_high and 3 or -3) * (sds and sds[row] or 0)
    end
    predicted[spec.target] = values
  end
  return #text.sorted_keys(specs.misses(bench.specs, gaps:with(predicted))) < #rows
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
  if not ok and found ~= NO_MODEL then error(found, 0) end
  if not ok and not widen(o) then return count(o) end
  found = ok and found or steer(o)
  if has_stray_gap(o, found) then
    -- With too few runs left, a second search would tell less than the first.
    if most - bench:used() >= math.max(bench:used() // 2, FEWEST_RUNS) then
      return steer(o, true)
    end
    found.disputed = true
  end
  return found
end
