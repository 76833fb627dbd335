-- `verify` on functions whose failure rates are known exactly.
local json = require "bmfuse.native.json"
local t = require "testing"

local INPUTS = { "x_1", "x_2" }

-- The upper tail of a standard normal, by the midpoint rule.
local function tail(z)
  local sum = 0
  for i = 0.5, 8000 do
    sum = sum + math.exp(-(z + i / 1000) ^ 2 / 2)
  end
  return sum / 1000 / math.sqrt(2 * math.pi)
end

local function line(row) return 0.8 * row.x_1 + 0.6 * row.x_2 end

local calls
local function run(y, options)
  calls, options.inputs = 0, options.inputs or INPUTS
  options.simulator = options.simulator
    or function(plan)
      calls = calls + #plan
      return plan:with(type(y) == "table" and y or { y = y })
    end
  return verify(options)
end

local function holds(found, rate)
  assert(found.low <= rate and rate <= found.high, ("%g is outside\n%s"):format(rate, found))
end

local function model_of(y)
  local runs = draw({ inputs = INPUTS, samples = 30 }):with { y = y }
  return fit.fuse { data = runs, target = "y", basis = basis.hermite(INPUTS) }
end

local plain = run(line, { { "y", max = 5 } })

t.case("a rate of 5 sigma, with every run counted and marked as chosen", function()
  local found = run(line, { { target = "y", max = 5 } })
  holds(found, tail(5))
  t.near(found.sigma, 5, 0.06)
  t.equal(found.stopped, "precision")
  t.equal(found.runs, calls)
  t.equal(#found.data, calls)
  t.equal(#found.data:random_rows(), 0)
  t.below(1e8, found.plain_runs)
  t.equal(tostring(found), tostring(plain))
end)

t.case("the worst die fails, at the nearest point of the limit", function()
  t.equal(#plain.worst, 1)
  t.near({ plain.worst:column("x_1")[1], plain.worst:column("x_2")[1] }, { 4, 3 }, 0.2)
  t.below(5, plain.worst:column("y")[1])
  t.equal(plain.regions[1].devices[1].name, "x_1")
  t.contains(plain.worst:column("devices")[1], "x_1 (+4.")
end)

t.case("a deliberately wrong model steers, and the estimate is still right", function()
  local wrong = model_of(function(row) return 0.3 * row.x_1 - 0.6 * row.x_2 end)
  local found = run(line, { { wrong, max = 4.5 } })
  holds(found, tail(4.5))
  t.below(found.early_failure, tail(4.5) / 1000)
  t.contains(found, "by the given models alone")
end)

t.case("early may be a folder, samples or a function, and must know the target", function()
  save_models { model_of(line), out = t.file "models" }
  local found = run(line, { { "y", max = 5 }, early = t.file "models" })
  t.near(found.early_failure / tail(5), 1, 0.1)
  draw({ inputs = INPUTS, samples = 30 }):with({ y = line }):write(t.file "early.csv")
  holds(run(line, { { "y", max = 5 }, early = t.file "early.csv" }), tail(5))
  local function cheap(plan)
    return plan:with { y = function(row) return 0.9 * line(row) end }
  end
  found = run(line, { { "y", max = 5 }, early = cheap })
  holds(found, tail(5))
  t.equal(found.runs, calls)
  t.below(0, found.early_runs)
  t.fails(
    function() run({ z = line }, { { "z", max = 5 }, early = t.file "models" }) end,
    "'early' has no model or samples of z"
  )
end)

t.case("two specs give two regions, and specs of one metric merge", function()
  local metrics = { a = function(row) return row.x_1 end, b = function(row) return row.x_2 end }
  local limits = samples { metric = { "b" }, min = { -4.6 } }
  local found = run(metrics, { { "a", max = 6 }, { "a", max = 4.4 }, limits = limits })
  holds(found, tail(4.4) + tail(4.6))
  t.equal(#found.specs, 2)
  t.equal(#found.worst, 2)
  t.equal(found.regions[1].target .. found.regions[1].side, "ahigh")
  t.equal(found.regions[2].target .. found.regions[2].side, "blow")
end)

t.case("a failed simulation is a failure, and their share is stated", function()
  local found = run(function(row) return line(row) > 4.6 and 0 / 0 or line(row) end, {
    { "y", max = 5 },
  })
  holds(found, tail(4.6))
  t.near(found.failed_share, 1, 1e-9)
  t.contains(found, "make up 100 % of the rate")
end)

t.case("simulations that fail far from the limit are searched too", function()
  local function holed(row) return row.x_2 < -4 and 0 / 0 or row.x_1 end
  local held, share = 0, 0
  for seed = 1, 5 do
    local found = run(holed, { { "y", max = 4 }, most = 600, seed = seed })
    held = held + (found.low <= 2 * tail(4) and 2 * tail(4) <= found.high and 1 or 0)
    share = share + found.failed_share / 5
    t.equal(found.runs, calls)
  end
  t.below(3, held)
  t.near(share, 0.5, 0.1)
  local function edged(row) return math.abs(row.x_2) > 2 and 0 / 0 or row.x_1 end
  t.equal(run(edged, { { "y", max = 4 }, most = 40 }).disputed, true)
end)

t.case("with no failure it gives a bound and what was searched", function()
  for _, y in ipairs { function(row) return math.sin(row.x_1) end, function() return 1 end } do
    local found = run(y, { { "y", max = 5 }, most = 200 })
    assert(found.bound and found.failure > 0 and found.failure == found.high and found.low == 0)
    t.equal(#found.worst, 0)
    t.contains(found, "failure rate below")
    t.contains(found, "2 variables, out to")
    found:save(t.file "bound.json")
    report { verified = found, out = t.file "bound.html" }
    t.contains(t.content(t.file "bound.html"), "below ")
  end
end)

t.case("it never exceeds most, and says that it stopped there", function()
  for _, most in ipairs { 1, 7, 8, 13, 40 } do
    local said, found = t.messages(
      function() return run(line, { { "y", max = 4 }, most = most }) end
    )
    t.below(calls, most + 1)
    holds(found, tail(4))
    t.equal(found.stopped, "most")
    t.contains(said, "raise 'most'")
  end
end)

t.case("common failures, a failing nominal die and one input", function()
  holds(run(line, { { "y", max = 0.52 } }), tail(0.52))
  holds(run(function(row) return row.x end, { { "y", min = -4 }, inputs = "x" }), tail(4))
  for y, rate in pairs { [line] = 1 - tail(1), [function() return 7 end] = 1 } do
    local found = run(y, { { "y", max = -1 } })
    holds(found, rate)
    t.equal(found.regions[1].distance, 0)
    t.contains(table.concat(found.warnings), "the nominal die fails")
  end
end)

t.case("a simulator may reorder its rows, or drop the inputs and the mark", function()
  local function reversed(plan)
    local rows = {}
    for row = 1, #plan do
      rows[row] = #plan + 1 - row
    end
    return plan:take(rows):with { y = line }
  end
  local function bare(plan) return samples { y = plan:with({ y = line }):column "y" } end
  for _, simulator in ipairs { reversed, bare } do
    t.equal(run(nil, { { "y", max = 5 }, simulator = simulator }).failure, plain.failure)
  end
end)

t.case("mistakes are named", function()
  for message, simulator in pairs {
    ["must return a table of samples"] = function() end,
    ["gave 2 rows for a plan of"] = function(plan) return plan:head(2):with { y = line } end,
    ["has no column 'y'"] = function(plan) return plan:with { z = line } end,
    ["leave the inputs as they are"] = function(plan) return plan:with { y = line, x_1 = 9 } end,
    ["gave a number for 'y'"] = function(plan) return plan:with { y = 0 / 0 } end,
  } do
    t.fails(function() run(nil, { { "y", max = 5 }, simulator = simulator }) end, message)
  end
  t.fails(function() run(line, { { "y" } }) end, "needs a min or a max")
  t.fails(function() run(line, { { "y", min = 2 }, { "y", max = 1 } }) end, "is above its max")
  t.fails(function() run(line, { { "x_1", max = 1 } }) end, "is an input")
  t.fails(function() run(line, { { "y", max = 1 }, jobs = 2 }) end, "'jobs' would be ignored")
  t.fails(function() verify { { "y", max = 1 } } end, "needs a 'netlist'")
end)

t.case("JSON and the report hold the result", function()
  plain:save(t.file "v.json")
  local stored = json.decode(t.content(t.file "v.json"))
  t.equal(stored.failure, plain.failure)
  t.equal(stored.worst.y[1], plain.worst:column("y")[1])
  report { model_of(line), verified = plain, out = t.file "v.html" }
  t.contains(t.content(t.file "v.html"), "The estimate against the runs")
  t.contains(t.content(t.file "v.html"), "y too high")
end)

t.finish()
