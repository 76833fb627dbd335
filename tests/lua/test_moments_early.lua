-- `moments` with an early table, several metrics, and priors that the values contradict.
local t = require "testing"

local function values(count, make)
  local y = {}
  for i = 1, count do
    y[i] = make(i)
  end
  return y
end

local function normals(count, mean, sigma)
  return samples { y = values(count, function() return mean + sigma * t.normal() end) }
end

---@return function cell
---@return string said
local function run(options)
  if not options.limits then options.target = options.target or "y" end
  local said, found = t.messages(function() return moments(options) end)
  return function(name, row) return found:column(name)[row or 1] end, said
end

local function holds(cell, name, truth, row)
  return cell(name .. "_low", row) <= truth and truth <= cell(name .. "_high", row)
end

t.case("after a shift, the early sigma still helps and the intervals hold", function()
  math.randomseed(1)
  local fused, alone, held = 0, 0, 0
  for _ = 1, 30 do
    local cell, said =
      run { data = normals(8, 110, 1.1), early = normals(300, 100, 1), max = 110 + 1.1 * 2.326 }
    t.contains(said, "the mean conflicts")
    fused = fused + (cell "sigma" - 1.1) ^ 2
    alone = alone + (math.sqrt(cell "sample_variance") - 1.1) ^ 2
    for name, truth in pairs { mean = 110, sigma = 1.1, yield = 0.99 } do
      held = held + (holds(cell, name, truth) and 1 or 0)
    end
  end
  t.below(fused, alone / 2)
  t.below(0.9 * 90, held)
end)

t.case("stages that agree get no warning, and another unit is let go", function()
  math.randomseed(2)
  local late = normals(20, 5, 1)
  local cell, said = run { data = late, early = normals(500, 5, 1) }
  t.equal(said, "")
  t.below(10, cell "variance_gain")
  cell, said = run { data = late, early = normals(500, 0, 1000) }
  t.contains(said, "sigma conflicts")
  t.near(cell "sigma", math.sqrt(cell "sample_variance"), 0.1)
  t.below(cell "variance_gain", 2)
end)

t.case("the sigma of a metric that is multiplied follows its mean", function()
  math.randomseed(9)
  local late = normals(12, 40, 4)
  local cell = run { data = late, early = normals(1000, 10, 1) }
  t.near(cell "sigma", 4, 0.4)
  t.below(10, cell "variance_gain")
end)

t.case("a skewed metric takes its tail from the early shape", function()
  math.randomseed(3)
  local function leaks(count, factor)
    return samples { y = values(count, function() return factor * math.exp(0.7 * t.normal()) end) }
  end
  local cell = run { data = leaks(60, 1.2), early = leaks(1000, 1), max = 1.2 * math.exp(2.1) }
  t.equal(holds(cell, "failure", 0.00135), true)
  t.near(math.log(cell "failure" / 0.00135), 0, 1.5)
end)

local function clusters(count)
  return samples {
    y = values(count, function(i) return (i % 4 == 0 and 0.5 or 1.2) + 0.02 * t.normal() end),
  }
end

t.case("two clusters are counted, with an early table or without", function()
  math.randomseed(4)
  local cell, said = run { data = clusters(40), min = 1.1, max = 1.3 }
  t.contains(said, "two modes")
  t.equal(cell "failure", 0.25)
  cell, said = run { data = clusters(8), early = clusters(200), min = 1.1, max = 1.3 }
  t.contains(said, "the early values have two modes")
  -- Clopper and Pearson's interval for 2 of 8.
  t.near(
    { cell "failure_low", cell "failure", cell "failure_high" },
    { 0.03185, 0.25, 0.65086 },
    1e-4
  )
end)

t.case("a typed prior that the values contradict is named", function()
  math.randomseed(5)
  local data = normals(16, 0, 1)
  local function said(mean, variance)
    local given = { mean = mean, variance = variance, mean_samples = 300, variance_samples = 300 }
    return select(2, run { data = data, given = given })
  end
  t.contains(said(3, 1), "conflict with the given mean")
  t.contains(said(0, 25), "conflict with the given variance")
  t.equal(said(0, 1):find "conflict", nil)
end)

t.case("populations find their early rows by name, or share them all", function()
  math.randomseed(6)
  local function corners(names, count)
    local corner = values(count * #names, function(i) return names[i % #names + 1] end)
    local function y(i) return t.normal() * (corner[i]:lower() == "ff" and 10 or 1) end
    return samples { corner = corner, y = values(#corner, y) }
  end
  local data = corners({ "tt", "ss", "ff" }, 6)
  local cell, said = run { data = data, early = corners({ "SS", "FF" }, 200), by = "corner" }
  t.near({ cell("sigma", 1), cell("sigma", 2) / 10 }, { 1, 1 }, 0.3)
  t.contains(said, "y at corner = tt: the early values are missing")
  cell, said = run { data = data, early = normals(200, 0, 1), by = "corner" }
  t.equal(cell("early_n", 3), 200)
  t.contains(said, "y at corner = ff: sigma conflicts")
end)

t.case("metrics that fail together count once in the row 'all'", function()
  math.randomseed(7)
  local function dies(count)
    return normals(count, 0, 1):with {
      twin = function(row) return 2 * row.y + 0.01 * t.normal() end,
      other = function() return t.normal() end,
    }
  end
  local function joint(metric, max)
    local limits = samples { metric = { "Y", metric }, max = { 1.5, max } }
    local cell = run { data = dies(30), early = dies(2000), limits = limits }
    t.equal(cell("metric", 3), "all")
    return cell("failure", 3), cell("failure", 1), cell("failure", 2)
  end
  local all, one, two = joint("twin", 3)
  t.near(all, math.max(one, two), 0.005)
  all, one, two = joint("other", 1.5)
  t.near(all, 1 - (1 - one) * (1 - two), 0.01)
  local cell = run { data = dies(30), target = { "y", "twin" } }
  t.near(cell("sigma", 2), 2 * cell("sigma", 1), 0.02)
end)

t.case("one value, equal values and chosen rows claim nothing that they cannot tell", function()
  math.randomseed(8)
  local early = normals(100, 0, 1)
  local cell = run { data = samples { y = { 0.3 } }, early = early, max = 3 }
  t.below(cell "yield_low", 0.9)
  local said
  cell, said = run { data = samples { y = { 1, 1, 1 } }, early = early, max = 3 }
  t.contains(said, "all equal")
  t.near(cell "yield_low", 0.025 ^ (1 / 3), 1e-6)
  cell =
    run { data = normals(9, 0, 1):append(normals(3, 9, 1):mark_chosen()), early = early, max = 5 }
  t.near({ cell "n", cell "sample_failure" }, { 9, 0 }, 0)
end)

t.case("mistakes are explained", function()
  local data, early = normals(9, 5e-5, 1e-6), normals(50, 5e-5, 1e-6)
  local function fails(options, part)
    options.data, options.early = data, options.early or early
    t.fails(function() run(options) end, part)
  end
  fails({ early = data }, "the same as the late ones")
  fails({ early = samples { z = { 1 } } }, "has no column 'y'")
  fails({ given = { mean = 1 } }, "'given' would be ignored")
  fails({ prior = "none" }, "'prior' would be ignored")
  fails({ target = { "y", "z" }, max = 1 }, "for one target")
  fails({ limits = samples { metric = { "z" }, max = { 1 } } }, "does not have")
  fails({ limits = samples { metric = { "y" }, max = { 60 }, unit = { "uA" } } }, "only a label")
end)

t.case("a table is printed whole to a pipe, and wrapped at a terminal", function()
  local settings = require "bmfuse.util.settings"
  local columns = {}
  for j = 1, 20 do
    columns[j] = { "column_" .. j, values(50, function(i) return 1000 * j + i end) }
  end
  settings.at_terminal = false
  t.contains(tostring(samples(columns)), "10025")
  settings.at_terminal = true
  local shown = tostring(samples(columns))
  t.contains(shown, "column_10")
  for line in shown:gmatch "[^\n]+" do
    t.below(#line, settings.width + 1)
  end
end)

t.finish()
