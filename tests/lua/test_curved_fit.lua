-- What fuse learns of a metric's shape, from awkward samples and beside other knowledge.
local f = require "fixtures"
local t = require "testing"

local function fuse(data, options)
  options = options or {}
  options.data, options.target, options.basis = data, "y", options.basis or f.terms
  return fit.fuse(options)
end

-- Each case has its own seed, so that it stands alone.
local function case(name, body)
  math.randomseed(1)
  t.case(name, body)
end

local SLOPES = { x01 = 0.5, x02 = -0.4, x03 = 0.3, x04 = 0.1 }
local function line(r) return 0.5 * r.x01 - 0.4 * r.x02 + 0.3 * r.x03 + 0.1 * r.x04 end
local function lognormal(r) return math.exp(line(r)) end
local function margin(r) return 5 + math.min(r.x01 + 0.3 * r.x03, r.x02 - 0.3 * r.x04) end
local function wave(r) return math.sin(1.5 * r.x01) + 0.5 * r.x02 end
local function rows(count, truth, inputs) return f.rows(count, inputs or 6, truth) end

local function noisy(truth, size)
  return function(r) return truth(r) + size * t.normal() end
end

-- The test error, which the model's own estimate must not understate by much.
local function honest_error(model, test)
  local found = model:score(test).error
  t.below(found, 3 * model.error + 0.02)
  return found
end

case("a known warp is recovered", function()
  for _, power in ipairs { -1, 0, 0.5, 2 } do
    local function truth(r)
      local z = 0.15 * line(r) + 1e-4 * t.normal()
      return power == 0 and math.exp(z) or (1 + power * z) ^ (1 / power)
    end
    local shape = fuse(rows(60, truth)).info.shape
    t.near({ shape.power, shape.shift }, { power, 0 }, 0.05)
    t.equal(shape.kink or shape.smooth, nil)
  end
  local shape = fuse(rows(60, function(r) return lognormal(r) - 2 end)).info.shape
  t.near({ shape.power, shape.shift }, { 0, -2 }, 0.02)
end)

case("a known kink is recovered, and is not rounded off", function()
  local model = fuse(rows(100, noisy(margin, 0.003)))
  t.equal(model.info.shape.pieces, 2)
  t.equal(model.info.shape.power, nil)
  t.below(honest_error(model, rows(300, margin)), 0.02)
  local ridge = rows(20, margin):with { x02 = function(r) return r.x01 + 0.3 * (r.x03 + r.x04) end }
  t.near(model:predict(ridge), ridge:with({ y = margin }):column "y", 0.02)
end)

case("a smooth term names its input", function()
  local model = fuse(rows(80, wave))
  t.equal(model.info.shape.smooth[1], "x01")
  -- The estimated error says nothing of points beyond the samples.
  local test = rows(300, wave)
  t.below(honest_error(model, test:where(function(r) return math.abs(r.x01) < 2 end)), 0.02)
  t.below(model:score(test).error, 0.1)
end)

case("linear circuits nearly always stay the polynomials that curved = false gives", function()
  local curved = 0
  for trial = 1, 60 do
    local truth = f.coefficients(20)
    local data = f.rows(10 + 2 * trial, 20, f.linear(truth, trial % 3 * 10), 0.02 * (trial % 5 + 1))
    local priors = trial % 2 == 0 and { f.perturbed(truth, 0.1) } or nil
    local model = fuse(data, { priors = priors })
    if model.info.shape then
      curved = curved + 1
    else
      t.near(model:predict(data), fuse(data, { priors = priors, curved = false }):predict(data), 0)
    end
  end
  t.below(curved, 6)
  t.equal(fuse(rows(60, lognormal), { curved = false }).info.shape, nil)
end)

case("units do not matter", function()
  local terms = basis.linear { "x*" }
  for _, truth in ipairs { lognormal, margin, wave } do
    local data, test = rows(70, noisy(truth, 0.01)), rows(100, truth)
    local function error_with(change)
      return fuse(data:with(change), { basis = terms }):score(test:with(change)).error
    end
    local plain = fuse(data, { basis = terms }):score(test).error
    for _, unit in ipairs { 1e-15, 1e9 } do
      t.near(error_with { y = function(r) return unit * r.y end } / plain, 1, 0.02)
      t.near(error_with { x01 = function(r) return unit * (r.x01 + 20) end } / plain, 1, 0.02)
    end
  end
end)

for _, awkward in ipairs {
  { "zeros", function(r) return math.max(0, line(r)) end, 0.1 },
  { "both signs", function(r) return lognormal(r) - 1 end, 0.02 },
  { "negative values", function(r) return -lognormal(r) end, 0.02 },
  { "ties", function(r) return math.floor(5 * lognormal(r)) end, 0.15 },
  { "a few distinct values", function(r) return math.floor(line(r)) end, 0.5 },
  { "two values", function(r) return line(r) > 0 and 1 or 0 end, 0.75 },
  { "ten decades", function(r) return 1e-12 * lognormal(r) ^ 6 end, 0.02 },
} do
  case("a target with " .. awkward[1], function()
    for _ = 1, 3 do
      t.below(honest_error(fuse(rows(80, awkward[2])), rows(300, awkward[2])), awkward[3])
    end
  end)
end

case("one gross outlier does no more harm than to a polynomial", function()
  for _, wild in ipairs { 100, -100, 1e-6, 14 } do
    local function truth(r) return 10 + line(r) end
    local data = rows(50, function(r, i) return i == 7 and wild or noisy(truth, 0.02)(r) end)
    local test, model = rows(200, truth), fuse(data)
    t.below(model:score(test).rmse, 1.2 * fuse(data, { curved = false }):score(test).rmse)
    t.below(0.3, model.error)
  end
end)

case("a handful of samples gives finite predictions and owns up to its error", function()
  local test = rows(200, lognormal)
  for count = 3, 12 do
    t.below(honest_error(fuse(rows(count, noisy(lognormal, 0.02))), test), 2)
  end
end)

case("noise, intercept and nested work on a curved metric", function()
  local data, test = rows(60, noisy(lognormal, 0.02)), rows(300, noisy(lognormal, 0.02))
  t.below(honest_error(fuse(data, { noise = 0.02 ^ 2 }), test), 0.08)
  local nested = fuse(data, { nested = true })
  t.near(math.log(nested.error / nested:score(test).error), 0, 0.7)
  for _, intercept in ipairs { false, "prior" } do
    t.equal(fuse(data, { intercept = intercept }).info.shape, nil)
    t.fails(function() fuse(data, { intercept = intercept, curved = true }) end, "free intercept")
  end
end)

case("a warp combines with groups", function()
  local function truth(r)
    local sum = 0
    for m = 1, 30 do
      sum = sum + r[f.name(m)] * (m < 10 and 0.2 or m < 20 and -0.1 or 0.05)
    end
    return math.exp(sum)
  end
  local model = fuse(rows(24, truth, 30), { groups = "^x(%d)" })
  t.below(honest_error(model, rows(200, truth, 30)), 0.05)
end)

case("a warp combines with a side metric", function()
  local z = f.linear(f.coefficients(30))
  local function made(count)
    return rows(count, function(r) return math.exp(0.6 * z(r)) end, 30):with { z = z }
  end
  local side = { data = made(100):select { except = "y" }, basis = basis.linear { "z" } }
  t.below(honest_error(fuse(made(16), { side = side }), made(200)), 0.05)
end)

case("curves combine with states", function()
  for _, truth in ipairs { lognormal, margin } do
    local function made(count)
      return rows(count, function(r, i) return truth(r) * (1 + i % 3 / 10) end):with {
        knob = function(_, i) return i % 3 end,
      }
    end
    t.below(honest_error(fuse(made(120), { by = "knob" }), made(300)), 0.12)
  end
end)

case("an early model hands on its shape, even negated or beside a useless one", function()
  local useless = fuse(rows(100, function(r) return math.exp(r.x05) + math.abs(r.x06) end))
  for _, truth in ipairs { lognormal, margin, wave } do
    local function late(r) return 1.2 * truth(r) + 0.005 * t.normal() end
    local early = fuse(rows(200, noisy(truth, 0.003)))
    local negated = fuse(rows(200, noisy(function(r) return -truth(r) end, 0.003)))
    local data, test = rows(14, late), rows(300, late)
    for _, priors in ipairs { { early }, { negated }, { early, useless }, { useless, early } } do
      t.below(honest_error(fuse(data, { priors = priors }), test), 0.08)
    end
  end
end)

case("a useless curved prior costs a linear metric little", function()
  local truth = noisy(function(r) return 4 + line(r) end, 0.05)
  local test = rows(300, truth)
  for _, other in ipairs { function(r) return math.exp(r.x05) end, margin, wave } do
    local priors, cost = { fuse(rows(120, other)) }, 1
    for _ = 1, 8 do
      local data = rows(30, truth)
      cost = cost
        * honest_error(fuse(data, { priors = priors }), test)
        / fuse(data):score(test).error
    end
    t.below(cost ^ (1 / 8), 1.3)
  end
end)

case("with a linear prior, the warp comes from the late samples", function()
  local model = fuse(rows(14, lognormal, 30), { priors = { SLOPES } })
  t.below(honest_error(model, rows(200, lognormal, 30)), 0.05)
end)

case("a shape passes through prior.map, by names and by decks", function()
  local function deck(name, devices)
    local head = "* pair\n.subckt nch d g s b w=1u\n.param dvt=agauss(0,1,1)\n"
      .. "m0 d g s b n w={w} l=1u delvto={dvt*1m}\n.ends\n.model n nmos level=54\n"
      .. "vdd vdd 0 1\nv1 in1 0 1\nv2 in2 0 1\nr1 vdd o1 10k\nr2 vdd o2 30k\n"
    return netlist(t.file(name, head .. devices .. "\n.end\n"))
  end
  local from = deck("early.spice", "xa o1 in1 0 0 nch w=2u\nxb o2 in2 0 0 nch w=2u")
  local to = deck(
    "late.spice",
    "xa1 o1 in1 0 0 nch\nxa2 o1 in1 0 0 nch\nxb1 o2 in2 0 0 nch\nxb2 o2 in2 0 0 nch"
  )
  local function metric(a, b) return 3 + math.min(a, b) + 0.003 * t.normal() end
  local early = fuse(draw({ netlist = from, samples = 150 }):with {
    y = function(r) return metric(r.x_xa_dvt, r.x_xb_dvt) end,
  })
  local late = draw({ netlist = to, samples = 210, seed = 2 }):with {
    y = function(r)
      return metric((r.x_xa1_dvt + r.x_xa2_dvt) / 2 ^ 0.5, (r.x_xb1_dvt + r.x_xb2_dvt) / 2 ^ 0.5)
    end,
  }
  for _, mapped in ipairs {
    prior.map { early, names = "^(x_x%a)%d_(dvt)$" },
    prior.map { early, from = from, to = to },
  } do
    t.below(honest_error(fuse(late:head(10), { priors = { mapped } }), late:rows(11)), 0.03)
  end
end)

case("the coefficients of exp(a.x) are a exp(a.a / 2), and BMF takes those", function()
  local early = fuse(rows(100, lognormal))
  local nearest, mean = early:coefficients(), math.exp(0.51 / 2)
  -- They come from 8192 random dies, and so have a standard error of about 0.01.
  t.near(nearest["1"], mean, 0.03)
  for name, slope in pairs(SLOPES) do
    t.near(nearest[name], slope * mean, 0.03)
  end
  local data = rows(20, lognormal)
  for method, with in pairs {
    [fit.bmf] = function(given) return { prior = given } end,
    [fit.dp_bmf] = function(given) return { priors = { given, SLOPES } } end,
  } do
    local function predictions(given)
      local options = with(given)
      options.data, options.target, options.basis = data, "y", f.terms
      return t.messages(function() return method(options):predict(data) end)
    end
    local said, found = predictions(early)
    t.contains(said, "curved")
    t.near(found, select(2, predictions(nearest)), 1e-6)
  end
end)

t.finish()
