-- Yield, limits, corners and contributions, against closed forms.
local f = require "fixtures"
local t = require "testing"

-- Upper tails of the standard normal distribution, from tables.
local TAIL = {
  0.158655253931,
  2.27501319482e-2,
  1.34989803163e-3,
  3.16712418331e-5,
  2.86651571879e-7,
  9.86587645038e-10,
}

local function exact(inputs, terms, truth, count)
  return fit.ols { data = f.rows(count or 40, inputs, truth), target = "y", basis = terms }
end

local function relative(actual, expected, tolerance) t.near(actual / expected, 1, tolerance) end

local line = exact(3, f.terms, f.linear({ x01 = 3, x02 = -4 }, 10))
local other = exact(3, f.terms, f.linear { x03 = 2 })

t.case("a linear yield is exact out to six sigma", function()
  for k, tail in ipairs(TAIL) do
    local result = yield { { line, max = 10 + 5 * k } }
    relative(result.failure, tail, 1e-6)
    t.near({ result.sigma, result.cpk }, { k, k / 3 }, 1e-6)
    relative(
      yield({ { line, min = 10 - 5 * k }, { other, max = 2 * k } }).failure,
      2 * tail - tail ^ 2,
      0.02
    )
  end
  t.contains(yield { { line, max = 20 } }, "3 inputs are standard normal")
  t.near({
    line:limit({ yield = 1 - 2 * TAIL[3] }).min,
    line:limit({ yield = 1 - TAIL[2], side = "high" }).max,
  }, { -5, 20 }, 1e-6)
end)

t.case("a chi-square yield", function()
  local model = exact(
    4,
    basis.hermite { "x*", degree = 2 },
    function(r) return r.x01 ^ 2 + r.x02 ^ 2 + r.x03 ^ 2 + r.x04 ^ 2 end
  )
  for _, limit in ipairs { 5, 20, 48 } do
    local tail = math.exp(-limit / 2) * (1 + limit / 2)
    relative(yield({ { model, max = limit } }).failure, tail, 1e-3)
    relative(yield({ { model, max = limit }, { other, max = 1e3 } }).failure, tail, 0.04)
    t.near(model:limit({ yield = 1 - tail, side = "high" }).max, limit, 1e-2)
  end
end)

t.case("a cubic yield, by sampling alone", function()
  local model = exact(1, basis.hermite { "x*", degree = 3 }, function(r) return r.x01 ^ 3 end)
  relative(yield({ { model, max = 27 } }).failure, TAIL[3], 0.05)
  relative(yield({ { model, max = 216 } }).failure, TAIL[6], 0.15)
end)

t.case("declared inputs", function()
  local function failure(spec, options)
    options[1] = spec
    return yield(options).failure
  end
  local still = { mean = 0, sigma = 0 }
  relative(
    failure({ other, max = 10 }, { inputs = { x03 = { mean = 1, sigma = 2 } } }),
    TAIL[2],
    1e-6
  )
  relative(
    failure({ other, max = 3 }, { inputs = { x03 = { min = 0, max = 2 }, ["x0[12]"] = still } }),
    0.25,
    0.02
  )
  relative(
    failure(
      { other, max = 2 * 3 * math.exp(1) },
      { inputs = { x03 = { median = 3, sigma = 0.5 } } }
    ),
    TAIL[2],
    0.03
  )
  local spec = { line, max = 10 + 2 * math.sqrt(25 - 24 * 0.5) }
  relative(failure(spec, { correlation = { { "x01", "x02", 0.5 } } }), TAIL[2], 1e-6)
  relative(
    failure(
      spec,
      { correlation = { names = { "x02", "x01" }, matrix = { { 1, 0.5 }, { 0.5, 1 } } } }
    ),
    TAIL[2],
    1e-6
  )
  t.fails(
    function()
      failure(
        spec,
        { correlation = { { "x01", "x02", 0.9 }, { "x01", "x03", 0.9 }, { "x02", "x03", -0.9 } } }
      )
    end,
    "no inputs can have these correlations"
  )
  t.fails(function() failure(spec, { inputs = { x1 = still } }) end, "did you mean")
  t.fails(function() failure(spec, { inputs = { x01 = { min = 1 } } }) end, "takes max and min")
  t.fails(function() yield { { line } } end, "needs a min, a max")
  t.fails(function() yield { { line, min = 2, max = 1 } } end, "above its max")
end)

t.case("yield after tuning", function()
  local rows = f.rows(30, 2, function(row, i) return row.x01 + 2 * (i % 3 - 1) end)
    :with { trim = function(_, i) return i % 3 end }
  local model = fit.s_omp { data = rows, target = "y", basis = f.terms, by = "trim" }
  local result = yield { { model, min = -1, max = 1 } }
  relative(result.failure, 2 * TAIL[3], 0.05)
  t.near(
    result.states:column "yield",
    { TAIL[1] - TAIL[3], 1 - 2 * TAIL[1], TAIL[1] - TAIL[3] },
    1e-6
  )
  t.equal(result.best_state, "trim = 1")
  t.near(yield({ { model, min = -1, max = 1 }, state = 2 }).yield, TAIL[1] - TAIL[3], 1e-6)
end)

t.case("the interval covers the truth, and the count is Clopper-Pearson", function()
  for _, method in ipairs { fit.ols, fit.omp, fit.fuse } do
    local covered = 0
    for _ = 1, 20 do
      local rows = f.rows(30, 6, f.linear { x01 = 0.8, x02 = 0.36 }, 0.48)
      local result = yield { { method { data = rows, target = "y", basis = f.terms }, max = 2 } }
      covered = covered + (result.low <= 1 - TAIL[2] and result.high >= 1 - TAIL[2] and 1 or 0)
      t.below(0.005, result.high - result.low)
    end
    t.below(15, covered)
  end
  local counted = yield({ { line, max = 1e3 } }).counted
  t.near({ counted.yield, counted.low, counted.high }, { 1, 0.025 ^ (1 / 40), 1 }, 1e-9)
end)

t.case("samples that contradict the model get a warning", function()
  local function said(truth, limit)
    local model = fit.fuse { data = f.rows(100, 3, truth, 0.01), target = "y", basis = f.terms }
    return t.messages(function() return yield { { model, min = limit } } end)
  end
  local warning, result = said(function(row) return row.x01 > 0 and 0.8 or 0 end, 0.4)
  t.contains(warning, "two clusters")
  t.equal(result.yield, result.counted.yield)
  t.contains(said(function(row, i) return row.x01 + (i == 7 and 6 or 0) end, -2), "heavy tails")
  t.contains(said(function(row) return row.x01 end, -7), "beyond every sample")
  t.equal(said(function(row) return row.x01 end, -3), "")
end)

t.case("corners", function()
  local low = line:corner { sigma = 3, side = "low" }
  t.near({ low.value, low.point.x01, low.point.x02, low.point.x03 }, { -5, -1.8, 2.4, 0 }, 1e-9)
  t.near(line:corner({ limit = 30 }).sigma, 4, 1e-5)
  t.equal(line:corner({ limit = 0 }).side, "low")
  local saddle = exact(2, basis.quadratic { "x*" }, function(r) return r.x01 * r.x02 end)
  local standard = { ["x*"] = { mean = 0, sigma = 1 } }
  t.near(saddle:corner({ sigma = 2, inputs = standard }).value, 2, 1e-6)
  local bowl = exact(1, basis.hermite { "x*", degree = 2 }, function(r) return (r.x01 - 1) ^ 2 end)
  t.near({ bowl:corner({ side = "low" }).point.x01, bowl:corner().value }, { 1, 16 }, 1e-4)
  t.fails(function() bowl:corner { limit = -1 } end, "does not reach")
  low:write(t.file "corner.inc")
  t.near(tonumber(t.content(t.file "corner.inc"):match "\n%.param x02=(%S+)"), low.point.x02, 0)
end)

t.case("Sobol indices of a known polynomial", function()
  -- Variances: 4 from x01, 1 from x02, 9 from their product, and 2 from x03.
  local function truth(r) return 2 * r.x01 + r.x02 + 3 * r.x01 * r.x02 + r.x03 ^ 2 end
  for _, terms in ipairs { basis.hermite { "x*", degree = 2 }, basis.quadratic { "x*" } } do
    local model, inputs = exact(3, terms, truth), { ["x*"] = { sigma = 1 } }
    local shares = model:contributions { inputs = inputs }
    t.equal(table.concat(shares:column "name", " "), "x01 x02 x03")
    t.near(shares:column "share", { 13 / 16, 10 / 16, 2 / 16 }, 1e-9)
    t.near(shares:column "alone", { 4 / 16, 1 / 16, 2 / 16 }, 1e-9)
    t.near(
      model:contributions({ inputs = inputs, groups = "^(x0)[12]" }):column "share",
      { 14 / 16, 2 / 16 },
      1e-9
    )
    t.near(
      { model:spread({ inputs = inputs }).mean, model:spread({ inputs = inputs }).sigma },
      { 1, 4 },
      1e-9
    )
  end
end)

t.case("a weak model still has the metric's spread", function()
  local weights = {}
  for m = 1, 90 do
    weights[f.name(m)] = t.normal() / math.sqrt(90)
  end
  local rows = f.rows(30, 90, f.linear(weights))
  local sd = rows:select({ "y" }):summary():column("sd")[1]
  for _, method in ipairs { fit.fuse, fit.ridge, fit.lasso } do
    relative(method({ data = rows, target = "y", basis = f.terms }):spread().sigma, sd, 0.2)
  end
end)

t.finish()
