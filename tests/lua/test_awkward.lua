-- Awkward numbers that users really bring, in every method that they concern.
local f = require "fixtures"
local t = require "testing"

local abc = basis.linear { "a", "b", "c" }

local function every_method(rows, terms, early)
  local with_side = rows:with { z = function(row) return row.y end, s = 1 }
  local side = { data = with_side:select { except = "y" }, basis = basis.linear { "z" } }
  local extras = {
    ols = {},
    ridge = {},
    lasso = {},
    elastic_net = {},
    omp = {},
    s_omp = { by = "s" },
    c_bmf = { by = "s" },
    bmf = { prior = early },
    dp_bmf = { priors = { early, early } },
    cl_bmf = { side = side },
    fuse = { priors = { early }, side = side },
  }
  local models = {}
  for name, options in pairs(extras) do
    options.data, options.target, options.basis = with_side, "y", terms
    models[name] = fit[name](options)
  end
  return models, with_side
end

t.case("femto and pico values", function()
  local rows = samples {
    x = { 1e-15, 2e-15, 3e-15, 4e-15, 5e-15 },
    y = { 3e-12, 5e-12, 7e-12, 9e-12, 11e-12 },
  }
  for name, model in pairs((every_method(rows, basis.linear { "x" }, { x = 1900 }))) do
    local exact = name == "ols" or name == "omp"
    t.near(model:coefficients().x, 2000, exact and 1e-9 or 20)
    t.near(model:coefficients()["1"], 1e-12, exact and 1e-24 or 6e-14)
  end
end)

t.case("a constant target", function()
  local said, models, rows = t.messages(
    function() return every_method(f.cube { y = 1.8 }, abc, { a = 1 }) end
  )
  t.contains(said, "zero spread")
  for _, model in pairs(models) do
    local mean, sd = model:predict(rows)
    t.near({ mean[1], mean[8], sd[1], model:spread().sigma }, { 1.8, 1.8, 0, 0 }, 0)
    t.contains(model:score(rows), "R-squared undefined")
    t.equal(yield({ { model, min = 1.7 } }).yield, 1)
  end
end)

t.case("the standard error is least amid the samples", function()
  local rows = samples { x = { 80, 85, 90, 95, 100 }, y = { 80.1, 84.8, 90.2, 94.8, 100.1 } }
  local models, points =
    every_method(rows, basis.linear { "x" }, { x = 1.1 }),
    samples { x = { 90, 0, 80, 100 }, s = { 1, 1, 1, 1 } }
  t.near({ models.ols:coefficients().x, models.ols:coefficients()["1"] }, { 1, 0 }, 1e-11)
  local _, errors = models.ols:predict(points, { sd = "mean" })
  t.near({ errors[1], errors[2] }, { 0.0966, 1.233 }, 5e-4)
  for _, name in ipairs { "ridge", "bmf", "fuse", "c_bmf" } do
    local _, sd = models[name]:predict(points)
    t.below(sd[1], math.min(sd[2], sd[3], sd[4]))
  end
end)

t.case("a term that is exactly useless", function()
  local rows = samples { x = { 0, 1, 2, 3, 4, 5, 6, 7 }, y = { 0, 1, 2, 3, 4, 5, 6, 7 } }
  for name, model in pairs((every_method(rows, basis.quadratic { "x" }, { x = 1, ["x^2"] = 0 }))) do
    local sparse = name == "omp" or name == "lasso" or name == "bmf" or name == "s_omp"
    t.near(model:coefficients().x, 1, 0.03)
    t.near(model:coefficients()["x^2"], 0, sparse and 0 or 4e-3)
  end
end)

t.case("a column given twice", function()
  local rows = f.cube { d = function(r) return r.a end, y = function(r) return 3 * r.a + r.b end }
  local said, models, all = t.messages(
    function() return every_method(rows, abc + basis.linear { "d" }, { a = 2, b = 1, d = 1 }) end
  )
  t.contains(said, "linearly dependent (rank 3 of 4): the samples do not determine a, d")
  for name, model in pairs(models) do
    local tolerance = (name == "ols" or name == "omp") and 1e-12 or 0.05
    t.near(model:coefficients().a + model:coefficients().d, 3, tolerance)
    t.near(model:predict(all), all:column "y", tolerance)
  end
  t.equal(models.omp:coefficients().a * models.omp:coefficients().d, 0)
end)

t.case("more terms or folds than there can be", function()
  local options = {
    data = f.cube { y = function(r) return 2 * r.a - r.c end },
    target = "y",
    basis = abc,
    terms = 10,
  }
  local said, model = t.messages(function() return fit.omp(options) end)
  t.contains(said, "stopped at 2 of the 10 terms asked for: they fit the samples exactly")
  t.near(
    { model:coefficients().a, model:coefficients().b, model:coefficients().c },
    { 2, 0, -1 },
    1e-14
  )
  options.terms, options.folds = nil, 10
  for _, method in ipairs { fit.omp, fit.lasso } do
    t.fails(function() method(options) end, "10 folds need at least 10 rows", "folds = 8 or fewer")
  end
end)

t.case("a failed run", function()
  f.cube({
    p = function(r) return (2 + r.a) * 1e-18 end,
    q = function(r) return 5 + r.b end,
    y = function(r, i) return i == 3 and "failed" or 2 + r.a + 2 * (5 + r.b) end,
  }):write(t.file "failed.csv")
  local said, model = t.messages(
    function()
      return fit.ols {
        data = read(t.file "failed.csv"),
        target = "y",
        basis = basis.linear { "p", "q" },
      }
    end
  )
  t.contains(said, "uses 7 of 8 rows")
  t.contains(said, "failed.csv line 4")
  t.near({ model:coefficients().p / 1e18, model:coefficients().q }, { 1, 2 }, 1e-12)
  t.equal(yield({ { model, min = 0, max = 100 } }).counted.yield, 7 / 8)
end)

t.case("a term that the prior lacks", function()
  local rows = f.cube { y = function(r) return 1 + 2 * r.a + 3 * r.b + 0.5 * r.c end }
  local models = every_method(rows, abc, { ["1"] = 1, b = 3, a = 2 })
  for _, name in ipairs { "bmf", "dp_bmf", "fuse" } do
    t.near(models[name]:coefficients().c, 0.5, 0.01)
  end
end)

t.case("repeated rows add no confidence", function()
  local truth = f.coefficients(5)
  local once, test = f.rows(20, 5, f.linear(truth), 0.3), f.rows(3, 5, f.linear(truth))
  for _, method in ipairs { fit.ols, fit.fuse } do
    local said, twice = t.messages(
      function() return method { data = once:append(once), target = "y", basis = f.terms } end
    )
    t.contains(said, "left out 20 repeated")
    t.near(
      select(2, twice:predict(test)),
      select(2, method({ data = once, target = "y", basis = f.terms }):predict(test)),
      0
    )
    t.equal(yield({ { twice, max = 1 } }).counted.count, 20)
  end
  local same = {}
  for i = 1, 100 do
    same[i] = 1
  end
  local said, model = t.messages(
    function() return fit.fuse { data = once:take(same), target = "y", basis = f.terms } end
  )
  t.contains(said, "left out 99 repeated")
  t.equal(model.samples, 1)
  t.fails(function() yield { { model, max = 100 } } end, "no estimate of its own error")
end)

t.case("one sample and an intercept from the prior", function()
  local early = { ["1"] = 10, a = 1, b = 2, c = 0.5 }
  local options = {
    data = f.cube({ y = f.linear({ a = 1, b = 2, c = 0.5 }, 10) }):head(1),
    target = "y",
    basis = abc,
    prior = early,
  }
  t.fails(function() fit.bmf(options) end, "too few rows", 'intercept = "prior"')
  options.intercept = "prior"
  t.near(fit.bmf(options):coefficients().b, 2, 1e-9)
  options.prior, options.priors = nil, { early }
  t.near(fit.fuse(options):coefficients().b, 2, 0.3)
end)

t.case("an input in its own units is not taken for standard normal", function()
  local rows = draw({ inputs = { "a", "b" }, samples = 12 }):with {
    vth = function(r) return 0.45 + 0.01 * r.a end,
    y = function(r) return r.a + r.b end,
  }
  local function warnings(options)
    local terms = basis.hermite { "b" } + basis.hermite(options)
    return t.messages(function() fit.ols { data = rows, target = "y", basis = terms } end)
  end
  t.contains(warnings { "vth" }, "1 input is not standard normal in the plan ('vth' has")
  t.equal(warnings { "vth", mean = 0.45, sigma = 0.01 }, "")
end)

t.case("ordinary slips say what to write", function()
  local rows, terms = samples { x = { 1, 2, 3 }, y = { 2, 4, 7 } }, basis.linear { "x" }
  t.fails(function() fit.ols { data = "a.csv", target = "y", basis = terms } end, 'read "file"')
  t.fails(function() fit.ols { data = rows, target = "y", basis = { "x" } } end, "basis.hermite {")
  t.fails(function() return rows.y end, ':column "y"')
  local model = fit.ols { data = rows, target = "y", basis = terms }
  t.fails(function() yield { model, min = 0 } end, "{ { model, min = ... } }")
end)

t.finish()
