-- Times one job, and prints its seconds, its test error and the process's peak memory.
-- speed.py runs each in a process of its own, beside the peers.
local circuits = require "circuits"
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"

local p = params {
  job = { required = true },
  data = {
    type = "file",
    required = true,
    help = "a folder of plain CSV files, as speed.py makes it",
  },
  target = { help = "the metric of a curved job" },
  rows = { type = "integer", default = 160 },
  terms = { type = "integer", default = 600 },
}

local terms = circuits.basis
local function load(name) return read(("%s/%s.csv"):format(p.data, name)) end
local jobs = {}

function jobs.read()
  return function() load "tunable_train" end
end

local function on_opamp(method, name, rows, options)
  options.data, options.target, options.basis = load("opamp_" .. name):head(rows), "gain_db", terms
  return function() return method(options) end, function() return load "opamp_test" end
end

function jobs.ols() return on_opamp(fit.ols, "schematic", 1500, {}) end
function jobs.lasso() return on_opamp(fit.lasso, "layout", 300, { steps = 100, depth = 1e-3 }) end
function jobs.omp() return on_opamp(fit.omp, "layout", 300, { most_terms = 150 }) end
function jobs.ridge()
  local penalties = logspace(-4, 4, 17)
  return on_opamp(fit.ridge, "layout", 300, { penalty = penalties })
end

local function with_priors(method)
  local priors = {}
  for i, name in ipairs { "schematic", "corner" } do
    priors[i] = read_model(("%s/%s.json"):format(p.data, name))
  end
  return on_opamp(method, "layout", 160, { priors = priors })
end

function jobs.dp_bmf() return with_priors(fit.dp_bmf) end
function jobs.fuse() return with_priors(fit.fuse) end

local function with_states(method)
  local rows = require("bmfuse.table.subsets").first(load "tunable_train", 15, "state")
  local options = { data = rows, target = "gain_db", basis = terms, by = "state" }
  local function run() return method(options) end
  return run, function() return load "tunable_test" end
end

function jobs.c_bmf() return with_states(fit.c_bmf) end
function jobs.fuse_states() return with_states(fit.fuse) end

local function co_learning(physical, cheap, target)
  local options = {
    data = physical,
    target = target,
    basis = terms,
    side = { data = cheap, basis = basis.linear { "z_*" } },
  }
  return function() return fit.cl_bmf(options) end
end

function jobs.cl_bmf()
  local train = load "ring_train"
  return co_learning(train:head(10), train:rows(251), "y_freq"),
    function() return load "ring_test" end
end

function jobs.curved_sweep()
  local all = load "sweeps_lna"
  local names = all:names()
  local options =
    { data = all:head(200), target = p.target, basis = basis.linear { table.unpack(names, 1, 7) } }
  return function() return fit.fuse(options) end, function() return all:rows(601, 1600) end
end

function jobs.curved_early()
  local options =
    { data = load "sram_schematic", target = p.target, basis = basis.hermite { "x_*" } }
  return function() return fit.fuse(options) end
end

function jobs.curved_late()
  local options = { data = load("sram_layout"):head(40), target = p.target, basis = terms }
  options.priors = { select(2, log.capture(jobs.curved_early())) }
  return function() return fit.fuse(options) end, function() return load "sram_test" end
end

-- About 1 % of the dies fail.
function jobs.curved_yield()
  local _, model = log.capture((jobs.curved_late()))
  local sorted = load("sram_test"):column(p.target)
  table.sort(sorted)
  return function() yield { { model, max = sorted[#sorted * 99 // 100] } } end
end

-- Coefficients fall as 1 / m over the first hundred inputs.
local function synthetic(rows, inputs, seed, extra)
  local names = {}
  for m = 1, inputs do
    names[m] = "x_" .. m
  end
  local plan, y, z = draw { inputs = names, samples = rows, seed = seed }, {}, {}
  for m = 1, math.min(inputs, 100) do
    for i, x in ipairs(plan:column(names[m])) do
      y[i] = (y[i] or 0.2 * math.random()) + x / m
      z[i] = y[i] + 0.2 * math.random()
    end
  end
  for i = 1, extra and rows or 0 do
    y[i] = y[i] + extra(require("bmfuse.table.data").row(plan, i))
  end
  return plan:with { y = y, z_1 = z }
end

function jobs.cl_bmf_wide()
  return co_learning(synthetic(10, 7693, 3), synthetic(750, 7693, 1), "y"),
    function() return synthetic(200, 7693, 2) end
end

function jobs.quadratic()
  local function bend(row) return 0.5 * row.x_1 * row.x_500 + 0.3 * row.x_7 ^ 2 end
  local options = {
    data = synthetic(500, 600, 1, bend),
    target = "y",
    basis = basis.hermite { "x_*", degree = 2 },
  }
  return function() return fit.omp(options) end, function() return synthetic(200, 600, 2, bend) end
end

for _, name in ipairs { "ols", "ridge", "lasso", "omp", "bmf", "dp_bmf", "fuse" } do
  jobs["growth_" .. name] = function()
    local options, priors =
      { data = synthetic(p.rows, p.terms, 1), target = "y", basis = terms }, { {}, {} }
    for m = 1, p.terms do
      priors[1]["x_" .. m], priors[2]["x_" .. m] =
        (0.5 + math.random()) / m, (0.5 + math.random()) / m
    end
    options.prior, options.priors =
      name == "bmf" and priors[1] or nil, (name == "dp_bmf" or name == "fuse") and priors or nil
    return function() return fit[name](options) end
  end
end

local function peak_megabytes()
  local status <close> = io.open "/proc/self/status"
  return tonumber(status:read("a"):match "VmHWM:%s*(%d+)") / 1024
end

-- The best of as many runs as fit in a second and a half, as for the peers.
local action, test = jobs[p.job]()
local best, began = math.huge, core.clock()
local model
repeat
  model = nil -- luacheck: ignore 311
  collectgarbage()
  local start = core.clock()
  model = select(2, log.capture(action))
  best = math.min(best, core.clock() - start)
until core.clock() - began > 1.5
local peak = peak_megabytes()
print(best, test and model:score(test()).error or "nan", peak)
