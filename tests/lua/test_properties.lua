-- What must change nothing, in every method: units, order, threads, and a trip through a file.
local core = require "bmfuse.native.core"
local f = require "fixtures"
local t = require "testing"

local INPUTS = 12
local truth = f.coefficients(INPUTS)
local early = { f.perturbed(truth, 0.2), f.perturbed(truth, 0.3) }

local function make(count)
  return f.rows(count, INPUTS, f.linear(truth, 3), 0.1):with {
    z = function(row) return row.y + 0.2 * t.normal() end,
    s = function(_, i) return i % 2 end,
  }
end

-- A problem in other units has the inputs times `x`, and the target times `y`.
local function in_units(problem, x, y)
  local scaled = { priors = { {}, {} }, unit = y }
  for _, part in ipairs { "data", "cheap", "test" } do
    local columns =
      { y = function(row) return y * row.y end, z = function(row) return x * row.z end }
    for m = 1, INPUTS, 2 do
      columns[f.name(m)] = function(row) return x * row[f.name(m)] end
    end
    scaled[part] = problem[part]:with(columns)
  end
  for k = 1, 2 do
    for m = 1, INPUTS do
      scaled.priors[k][f.name(m)] = early[k][f.name(m)] * y / (m % 2 == 1 and x or 1)
    end
  end
  return scaled
end

local function side(problem) return { data = problem.cheap, basis = basis.linear { "z" } } end

-- For each method: its options, and those that fix what random folds would choose.
local METHODS = {
  ols = function() return {}, {} end,
  ridge = function() return {}, {} end,
  lasso = function() return {}, { penalty = 0.05 } end,
  elastic_net = function() return {}, { penalty = 0.05 } end,
  omp = function() return {}, { terms = 3 } end,
  s_omp = function() return { by = "s" }, { terms = 2 } end,
  c_bmf = function() return { by = "s" } end,
  bmf = function(p) return { prior = p.priors[1] }, {} end,
  dp_bmf = function(p)
    return { priors = p.priors }, { trust = { 1, 3 }, variances = { 0.1, 0.2 }, noise = 0.05 }
  end,
  cl_bmf = function(p) return { side = side(p) }, { strength = 1, ratio = 0.1 } end,
  fuse = function(p) return { priors = p.priors, side = side(p), by = "s" }, {} end,
}

local function fitted(name, problem, fixed)
  local options, settings = METHODS[name](problem)
  for key, setting in pairs(fixed and settings or {}) do
    options[key] = setting
  end
  options.data, options.target, options.basis = problem.data, "y", basis.linear { "x*" }
  return fit[name](options)
end

local function predictions(name, problem, fixed)
  local mean, sd = fitted(name, problem, fixed):predict(problem.test)
  table.move(sd or {}, 1, sd and #sd or 0, #mean + 1, mean)
  for i, number in ipairs(mean) do
    mean[i] = number / problem.unit
  end
  return mean
end

local function reversed(list)
  local copy = {}
  for i, item in ipairs(list) do
    copy[#list + 1 - i] = item
  end
  return copy
end

for _, count in ipairs { 10, 44 } do
  local problem = { data = make(count), cheap = make(30), test = make(6), priors = early, unit = 1 }
  local function changed(data) return setmetatable({ data = data }, { __index = problem }) end
  for name, method in pairs(METHODS) do
    t.case(("%s with %d rows"):format(name, count), function()
      local expected = predictions(name, problem)
      t.near(predictions(name, in_units(problem, 1e-15, 1e9)), expected, 1e-6)
      t.near(predictions(name, in_units(problem, 1e9, 1e-15)), expected, 1e-6)
      t.near(
        predictions(name, changed(problem.data:select(reversed(problem.data:names())))),
        expected,
        1e-6
      )
      if select(2, method(problem)) then
        local order = {}
        for i = 1, count do
          order[i] = count + 1 - i
        end
        t.near(
          predictions(name, changed(problem.data:take(order)), true),
          predictions(name, problem, true),
          1e-6
        )
      end

      local model = fitted(name, problem)
      model:save(t.file "first.json")
      local loaded = read_model(t.file "first.json")
      loaded:save(t.file "second.json")
      t.equal(t.content(t.file "second.json"), t.content(t.file "first.json"))
      t.equal(tostring(loaded), tostring(model))
      t.near(select(-1, loaded:predict(problem.test)), select(-1, model:predict(problem.test)), 0)
    end)
  end
end

t.case("the thread count changes no byte", function()
  local names = {}
  for m = 1, 260 do
    names[m] = "x" .. m
  end
  local rows = draw({ inputs = names, samples = 200 }):with {
    s = function(_, i) return i % 4 end,
    y = function(row) return row.x1 + row.x2 * row.x3 + 0.5 * row.x200 end,
  }
  for name, extra in pairs {
    ols = {},
    ridge = {},
    lasso = {},
    omp = {},
    fuse = { by = "s" },
    c_bmf = { by = "s", steps = 2 },
    dp_bmf = { priors = { { x1 = 1, x2 = 0.1 }, { x200 = 0.4 } } },
  } do
    extra.data, extra.target, extra.basis = rows, "y", f.terms
    for _, threads in ipairs { 1, 3 } do
      core.threads(threads)
      fit[name](extra):save(t.file(threads .. ".json"))
    end
    assert(t.content(t.file "1.json") == t.content(t.file "3.json"), name)
  end
end)

t.finish()
