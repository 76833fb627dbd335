-- Tails, limits, corners and shares of exactly known models, against quadrature and search.
local fixtures = require "fixtures"
local t = require "testing"

math.randomseed(1)
local rows = fixtures.rows(200, 2, function() return 0 end)

local function exact(terms, truth, name)
  name = name or "y"
  local data = rows:with { [name] = function(row) return truth(row.x01, row.x02) end }
  return fit.ols { data = data, target = name, basis = terms }
end

local function polynomial(degree) return basis.polynomial { "x*", degree = degree } end
local function sum(a, b) return a + b end

-- A raw basis would otherwise take the mean and the sigma of each input from the samples.
local STANDARD = { ["x*"] = { mean = 0, sigma = 1 } }

-- The integral of f times the standard normal density, from `first` on, by Simpson's rule.
local function integral(first, f)
  local steps, total = 400, 0
  local step = 10 / steps
  for k = 0, steps do
    local z = first + k * step
    local weight = (k == 0 or k == steps) and 1 or k % 2 == 1 and 4 or 2
    total = total + weight * f(z) * math.exp(-z * z / 2)
  end
  return total * step / 3 / math.sqrt(2 * math.pi)
end

local function tail(z)
  return integral(z, function() return 1 end)
end

t.case("the tail of a product of two inputs", function()
  local result =
    yield { { exact(polynomial(2), function(a, b) return a * b end), max = 9 }, inputs = STANDARD }
  local expected = 2 * integral(0.01, function(a) return tail(9 / a) end)
  t.near(result.failure / expected, 1, 1e-3)
end)

t.case("the tail of a square whose input is off centre", function()
  for _, terms in ipairs { polynomial(2), basis.hermite { "x*", degree = 2 } } do
    local result = yield {
      { exact(terms, function(a) return a * a end), max = 9 },
      inputs = { ["x*"] = { mean = 1, sigma = 0.5 } },
    }
    t.near(result.failure / (tail(4) + tail(8)), 1, 1e-3)
  end
end)

t.case("importance sampling finds the joint failure of a curved and a linear metric", function()
  -- a + a^2 / 4 is above 8 where a is above 4 or below -8.
  local curved = exact(polynomial(2), function(a) return a + a * a / 4 end, "curved")
  local linear = exact(polynomial(1), function(_, b) return b end, "linear")
  local result = yield { { curved, max = 8 }, { linear, min = -4.2 }, inputs = STANDARD }
  t.contains(result.method, "importance")
  t.near(result.failure / (1 - (1 - tail(4) - tail(8)) * (1 - tail(4.2))), 1, 0.02)
end)

-- The cube of a standard normal variable.
local function cubic()
  return exact(polynomial(3), function(a, b) return (0.6 * a + 0.8 * b) ^ 3 end)
end

t.case("subset simulation finds a rare failure of a cubic", function()
  local result = yield { { cubic(), max = 3.5 ^ 3 }, inputs = STANDARD }
  t.contains(result.method, "subset")
  t.near(result.failure / tail(3.5), 1, 0.05)
end)

t.case("subset simulation finds the limit of a cubic", function()
  local limit = cubic():limit { yield = 1 - tail(3), side = "high", inputs = STANDARD }
  t.near(limit.max ^ (1 / 3), 3, 0.02)
end)

t.case("the sum of two uniform inputs is triangular", function()
  local result =
    yield { { exact(polynomial(1), sum), max = 1.6 }, inputs = { ["x*"] = { min = 0, max = 1 } } }
  t.near(result.failure / (0.4 ^ 2 / 2), 1, 0.02)
end)

t.case("correlated inputs add their covariance", function()
  local model, correlation = exact(polynomial(1), sum), { { "x01", "x02", 0.5 } }
  local inputs = { x01 = { mean = 0, sigma = 1 }, x02 = { mean = 0, sigma = 2 } }
  local sigma = math.sqrt(1 + 4 + 2 * 0.5 * 2)
  t.near(model:spread({ inputs = inputs, correlation = correlation }).sigma, sigma, 1e-9)
  t.near(model:corner({ inputs = inputs, correlation = correlation }).value, 3 * sigma, 1e-6)
  local result = yield { { model, max = 3 * sigma }, inputs = inputs, correlation = correlation }
  t.near(result.failure / tail(3), 1, 1e-4)
end)

t.case("a corner is the highest point on its circle, whatever the units and shapes", function()
  local function truth(a, b) return a + 2 * b + 0.1 * a * b + 0.05 * a * a end
  local scaled = basis.hermite { "x*", degree = 2, sigma = { x01 = 2, x02 = 0.5 } }
  local cases = {
    { { mean = 1, sigma = 5 }, function(z) return 1 + 5 * z end },
    { { median = 2, sigma = 0.3 }, function(z) return 2 * math.exp(0.3 * z) end },
    { { min = -1, max = 7 }, function(z) return 7 - 8 * tail(z) end },
  }
  for _, case in ipairs(cases) do
    local highest = -math.huge
    for angle = 0, math.pi / 2, 0.002 do
      highest = math.max(highest, truth(case[2](3 * math.cos(angle)), 0.4 * 3 * math.sin(angle)))
    end
    local inputs = { x01 = case[1], x02 = { mean = 0, sigma = 0.4 } }
    for _, terms in ipairs { polynomial(2), scaled } do
      t.near(exact(terms, truth):corner({ sigma = 3, inputs = inputs }).value, highest, 1e-4)
    end
  end
end)

t.case("Sobol shares count an interaction for both inputs, and for neither alone", function()
  local model = exact(
    basis.hermite { "x*", degree = 2 },
    function(a, b) return a + 2 * b + 3 * a * b end
  )
  local shares = model:contributions { groups = false }
  t.near(shares:column "share", { 13 / 14, 10 / 14 }, 1e-9)
  t.near(shares:column "alone", { 4 / 14, 1 / 14 }, 1e-9)
end)

t.finish()
