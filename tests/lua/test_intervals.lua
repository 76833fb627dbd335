-- Intervals, standard errors and counts against the textbook's formulas.
local fixtures = require "fixtures"
local t = require "testing"

-- Least squares on a and b leaves the residuals 0.5 c + 0.25 a b, with 5 degrees of freedom.
local rows = fixtures.cube {
  y = function(r) return 10 + 2 * r.a - r.b + 0.5 * r.c + 0.25 * r.a * r.b end,
}
local model = fit.ols { data = rows, target = "y", basis = basis.hermite { "a", "b" } }
local NOISE = 8 * (0.5 ^ 2 + 0.25 ^ 2) / 5

-- An interval comes from a few hundred draws, so its half-width is averaged over seeds.
local function half_width_of_mean(fitted, options)
  local sum, seeds = 0, 40
  for seed = 1, seeds do
    options.seed = seed
    local spread = fitted:spread(options)
    sum = sum + (spread.mean_high - spread.mean_low) / 2
  end
  return sum / seeds
end

t.case("least squares gives the textbook's standard errors and predictive variance", function()
  local errors = model:standard_errors()
  for _, term in ipairs { "1", "a", "b" } do
    t.near(errors[term], math.sqrt(NOISE / 8), 1e-12)
  end
  local point, leverage = samples { a = { 2 }, b = { -0.5 } }, (1 + 2 ^ 2 + 0.5 ^ 2) / 8
  t.near(select(2, model:predict(point, { sd = "mean" })), { (NOISE * leverage) ^ 0.5 }, 1e-12)
  t.near(select(2, model:predict(point)), { (NOISE * (1 + leverage)) ^ 0.5 }, 1e-12)
end)

t.case("the interval of the mean is Student's, at each level", function()
  for level, quantile in pairs { [0.5] = 0.726687, [0.9] = 2.015048, [0.95] = 2.570582 } do
    t.near(half_width_of_mean(model, { level = level }) / math.sqrt(NOISE / 8) / quantile, 1, 0.05)
  end
  t.near(half_width_of_mean(model, {}) / math.sqrt(NOISE / 8) / 2.570582, 1, 0.05)
end)

t.case("with more terms than rows, draws have the variance of the normal equations", function()
  math.randomseed(1)
  local count, penalty = 10, 0.5
  local wide = fixtures.rows(count, 14, fixtures.linear(fixtures.coefficients(14)), 0.3)
  local ridge = fit.ridge { data = wide, target = "y", basis = fixtures.terms, penalty = penalty }

  -- The mean is asked for at the first row, where the noise in the rows matters most.
  local point, inputs = fixtures.add_view({}, "", wide, 1, "x*", 1), {}
  local equations, squares = {}, 0
  local predicted, coefficients = ridge:predict(wide), ridge:coefficients()
  for i, y in ipairs(wide:column "y") do
    equations[i] = { fixtures.add_view({}, "", wide, i, "x*", 1), i == 1 and 1 or 0, 1 }
    squares = squares + (y - predicted[i]) ^ 2
  end
  for _, name in ipairs(wide:names "x*") do
    equations[#equations + 1] = { { [name] = 1 }, 0, penalty * count }
    squares = squares + penalty * count * coefficients[name] ^ 2
    inputs[name] = { mean = point[name], sigma = 1 }
  end
  local leverage = 0
  for name, weight in pairs(fixtures.minimise(equations)) do
    leverage = leverage + weight * point[name]
  end
  local sd = math.sqrt(squares / (count - 1) * leverage)
  t.near(select(2, ridge:predict(wide:head(1), { sd = "mean" })), { sd }, 1e-9)
  t.near(half_width_of_mean(ridge, { inputs = inputs }) / sd / 2.262157, 1, 0.05)
end)

t.case("Cpk is the distance to the nearer limit, over three sigmas", function()
  local exact = fit.ols {
    data = fixtures.cube { y = function(r) return 10 + 3 * r.a + 4 * r.b end },
    target = "y",
    basis = basis.hermite { "a", "b" },
  }
  t.near(yield({ { exact, min = 1, max = 40 } }).cpk, 9 / 15, 1e-9)
  t.near(yield({ { exact, min = -20, max = 22 } }).cpk, 12 / 15, 1e-9)
  t.near(yield({ { exact, min = 4 } }).cpk, 6 / 15, 1e-9)
  t.near(yield({ { exact, min = 13 } }).cpk, -3 / 15, 1e-9)
end)

local function binomial_chance(count, least, most, p)
  local sum, ways = 0, 1
  for k = 0, most do
    if k >= least then sum = sum + ways * p ^ k * (1 - p) ^ (count - k) end
    ways = ways * (count - k) / (k + 1)
  end
  return sum
end

t.case("the counted yield heeds both limits, and has Clopper and Pearson's interval", function()
  -- y is 6.25, 7.25, 8.75, 9.75, 10.75, 11.75, 12.25 and 13.25.
  for _, case in ipairs {
    { min = 8, passed = 6 },
    { max = 11, passed = 5 },
    { min = 7, max = 12, passed = 5 },
    { min = 8.75, max = 10.75, passed = 3 },
  } do
    local counted = yield({ { model, min = case.min, max = case.max }, level = 0.9 }).counted
    t.equal(counted.passed, case.passed)
    t.near(counted.yield, case.passed / 8, 1e-15)
    t.near(binomial_chance(8, case.passed, 8, counted.low), 0.05, 1e-7)
    t.near(binomial_chance(8, 0, case.passed, counted.high), 0.05, 1e-7)
  end
end)

t.finish()
