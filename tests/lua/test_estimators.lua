-- Solvers, held-out errors, moments, mapped priors and exports, each against its definition.
local fixtures = require "fixtures"
local t = require "testing"

local function problem(count, inputs)
  math.randomseed(1)
  return fixtures.rows(count, inputs, fixtures.linear(fixtures.coefficients(inputs), 5), 0.3)
end

local function mean_and_squares(values)
  local mean, squares = 0, 0
  for _, value in ipairs(values) do
    mean = mean + value / #values
  end
  for _, value in ipairs(values) do
    squares = squares + (value - mean) ^ 2
  end
  return mean, squares
end

-- Each row's prediction by a model that was fitted to the others.
local function refitted(rows, train)
  local predicted = {}
  for i = 1, #rows do
    local others = rows:where(function(_, row) return row ~= i end)
    predicted[i] = train(others):predict(rows:rows(i, i))[1]
  end
  return predicted
end

t.case("ridge's leave-one-out predictions are those of refitting", function()
  for _, inputs in ipairs { 4, 20 } do
    local rows = problem(12, inputs)
    local function train(data)
      return fit.ridge { data = data, target = "y", basis = fixtures.terms, penalty = 2 / #data }
    end
    t.near(train(rows):fitted():column "predicted", refitted(rows, train), 1e-9)
  end
end)

t.case("cv's error is the held-out RMS error over the spread of the target", function()
  local rows = problem(10, 3)
  local function train(data)
    return fit.ols { data = data, target = "y", basis = fixtures.terms }
  end
  local observed, missed = rows:column "y", 0
  for i, prediction in ipairs(refitted(rows, train)) do
    missed = missed + (observed[i] - prediction) ^ 2
  end
  local expected = math.sqrt(missed / select(2, mean_and_squares(observed)))
  t.near(
    cv({ train, data = rows, folds = 10, over = { unused = { 1 } } }).info.error,
    expected,
    1e-9
  )
end)

t.case("the elastic net meets the optimality conditions of its objective", function()
  local rows, penalty = problem(30, 12), 0.1
  local observed = rows:column "y"
  local unit = math.sqrt(select(2, mean_and_squares(observed)) / #rows)
  for _, mix in ipairs { 0.3, 0.7, 1 } do
    local model = fit.elastic_net {
      data = rows,
      target = "y",
      basis = fixtures.terms,
      penalty = penalty,
      mix = mix,
    }
    local predicted, coefficients = model:predict(rows), model:coefficients()
    for _, name in ipairs(rows:names "x*") do
      local a, gradient = (coefficients[name] or 0) / unit, 0
      for i, x in ipairs(rows:column(name)) do
        gradient = gradient + x * (observed[i] - predicted[i]) / unit / #rows
      end
      if a == 0 then
        t.below(math.abs(gradient), penalty * mix + 1e-6)
      else
        t.near(gradient, penalty * (mix * a / math.abs(a) + (1 - mix) * a), 1e-5)
      end
    end
  end
end)

t.case("S-OMP takes the strongest term although its sign changes with the state", function()
  local function in_state(state, slope)
    return fixtures.cube { state = state, y = function(r) return slope * r.a + r.b end }
  end
  local model = fit.s_omp {
    data = in_state(1, 3):append { in_state(2, -3) },
    target = "y",
    basis = basis.hermite { "a", "b", "c" },
    by = "state",
    terms = 1,
  }
  t.near({ model:coefficients(1).a, model:coefficients(2).a }, { 3, -3 }, 1e-9)
end)

t.case("moments under a given prior are those of the posterior, summed on a grid", function()
  local values, limit = { 3.1, 4.4, 2.7, 3.9 }, 5
  local given = { mean = 1, variance = 0.5, mean_samples = 2, variance_samples = 6 }

  -- The joint density of some values, with the mean and the log variance summed out.
  local function marginal(seen, weight)
    local total = 0
    local centre, scatter = mean_and_squares(seen)
    for log_variance = -4, 7, 0.25 do
      local variance = math.exp(log_variance)
      for z = -7, 7, 0.25 do
        local mean = centre + z * math.sqrt(variance)
        local squares = scatter
          + #seen * (centre - mean) ^ 2
          + given.mean_samples * (mean - given.mean) ^ 2
          + given.variance_samples * given.variance
        total = total
          + (weight and weight(mean, variance) or 1)
            * variance ^ (-(given.variance_samples + #seen) / 2)
            * (2 * math.pi) ^ (-#seen / 2)
            * math.exp(-squares / (2 * variance))
      end
    end
    return total
  end
  local evidence, failure, step = marginal(values), 0, 0.05
  for beyond = limit + step / 2, 20, step do
    failure = failure + step * marginal { beyond, table.unpack(values) } / evidence
  end

  local result = moments { data = samples { y = values }, target = "y", given = given, max = limit }
  t.near(
    result:column "mean",
    { marginal(values, function(mean) return mean end) / evidence },
    1e-5
  )
  t.near(result:column "failure", { failure }, 1e-4)
end)

t.case("a mapped prior is the early model of the fingers' weighted sum", function()
  math.randomseed(1)
  local function early(x) return 1 + 2 * x + 0.7 * x ^ 2 - 0.3 * x ^ 3 end
  local function late(row) return early(math.sqrt(0.25) * row.x01 + math.sqrt(0.75) * row.x02) end
  local schematic = fixtures
    .rows(20, 1, function(row) return early(row.x01) end)
    :rename { x01 = "x" }
  local terms, test = basis.hermite { "x*", degree = 3 }, fixtures.rows(10, 2, late)
  local mapped = prior.map {
    fit.ols { data = schematic, target = "y", basis = terms },
    names = { x = { "x01", "x02" } },
    areas = { x01 = 1, x02 = 3 },
  }
  local model = fit.bmf {
    data = fixtures.rows(4, 2, late),
    target = "y",
    basis = terms,
    prior = mapped,
    eta = 1e9,
  }
  t.near(model:predict(test), test:column "y", 1e-6)
end)

t.case("an exported Hermite model of degree 5 computes the polynomial that was sampled", function()
  math.randomseed(1)
  local function truth(a, b) return 1 - a + 0.3 * a ^ 3 * b + 0.1 * a ^ 5 - 0.2 * b ^ 4 end
  local model = fit.ols {
    data = fixtures.rows(80, 2, function(row) return truth(row.x01, row.x02) end),
    target = "y",
    basis = basis.hermite { "x*", degree = 5, mean = 0.2, sigma = 1.1 },
  }
  model:export(t.file "y.inc")
  local code = t.content(t.file "y.inc"):gsub("\n%+", " ")
  local body = code:match "%.func y%(%)[%s=]*{(.-)}"
  local exported = assert(load(("return function(x01, x02) return %s end"):format(body)))()
  for _, point in ipairs { { 0, 0 }, { 1.5, -0.7 }, { -2, 2.5 } } do
    t.near(exported(table.unpack(point)), truth(table.unpack(point)), 1e-8)
  end
end)

t.case("with more rows than terms, evidence still predicts each row without itself", function()
  local rows = problem(14, 4)
  local function train(given)
    local known = prior.gaussian { trust = 1e-6 }
    local f = view { basis = basis.hermite { "x*" }, prior = known }
    return evidence { observe { f, data = given, target = "y", variance = 0.1 } }
  end
  t.near(train(rows):fitted():column "predicted", refitted(rows, train), 1e-5)
end)

t.finish()
