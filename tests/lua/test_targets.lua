-- Many targets in one fit, their priors, and the set of models that comes of it.
local t = require "testing"

local terms = basis.hermite { "x_*" }
local function stage(count, seed, gain)
  math.randomseed(seed)
  local function metric(a, b, c)
    return function(r) return gain * (a * r.x_1 + b * r.x_2 + c * r.x_3) + 0.01 * t.normal() end
  end
  return draw({ inputs = { "x_1", "x_2", "x_3" }, samples = count, seed = seed }):with {
    { "psrr+", metric(1, 2, 0) },
    { "psrr-", metric(0, -1, 3) },
    { "score", metric(2, 0, 1) },
  }
end
local early, late, ALL = stage(40, 1, 1), stage(12, 2, 1.1), { "psrr+", "psrr-", "score" }

local function fuse(own)
  own.data, own.basis, own.target = own.data or late, own.basis or terms, own.target or ALL
  return fit.fuse(own)
end

local function names_of(models)
  local names = {}
  for name in pairs(models) do
    names[#names + 1] = name
  end
  return table.concat(names, " ")
end

local function same(a, b) t.near(a:predict(early), b:predict(early), 1e-12) end
local function times(whole, part) return select(2, whole:gsub(part, "")) end

t.case("every fit gives each target the model that it gets alone", function()
  local in_states = late:with { knob = function(_, i) return i % 2 end }
  for name, own in pairs {
    ols = {},
    ridge = {},
    lasso = {},
    elastic_net = {},
    omp = {},
    fuse = { priors = { early }, nested = true },
    bmf = { prior = early },
    dp_bmf = { priors = { early, stage(30, 3, 0.9) } },
    c_bmf = { by = "knob" },
    s_omp = { by = "knob" },
  } do
    own.data, own.basis, own.target = in_states, terms, ALL
    local models = fit[name](own)
    t.equal(#models, 3)
    for k, target in ipairs(ALL) do
      own.target = target
      local alone = fit[name](own)
      t.near(models[k]:predict(in_states), alone:predict(in_states), 1e-12)
      t.equal(models:get(target).error, alone.error)
    end
  end
end)

t.case("globs take metrics, and no target is another's input", function()
  local rows = late:with { run = function(_, i) return i end, lot = function() return "a" end }
  t.equal(names_of(fuse { data = rows, target = "*" }), "psrr+ psrr- score")
  t.equal(names_of(fuse { target = { "SCORE", "psrr?", "score" } }), "score psrr+ psrr-")
  for _, model in pairs(fuse { basis = basis.linear { "*" }, priors = { early } }) do
    t.equal(table.concat(model.inputs, " "), "x_1 x_2 x_3")
    t.below(model:score(stage(50, 4, 1.1)).error, 0.02)
  end
  t.equal(
    fuse({ data = late:with { ["v[0]"] = late:column "score" }, target = "v[0]" }).target,
    "v[0]"
  )
  t.fails(function() fuse { target = "gain*" } end, "matches no metric")
  t.fails(function() fuse { target = { "score", "scor" } } end, "did you mean 'score'")
  t.fails(function() fuse { target = {} } end, "at least one entry")
  t.fails(function() fuse { target = { "score", 2 } } end, "entry 2 of 'target'")
  t.fails(function() return fuse({}).scorr end, "no model of 'scorr'", "did you mean 'score'")
end)

t.case("priors are matched by target, in whatever form they come", function()
  local known = fit.ols { data = early, target = { "score", "psrr-", "psrr+" }, basis = terms }
  known:save(t.file "early")
  local mapped = prior.map { known, names = function(name) return name end }
  for _, priors in ipairs { { known }, { t.file "early" }, { table.unpack(known) }, { mapped } } do
    for name, model in pairs(fuse { priors = priors }) do
      same(model, fuse { target = name, priors = { known:get(name) } })
    end
  end
  same(fuse { target = "psrr-", priors = t.file "early" }, fuse({ priors = known })["psrr-"])
  local partial = early:select { "x_*", "score" }
  local said, models = t.messages(function() return fuse { priors = { partial } } end)
  t.contains(said, "no prior is of psrr+, psrr-")
  same(models["psrr+"], fuse { target = "psrr+" })
  t.fails(
    function() fit.bmf { data = late, target = ALL, basis = terms, prior = partial } end,
    "no prior is of psrr+, psrr-"
  )
end)

t.case("what holds for all is said once, and the rest names its metric", function()
  local gap = function(r, i) return i ~= 2 and r.x_1 or nil end
  local said = t.messages(function() fuse { data = late:with { x_1 = gap }, priors = early } end)
  t.equal(times(said, "with a missing input"), 1)
  t.equal(times(said, "early samples"), 1)
  local rows = late:with { ["psrr+"] = gap, score = gap }
  said = t.messages(function() fuse { data = rows } end)
  t.contains(said, "where 'psrr+', 'score' failed")
  t.fails(function()
    fuse { data = late:with { score = function() return 0 / 0 end } }
  end, "'score'")
end)

t.case("a folder keeps one file for each metric, whatever their names", function()
  local models, folder = fuse {}, t.file "kept"
  models:save(folder)
  yield({ { models[1], max = 1 } }):save(folder .. "/yield.json")
  local again = fit.ols { data = late, target = { "psrr-" }, basis = terms }
  t.contains(t.messages(function() again:save(folder) end), "earlier models of psrr+, score")
  local kept = read_models(folder)
  t.equal(#kept, 3)
  same(kept["psrr+"], models["psrr+"])
  same(kept["psrr-"], again[1])
  t.fails(function() read_models { folder, folder .. "/score.json" } end, "both models of 'score'")
  t.file("kept/score.json", "")
  t.fails(function() read_models(folder) end, "score.json")
  make_folder(t.file "empty")
  t.fails(function() read_models(t.file "empty") end, "holds no model")
end)

t.case("a set serves wherever its models do", function()
  local models, limits = fuse {}, samples { metric = ALL, max = { 4, 5, 4 } }
  local listed = yield { models[1], models[2], models[3], limits = limits }
  t.equal(yield({ models, limits = limits }).yield, listed.yield)
  t.equal(overview({ models, limits = limits }).yield.yield, listed.yield)
  t.equal(#yield({ { models, max = 4 }, { models[1], min = -4 } }).specs, 4)
  report { models, limits = limits, out = t.file "page.html" }
  t.contains(t.content(t.file "page.html"), "psrr-")
  t.near(models:predict(early):column "psrr-_predicted", models[2]:predict(early), 0)
  t.equal(models:score(early):column("error")[3], models[3]:score(early).error)
  models:export(t.file "code", { format = "python" })
  t.contains(t.content(t.file "code/psrr_2.py"), "def psrr_2(")
  t.contains(models, "3 fuse models in 3 inputs, from 12 samples")
end)

t.finish()
