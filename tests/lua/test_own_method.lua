-- Methods of one's own: the installed pages as recipes, `method`, and the training set.
local fixtures = require "fixtures"
local t = require "testing"

math.randomseed(11)
local terms, truth = fixtures.terms, fixtures.coefficients(8)
local all = fixtures.rows(90, 8, fixtures.linear(truth, 3), 0.05):with {
  z = function(row) return fixtures.linear(truth)(row) + 0.05 * t.normal() end,
  code = function(_, i) return i % 3 end,
}
local rows, cheap = all:head(15), all:rows(31):select { except = "y" }
local repeated = all:take { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 1, 2, 3, 4, 5 }
local priors = { fixtures.perturbed(truth, 0.2), fixtures.perturbed(truth, 0.3) }
local side = { data = cheap, basis = basis.linear { "z" } }

local function options(given)
  given.data, given.target, given.basis = given.data or rows, "y", terms
  return given
end

local function same_model(a, b) t.near(a:predict(all), b:predict(all), 0) end

local function page(name)
  local root = os.getenv "SOURCE_DIR" or "."
  return t.content(("%s/lua/bmfuse/methods/%s.lua"):format(root, name))
end

local CASES = {
  dp_bmf = { priors = priors },
  cl_bmf = { side = side },
  c_bmf = { data = all:head(30), by = "code" },
  fuse = { priors = priors, side = side, groups = "^(x0)[12]$" },
}

for name, given in pairs(CASES) do
  t.case("a renamed copy of " .. name .. " gives the same model", function()
    local source = page(name)
    t.below(select(2, source:gsub("\n", "")), 101)
    t.equal(source:gsub('require "bmfuse"\n', ""):find "require[ (]", nil)
    dofile(
      t.file(name .. ".lua", (source:gsub('"fit%.' .. name .. '"', '"fit.my_' .. name .. '"')))
    )
    local copy, original = fit["my_" .. name](options(given)), fit[name](options(given))
    same_model(copy, original)
    t.equal(copy.method, "my_" .. name)
    t.equal(tostring(copy):gsub("my_", ""), tostring(original))
  end)
end

t.case("a copy cannot take a built-in's name, and a redeclaration is noted", function()
  local before = fit.fuse
  t.fails(function() dofile(t.file("copy.lua", page "fuse")) end, "fit.fuse is built in")
  t.equal(fit.fuse, before)
  local declaration = { name = "fit.twice", summary = "Twice.", run = function() end }
  method(declaration)
  t.contains(t.messages(function() method(declaration) end), "replaces your earlier")
  t.fails(function() fit.twice(options {}) end, "must return a model, not nil")
end)

t.case("a method gets checked options, summary lines and nested folds", function()
  local counts = {}
  method {
    name = "fit.mine",
    summary = "Ridge.",
    options = { { "penalty", type = "number", above = 0, default = 0.1, help = "of ridge" } },
    run = function(set, o)
      counts[#counts + 1] = set.count
      return fit.ridge { data = set, penalty = o.penalty }, { lines = { "It is mine." } }
    end,
  }
  local model = fit.mine(options { nested = true })
  t.near(counts, { 15, 12, 12, 12, 12, 12 }, 0)
  t.contains(model, "It is mine.")
  t.equal(model.error, fit.ridge(options { penalty = 0.1, nested = true }).error)
  t.fails(function() fit.mine(options { penalty = 0 }) end, "must be above 0")
  t.fails(function() fit.mine(options { penlty = 1 }) end, "did you mean 'penalty'")
end)

t.case("mistakes in a declaration are named", function()
  local function refused(option, ...)
    local declaration = { name = "fit.bad", summary = "Bad.", options = { option }, run = print }
    t.fails(function() method(declaration) end, ...)
  end
  refused("fold", "did you mean 'folds'")
  refused({ "k", type = "numbr", help = "k" }, "did you mean 'number'")
  refused({ "k", type = "number", help = "k", default = "1" }, "its default")
  refused({ "k", type = "number", hlep = "k" }, "did you mean 'help'")
  refused({ "seed", type = "integer", help = "k" }, "every fit has")
  t.fails(function() method { name = "mine", summary = "x", run = print } end, '"fit.mine"')
end)

t.case('repeats = "keep" reaches every part of a method', function()
  local twice = { data = all:take { 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42, 31, 32 } }
  twice.basis = basis.polynomial { "z", degree = 2 }
  for name, given in pairs {
    fuse = { side = twice, priors = { repeated } },
    cl_bmf = { side = twice },
    dp_bmf = { priors = priors },
    c_bmf = { by = "code", clusters = 2 },
  } do
    given.data, given.repeats = repeated, "keep"
    local said, model = t.messages(function() return fit[name](options(given)) end)
    t.equal(model.samples, 20)
    t.equal(said:find "repeat", nil)
  end
end)

t.case("a method warns once of the rows that it leaves out", function()
  for name, given in pairs {
    fuse = { side = { data = cheap, basis = basis.polynomial { "z", degree = 2 } } },
    cl_bmf = { side = side },
    dp_bmf = { priors = priors },
    c_bmf = { by = "code" },
  } do
    given.data = repeated
    local said = t.messages(function() fit[name](options(given)) end)
    t.equal(select(2, said:gsub("left out 5 repeated", "")), 1)
  end
end)

t.case("a graph gives the same model inside and outside a method", function()
  local function solve(data)
    local f = view { basis = terms, prior = prior.gaussian { mean = priors[1] } }
    return graph({ observe { f, data = data, target = "y", variance = 0.01 } }):solve()
  end
  local settings = options { data = repeated, intercept = false, repeats = "keep" }
  local function inside(run) return method { name = "fit.inside", summary = "In.", run = run } end
  same_model(inside(function() return solve(repeated) end)(settings), solve(repeated))
  local from_set = inside(solve)(settings)
  same_model(from_set, solve(training(settings)))
  t.equal(from_set.samples, 20)
  t.equal(from_set.info.intercept, "none")
end)

t.case("a training set does not change, and its states are never ignored", function()
  local set = training(options { by = "code" })
  t.fails(function() set.count = 1 end, "does not change")
  t.fails(function() fit.ols { data = set } end, "'by'")
  local g = graph { observe { view { basis = terms }, data = set, variance = 1 } }
  t.fails(function() g:solve() end, "'by' would be ignored")
end)

t.case("kernels add, and the deviance alone is that of the model", function()
  local a, b = kernel.terms {}, kernel.direction { priors[1] }
  local function factor(kernels)
    return observe {
      view { basis = terms, prior = prior.kernels(kernels) },
      data = rows,
      target = "y",
    }
  end
  local model = evidence(factor(0 + a + b))
  same_model(model, evidence(factor { a, b }))
  t.equal(deviance(factor(a + b)), model.info.cost)
  t.below(model.info.deviance, deviance(factor(a)))
  local shares = model:variance_shares()
  t.near(shares.directions + shares.terms + shares.noise, 1, 1e-12)
  t.fails(function() return a + 1 end, "a kernel adds to a kernel")
  t.fails(function() training(options {}):explain(model, b + a) end, "not fitted with this sum")
end)

t.finish()
