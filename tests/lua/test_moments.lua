local t = require "testing"

---A table of populations from their means, sigmas and sizes.
local function populations(seed, count, describe)
  math.randomseed(seed)
  local lot, y = {}, {}
  for i = 1, count do
    local mean, sigma, n = describe(i)
    for _ = 1, n do
      lot[#lot + 1], y[#y + 1] = i, mean + sigma * t.normal()
    end
  end
  return { lot = lot, y = y }
end

local function estimate(columns, options)
  options = options or {}
  options.data, options.target, options.by = samples(columns), "y", options.by or "lot"
  return moments(options)
end

local function alike(i) return 10 + i / 20, 1, 5 end
local PRIORS = { "nix", "uniform" }

t.case("without a prior the estimates are the textbook ones, in order of appearance", function()
  local found = estimate(
    { lot = { "z", "a", "z", "a", "z" }, y = { 1, 10, 2, 14, 6 } },
    { prior = "none", max = 12 }
  )
  t.equal(table.concat(found:column "lot"), "za")
  t.near(found:column "n", { 3, 2 }, 0)
  t.near(found:column "mean", { 3, 12 }, 1e-14)
  t.near(found:column "variance", { 7, 8 }, 1e-14)
  local score = 9 / math.sqrt(7 * 4 / 3)
  t.near(found:column "failure", { 0.5 - score / (2 * math.sqrt(2 + score ^ 2)), 0.5 }, 1e-12)
end)

t.case("a given NIX prior acts as extra samples", function()
  local columns = { lot = { 1, 1, 1 }, y = { 1, 2, 6 } }
  local given = { mean = 7, mean_samples = 1, variance = 2, variance_samples = 4 }
  local found = estimate(columns, { given = given })
  t.near(found:column "mean", { 4 }, 1e-14)
  t.near(found:column "variance", { (8 + 14 + 12) / 6 }, 1e-13)
  t.near(found:column "variance_gain", { 4 }, 0)
  t.near(estimate(columns, { given = given, estimator = "mode" }):column "variance", { 3.4 }, 1e-13)
end)

t.case("a given uniform prior clamps, and a part of one leaves the rest to be learned", function()
  local found = estimate(
    { lot = { 1, 1, 2, 2 }, y = { 0, 1, 4, 10 } },
    { prior = "uniform", given = { mean = { 2, 9 }, variance = { 1, 5 } } }
  )
  t.near(found:column "mean", { 2, 7 }, 1e-14)
  t.near(found:column "variance", { 1, 5 }, 1e-14)
  found =
    estimate(populations(1, 20, alike), { prior = "uniform", given = { variance = { 7, 8 } } })
  t.near(math.min(table.unpack(found:column "variance")), 7, 1e-12)
  t.near(found:column("mean")[1], 10.5, 0.4)
end)

t.case("both priors beat the sample estimates", function()
  for _, prior in ipairs(PRIORS) do
    local squares = { mean = 0, sample_mean = 0, variance = 0, sample_variance = 0 }
    for seed = 1, 10 do
      local found = estimate(populations(seed, 20, alike), { prior = prior })
      for name in pairs(squares) do
        for i, x in ipairs(found:column(name)) do
          squares[name] = squares[name] + (x - (name:find "mean" and alike(i) or 1)) ^ 2
        end
      end
    end
    t.below(squares.mean, 0.8 * squares.sample_mean)
    t.below(squares.variance, 0.35 * squares.sample_variance)
  end
end)

t.case("units and offsets change nothing", function()
  for _, prior in ipairs(PRIORS) do
    local columns = populations(2, 12, function(i) return i, i / 4, 1 + i % 5 end)
    local plain = estimate(columns, { prior = prior, max = 9 })
    for i, y in ipairs(columns.y) do
      columns.y[i] = (y + 1e6) * 1e-15
    end
    local scaled = estimate(columns, { prior = prior, max = (9 + 1e6) * 1e-15 })
    t.near(scaled:column "failure", plain:column "failure", 1e-4)
    for i = 1, 12 do
      t.near(scaled:column("mean")[i] * 1e15 - 1e6, plain:column("mean")[i], 1e-3)
      t.near(scaled:column("variance")[i] * 1e30 / plain:column("variance")[i], 1, 1e-3)
    end
  end
end)

t.case("outliers are flagged, keep their own estimates and leave the rest alone", function()
  local function describe(i) return i > 18 and 40 or 10, i == 18 and 30 or 1, i == 20 and 1 or 5 end
  local columns = populations(3, 20, describe)
  local said, found = t.messages(function() return estimate(columns) end)
  t.contains(said, "lot = 19, lot = 20: outlying in mean")
  t.contains(said, "lot = 18: outlying in variance")
  t.near(found:rows(17, 20):column "outlier", { 0, 1, 1, 1 }, 0)
  t.near(found:rows(18, 20):column "mean", found:rows(18, 20):column "sample_mean", 0)
  t.near(found:column("variance")[20], 1, 0.5)
  t.near(found:head(17):column "mean", estimate(populations(3, 17, describe)):column "mean", 1e-5)
  t.equal(math.max(table.unpack(estimate(columns, { outliers = "keep" }):column "outlier")), 0)
end)

t.case("the chance of failure is right on average", function()
  for _, prior in ipairs(PRIORS) do
    local sum = 0
    for seed = 1, 20 do
      local found = estimate(
        populations(seed, 12, function() return 0, 1, 5 end),
        { prior = prior, min = -1.645, max = 1.645 }
      )
      for _, failure in ipairs(found:column "failure") do
        sum = sum + failure
      end
    end
    t.near(sum / 240, 0.11, 0.025)
  end
end)

t.case("zero spread, lone values and a single population give finite answers", function()
  for _, prior in ipairs(PRIORS) do
    local function run(lot, y)
      return t.messages(function() return estimate({ lot = lot, y = y }, { prior = prior }) end)
    end
    local said, found = run({ 1, 1, 2, 2, 3 }, { 1.8, 1.8, 2.5, 2.5, 3 })
    t.contains(said, "every variance is 0")
    t.near(found:column "mean", { 1.8, 2.5, 3 }, 1e-15)
    t.near(found:column "variance", { 0, 0, 0 }, 0)
    said, found = run({ 1, 1, 1, 2, 2, 2, 3, 3, 3 }, { 5, 5, 5, 4, 5, 6, 5, 6, 7 })
    t.contains(said, "lot = 1: all values are equal")
    t.near(found:column "variance", { 0.55, 0.8, 0.8 }, 0.54)
    said, found = run({ 1, 1, 1 }, { 1, 2, 6 })
    t.contains(said, "only one population")
    t.near(found:column "variance", { 7 }, 1e-14)
    said, found = run({ 1, 2, 3 }, { 1, 2, 6 })
    t.contains(said, "no population has two values")
    t.near(found:column "variance", { 7, 7, 7 }, 1e-14)
  end
end)

t.case("several columns key a population, and rows left out are reported", function()
  local said, found = t.messages(
    function()
      return estimate({
        corner = { "ss", "ss", "ss", "ss", "ff", "ff", "ff" },
        vdd = { 1, 2, 1, 2, 1, 1, 2 },
        y = { 1, 2, 3, 4, 5, 7, 0 / 0 },
      }, { by = { "corner", "vdd" } })
    end
  )
  t.near(found:column "n", { 2, 2, 2, 0 }, 0)
  t.contains(said, "left out 1 row")
  t.contains(said, "(corner = ff, vdd = 2): no value")
end)

t.case("a table given twice counts once", function()
  local columns = populations(4, 4, alike)
  table.move(columns.lot, 1, 20, 21)
  table.move(columns.y, 1, 20, 21)
  local said, found = t.messages(function() return estimate(columns) end)
  t.contains(said, "repeat the earlier ones")
  t.near(found:column "n", { 5, 5, 5, 5 }, 0)
end)

local function said_of(count, size, value, options)
  local columns = { lot = {}, y = {} }
  for i = 1, count * size do
    columns.lot[i] = (i - 1) // size
    columns.y[i] = columns.lot[i] % 3 + value(columns.lot[i])
  end
  return t.messages(function() return estimate(columns, options or { prior = "none" }) end)
end

local function two_modes(share, gap)
  return function() return t.normal() + (math.random() < share and gap or 0) end
end

t.case("skew and two modes get a warning, in one population or in many small ones", function()
  math.randomseed(5)
  local function lognormal() return math.exp(0.7 * t.normal()) end
  for _, layout in ipairs { { 1, 200 }, { 60, 6 } } do
    local count, size = table.unpack(layout)
    t.contains(said_of(count, size, lognormal), "long tail of high values")
    t.contains(said_of(count, size, function() return -lognormal() end), "long tail of low values")
    t.contains(said_of(count, size, two_modes(0.5, 6)), "two modes")
  end
  t.contains(said_of(1, 300, two_modes(0.06, 8)), "two modes")
  local function one_odd(lot) return lot == 2 and two_modes(0.5, 8)() or t.normal() end
  t.contains(said_of(6, 50, one_odd), "moments: lot = 2: the values have two modes")
end)

t.case("the counted share stands beside the estimated one", function()
  local y = {}
  for i = 1, 100 do
    y[i] = -math.log(i / 101)
  end
  local said, found = t.messages(
    function() return moments { data = samples { y = y }, target = "y", max = y[4] } end
  )
  t.near(found:column "sample_failure", { 0.03 }, 1e-15)
  t.contains(said, "3 of the 100 values fail (3 %)")
  t.near(tonumber(said:match "averages ([%d.]+) %%"), 100 * found:column("failure")[1], 0.05)
end)

t.case("normal values seldom get such a warning, even when coarsely rounded", function()
  math.randomseed(6)
  local function rounded() return math.floor(0.7 * t.normal() + 0.5) end
  local alarms, layouts = 0, { { 1, 12 }, { 1, 200 }, { 4, 5 }, { 40, 3 }, { 40, 5 }, { 8, 15 } }
  for _, layout in ipairs(layouts) do
    for trial = 1, 200 do
      local said = said_of(layout[1], layout[2], trial % 4 == 0 and rounded or t.normal)
      alarms = alarms + ((said:find "skewed" or said:find "two modes") and 1 or 0)
    end
  end
  t.below(alarms, 0.01 * 200 * #layouts)
end)

t.case("mistakes are explained", function()
  local columns = { lot = { 1, 1 }, n = { 1, 2 }, y = { 1, 2 } }
  local function fails(options, part)
    t.fails(function() estimate(columns, options) end, part)
  end
  fails({ by = "lott" }, "lot")
  fails({ by = "n" }, "also a column of the result")
  fails({ by = "y" }, "is the target")
  fails({ min = 2, max = 1 }, "must be below max")
  fails({ prior = "none", given = { mean = 1 } }, "'given' would be ignored")
  fails({ prior = "uniform", given = { mean = 1 } }, "{ lowest, highest }")
  fails({ given = { mean = { 1, 2 } } }, "must be one number")
  fails({ given = { mean = 1 } }, "give all of it")
  t.fails(function() estimate { lot = { 1 }, y = { 0 / 0 } } end, "no row has both")
  t.fails(function() estimate { lot = { 1, 1 }, y = { 0, 1e300 } } end, "change their unit")
end)

t.finish()
