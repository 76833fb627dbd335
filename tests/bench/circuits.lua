-- The reference circuits as benchmarks: each is a list of cases, one for each metric and draw.
-- A case has `options(n)`, which gives the common options of a fit, and `test`.
local subsets = require "bmfuse.table.subsets"

local circuits = { basis = basis.hermite { "x_*", "p_*" }, fingers = "^(.-)_%d+_(%a+)$" }

local function case(rows, target, test, more)
  more.target, more.test = target, test
  function more.options(count, extra)
    local options = { data = rows(count), target = target, basis = circuits.basis, by = more.by }
    for name, given in pairs(extra or {}) do
      options[name] = given
    end
    return options
  end
  return more
end

function circuits.opamp(folder)
  local function load(name) return read(("%s/data/opamp/%s.csv.xz"):format(folder, name)) end
  local layout, test, schematic, corner =
    load "layout", load "test", load "schematic", load "corner"
  local function draw_of(d, count) return layout:rows(160 * d + 1, 160 * d + count) end
  local cases = {}
  for _, target in ipairs { "offset", "gain_db", "gbw", "power" } do
    local function early(data)
      return fit.ols { data = data, target = target, basis = circuits.basis }
    end
    local from_schematic, from_corner = early(schematic), early(corner)
    for d = 0, 4 do
      cases[#cases + 1] = case(function(count) return draw_of(d, count) end, target, test, {
        schematic = from_schematic,
        corner = from_corner,
        sparse = fit.omp {
          data = draw_of((d + 1) % 5, 80),
          target = target,
          basis = circuits.basis,
        },
        others = function(count)
          return layout
            :where(function(_, row) return row <= 160 * d or row > 160 * d + count end)
            :append(test)
        end,
      })
    end
  end
  return cases
end

function circuits.ring(folder)
  local train, test =
    read(folder .. "/data/ring/train.csv.xz"), read(folder .. "/data/ring/test.csv.xz")
  local side =
    { data = train:rows(251):select { except = "y_freq" }, basis = basis.linear { "z_*" } }
  local cases = {}
  for d = 0, 4 do
    cases[d + 1] = case(
      function(count) return train:rows(d * count + 1, (d + 1) * count) end,
      "y_freq",
      test,
      { side = side, most = 250 // (d + 1) }
    )
  end
  return cases
end

function circuits.tunable(folder, name)
  local function load(part) return read(("%s/data/%s/%s.csv.xz"):format(folder, name, part)) end
  local train, test, cases = load "train", load "test", {}
  for i, target in ipairs { "gain_db", "nf_db", "bandwidth", "power" } do
    cases[i] = case(
      function(count) return subsets.first(train, count, "state") end,
      target,
      test,
      { by = "state", train = train }
    )
  end
  return cases
end

local function normal()
  return math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
end

-- Coefficients that fall as 1 / sqrt(m), and two priors that are each 30 % wrong.
function circuits.synthetic()
  local cases, names = {}, {}
  for m = 1, 581 do
    names[m] = "x_" .. m
  end
  for d = 1, 8 do
    math.randomseed(d)
    local truth, priors, length = {}, { {}, {} }, 0
    for m = 1, #names do
      truth[m] = normal() / math.sqrt(m)
      length = length + truth[m] ^ 2
    end
    local rows, y = draw { inputs = names, samples = 1220, seed = d }, {}
    for m, name in ipairs(names) do
      local coefficient = truth[m] / math.sqrt(length)
      priors[1][name], priors[2][name] =
        coefficient * (1 + 0.3 * normal()), coefficient * (1 + 0.3 * normal())
      for i, x in ipairs(rows:column(name)) do
        y[i] = (y[i] or 0.05 * normal()) + coefficient * x
      end
    end
    rows = rows:with { y = y }
    cases[d] = case(
      function(count) return rows:head(count) end,
      "y",
      rows:rows(221),
      { priors = priors }
    )
  end
  return cases
end

-- The geometric mean of the test errors of method(case, count).
function circuits.mean_error(cases, method, count)
  local sum, used = 0, 0
  for _, each in ipairs(cases) do
    if count <= (each.most or count) then
      local _, model = require("bmfuse.util.log").capture(method, each, count)
      sum, used = sum + math.log(model:score(each.test).error), used + 1
    end
  end
  return math.exp(sum / used)
end

return circuits
