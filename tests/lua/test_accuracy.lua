-- The error of every method on unseen dies of small synthetic circuits. Each bound is about a tenth
-- above the error that the method has, so a change that costs more accuracy than that fails here.
local fixtures = require "fixtures"
local t = require "testing"

local INPUTS, CIRCUITS, TEST_ROWS, NOISE = 60, 8, 100, 0.05

-- A circuit gives the options of a fit and rows to test on. The error is the RMS over some seeds.
local function check(name, bound, circuit, method, knowledge)
  t.case(name, function()
    local square = 0
    for seed = 1, CIRCUITS do
      local made = circuit(seed)
      local options = { data = made.data, target = "y", basis = made.basis or fixtures.terms }
      for _, key in ipairs(knowledge or {}) do
        options[key] = made[key]
      end
      square = square + method(options):score(made.test).error ^ 2 / CIRCUITS
    end
    t.below(math.sqrt(square), bound)
  end)
end

-- Makes each seed's circuit once, for all the methods that are tried on it.
local function seeded(make)
  local made = {}
  return function(seed)
    math.randomseed(seed)
    made[seed] = made[seed] or make()
    return made[seed]
  end
end

-- In the order of the inputs, so that a seed gives the same numbers in every run.
local function coefficients(size_of)
  local named = {}
  for m = 1, INPUTS do
    named[fixtures.name(m)] = size_of(m)
  end
  return named
end

local function linear(named, count)
  local truth = fixtures.linear(named, 5)
  return {
    data = fixtures.rows(count, INPUTS, truth, NOISE),
    test = fixtures.rows(TEST_ROWS, INPUTS, truth, NOISE),
  }
end

local function dense_coefficients()
  return coefficients(function(m) return t.normal() / math.sqrt(m) end)
end

local function sparse_coefficients()
  return coefficients(function(m) return m % 12 == 0 and (-1) ^ (m // 12) or 0.02 * t.normal() end)
end

local function strayed(named, size)
  return coefficients(function(m) return named[fixtures.name(m)] * (1 + size * t.normal()) end)
end

local plentiful = seeded(function() return linear(dense_coefficients(), 120) end)
local dense = seeded(function() return linear(dense_coefficients(), 55) end)
local sparse = seeded(function() return linear(sparse_coefficients(), 35) end)

check("least squares, with twice as many samples as terms", 0.037, plentiful, fit.ols)
check("ridge, when all terms matter", 0.34, dense, fit.ridge)
check("lasso, when few terms matter", 0.091, sparse, fit.lasso)
check("elastic net, when few terms matter", 0.11, sparse, fit.elastic_net)
check("OMP, when few terms matter", 0.098, sparse, fit.omp)
check("fuse finds the few terms that matter", 0.073, sparse, fit.fuse)

local with_priors = seeded(function()
  local named = dense_coefficients()
  local made = linear(named, 25)
  made.prior = strayed(named, 0.3)
  made.priors = { made.prior, strayed(named, 0.3) }
  return made
end)

check("BMF, with one prior", 0.19, with_priors, fit.bmf, { "prior" })
check("DP-BMF, with two priors", 0.15, with_priors, fit.dp_bmf, { "priors" })
check("fuse, with two priors", 0.136, with_priors, fit.fuse, { "priors" })

-- The target follows a cheap metric z, and a little of its own.
local with_side = seeded(function()
  local cheap = fixtures.linear(dense_coefficients(), 1)
  local function rows(count)
    return fixtures.rows(count, INPUTS, cheap, NOISE):rename({ y = "z" }):with {
      y = function(row) return 3 * row.z + 0.5 * row.x01 + NOISE * t.normal() end,
    }
  end
  local side = { data = rows(100):select { except = "y" }, basis = basis.linear { "z" } }
  return { data = rows(15), test = rows(TEST_ROWS), side = side }
end)

check("CL-BMF, with a cheap metric", 0.085, with_side, fit.cl_bmf, { "side" })
check("fuse, with a cheap metric", 0.042, with_side, fit.fuse, { "side" })

-- Ten devices of six fingers, whose names do not show which belong together.
local with_groups = seeded(function()
  local devices = dense_coefficients()
  local function device(name) return fixtures.name(tonumber(name:match "%d+") % 10 + 1) end
  local made = linear(coefficients(function(m) return devices[device(fixtures.name(m))] end), 20)
  made.groups = device
  return made
end)

check("fuse, with groups", 0.026, with_groups, fit.fuse, { "groups" })

-- Six states, over which the few large coefficients drift.
local with_states = seeded(function()
  local named = sparse_coefficients()
  local first, last = fixtures.linear(named), fixtures.linear(strayed(named, 0.5), 2)
  local function state(_, i) return i % 6 end
  local function truth(row, i) return first(row) + (last(row) - first(row)) * state(row, i) / 5 end
  local function rows(count)
    return fixtures.rows(count, INPUTS, truth, NOISE):with { state = state }
  end
  return { data = rows(6 * 14), test = rows(TEST_ROWS), by = "state" }
end)

check("S-OMP, with states", 0.128, with_states, fit.s_omp, { "by" })
check("C-BMF, with states", 0.08, with_states, fit.c_bmf, { "by" })
check("fuse, with states", 0.069, with_states, fit.fuse, { "by" })

t.case("a cheap metric that is high by chance in the samples does not raise fuse's mean", function()
  math.randomseed(1)
  -- The inputs leave a part of z unexplained, with a sigma of 0.5. The mean of y is 3.
  local function rows(count, offset)
    local made = fixtures.rows(count, 3, fixtures.linear({ x01 = 1, x02 = -1 }, 1))
    return made:with({ z = function(row, i) return row.y + 0.5 * (-1) ^ i + offset end }):with {
      y = function(row) return 3 * row.z + 0.01 * t.normal() end,
    }
  end
  local side = { data = rows(400, 0):select { except = "y" }, basis = basis.linear { "z" } }
  for _, offset in ipairs { -0.25, 0.25 } do
    local model =
      fit.fuse { data = rows(16, offset), target = "y", basis = fixtures.terms, side = side }
    t.near(model:coefficients()["1"], 3, 0.1)
  end
end)

t.case("moments of small populations beat their sample moments", function()
  math.randomseed(1)
  local count, size, means, lot, y = 60, 4, {}, {}, {}
  for p = 1, count do
    means[p] = 10 + 0.3 * t.normal()
    for _ = 1, size do
      lot[#lot + 1], y[#y + 1] = p, means[p] + t.normal()
    end
  end
  for name, bounds in pairs { nix = { 0.55, 0.1 }, uniform = { 0.9, 0.1 } } do
    local result =
      moments { data = samples { lot = lot, y = y }, target = "y", by = "lot", prior = name }
    local function error_of(column, truth)
      local square = 0
      for p, estimate in ipairs(result:column(column)) do
        square = square + (estimate - (truth or means[p])) ^ 2
      end
      return math.sqrt(square)
    end
    t.below(error_of "mean" / error_of "sample_mean", bounds[1])
    t.below(error_of("variance", 1) / error_of("sample_variance", 1), bounds[2])
  end
end)

t.finish()
