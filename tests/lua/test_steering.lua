-- The primitives of `verify` with frozen models, and its search, against closed forms.
local core = require "bmfuse.native.core"
local t = require "testing"

local INPUTS = { "a", "b", "c" }
local TAIL = 3.1671e-5 -- beyond 4 sigma

local function simulator(metric)
  return function(plan) return plan:with { y = metric } end
end

local function model_of(metric, samples)
  local runs = simulator(metric)(draw_wide { inputs = INPUTS, samples = samples or 12, seed = 1 })
  return log.quietly(fit.fuse, { data = runs, target = "y", basis = basis.hermite(INPUTS) })
end

local function along_a(row) return row.a end

t.case("a frozen wrong model leaves the estimate unbiased, and its interval holds", function()
  local wrong = model_of(function(row) return 0.95 * row.a + 0.2 * row.b - 0.1 end)
  local seeds, mean, held = 40, 0, 0
  for seed = 1, seeds do
    local steer = steering { { wrong, max = 4 }, inputs = INPUTS, seed = seed }
    t.below(steer.best, TAIL / 2)
    local found = steer:estimate(simulator(along_a)(steer:pick(300)))
    mean = mean + found.failure / TAIL / seeds
    held = held + (found.low < TAIL and TAIL < found.high and 1 or 0)
  end
  t.below(math.abs(mean - 1), 0.06)
  t.below(35, held)
end)

t.case("models that mispredict their picks support no bound", function()
  local steer = steering { { model_of(function(row) return -row.a end), max = 6 }, inputs = INPUTS }
  local found = steer:estimate(simulator(function(row) return row.a + 2 end)(steer:pick(40)))
  t.equal(found.failures, 0)
  t.below(TAIL, found.high)
end)

local function two_regions(row) return math.max(row.a - 4, 6 * (row.b - 4)) end

t.case("a steep region of the models is covered, although a walk misses it", function()
  local kinked = model_of(two_regions, 80)
  for seed = 1, 5 do
    local steer = steering { { kinked, max = 0 }, inputs = INPUTS, seed = seed }
    t.below(math.abs(steer.best / (2 * TAIL) - 1), 0.15)
  end
end)

local function search(metric, inputs, seed)
  local options = { { "y", max = 0 }, inputs = inputs, simulator = simulator(metric), seed = seed }
  return log.quietly(verify, options)
end

t.case("the search finds a steep region that hides behind a shallow one", function()
  for seed = 1, 3 do
    local found = search(two_regions, { "a", "b", "c", "d", "e", "f", "g", "h" }, seed)
    t.below(found.low, 2 * TAIL)
    t.below(2 * TAIL, found.high)
  end
end)

t.case("the thread count changes nothing", function()
  local function with(threads)
    core.threads(threads)
    local found = search(two_regions, INPUTS, 1)
    return ("%a %a %d"):format(found.failure, found.high, found.runs)
  end
  t.equal(with(1), with(3))
end)

t.finish()
