-- Answers of warped and curved models against closed forms and against counting through predict.
local log = require "bmfuse.util.log"
local t = require "testing"

local NAMES, TERMS = { "a", "b", "c", "d" }, basis.hermite { "a", "b", "c", "d" }

local function quietly(...) return (select(2, log.capture(...))) end

local function runs(count, truth, options)
  options = options or {}
  options.inputs, options.samples, options.seed = NAMES, count, options.seed or 1
  math.randomseed(options.seed)
  return draw(options):with { y = truth }
end

local function fuse(rows, more)
  more = more or {}
  more.data, more.target, more.basis = rows, "y", TERMS
  return quietly(fit.fuse, more)
end

local function quiet_yield(request) return quietly(yield, request) end

local function moments_of(values)
  local mean, square = 0, 0
  for _, y in ipairs(values) do
    mean = mean + y / #values
  end
  for _, y in ipairs(values) do
    square = square + (y - mean) ^ 2 / #values
  end
  return mean, math.sqrt(square)
end

local function share(values, fails)
  local count = 0
  for i, y in ipairs(values) do
    count = count + (fails(y, i) and 1 or 0)
  end
  return count / #values
end

-- The draws are computed apart from the estimate, and must lie close around the truth too.
local function holds(result, failure, tolerance)
  t.near(result.failure / failure, 1, tolerance)
  t.near({ result.failure_low / failure, result.failure_high / failure }, { 1, 1 }, 0.5)
end

local function lognormal(r) return math.exp(0.3 * r.a + 0.4 * r.b + 1e-4 * t.normal()) end
local function bowl(r) return r.a - 0.3 * r.b ^ 2 + 0.4 * math.sin(r.c) + 0.05 * r.d end
local function margin(r) return math.min(r.a + 0.3 * r.c, r.b - 0.2 * r.d) + 1e-3 * t.normal() end

local warped, smooth, kinked =
  fuse(runs(60, lognormal)), fuse(runs(150, bowl)), fuse(runs(150, margin))
local DIES = draw { inputs = NAMES, samples = 100000, seed = 9 }

t.case("a lognormal metric has its closed forms", function()
  local result = quiet_yield { { warped, min = math.exp(-1.5), max = math.exp(1) } }
  t.equal(result.method, "closed form")
  holds(result, 0.0013499 + 0.0227501, 0.005)
  t.near(result.cpk, (math.exp(1) - 1) / (math.exp(1.5) - 1), 0.01)
  local limit = warped:limit { yield = 1 - 2 * 0.0013499 }
  t.near({ math.log(limit.min), math.log(limit.max) }, { -1.5, 1.5 }, 0.005)
  local spread = warped:spread()
  t.near(spread.mean, math.exp(0.125), 0.002)
  t.near(spread.sigma, math.exp(0.125) * math.sqrt(math.exp(0.25) - 1), 0.003)
  local corner = warped:corner { sigma = 3 }
  t.near({ math.log(corner.value), corner.point.a, corner.point.b }, { 1.5, 1.8, 2.4 }, 0.005)
  t.near(warped:corner({ limit = math.exp(-1) }).sigma, 2, 0.005)
  local shares, all = warped:contributions(), math.exp(0.25) - 1
  local alone = { (math.exp(0.16) - 1) / all, (math.exp(0.09) - 1) / all, 0, 0 }
  t.near(shares:column "alone", alone, 0.02)
  t.near(shares:column "share", { 1 - alone[2], 1 - alone[1], 0, 0 }, 0.02)
end)

t.case("curved models agree with counting", function()
  for _, model in ipairs { smooth, kinked } do
    t.equal(model.info.shape.smooth ~= nil or model.info.shape.kink ~= nil, true)
    local y = model:predict(DIES)
    local mean, sigma = moments_of(y)
    local spread = model:spread()
    t.near({ spread.mean, spread.sigma, spread.sigma_low }, { mean, sigma, sigma }, 0.03)
    table.sort(y)
    holds(quiet_yield { { model, min = y[1000], max = y[98000] } }, 0.03, 0.1)
    local limit = quietly(model.limit, model, { yield = 0.98 })
    t.near({ limit.min, limit.max }, { y[1000], y[99000] }, 0.05)
    t.near({ limit.min_low, limit.max_high }, { y[1000], y[99000] }, 0.2)
  end
end)

t.case("a corner is the worst point within its radius", function()
  for _, model in ipairs { smooth, kinked } do
    local corner, y = model:corner { sigma = 2, side = "low" }, model:predict(DIES:head(20000))
    -- The two add up a curve's large weights in different orders, which costs half the digits.
    t.near(model:predict(corner.row), { corner.value }, 1e-6)
    local least, a, b, c, d =
      math.huge, DIES:column "a", DIES:column "b", DIES:column "c", DIES:column "d"
    for i, own in ipairs(y) do
      if a[i] ^ 2 + b[i] ^ 2 + c[i] ^ 2 + d[i] ^ 2 <= 4 then least = math.min(least, own) end
    end
    t.below(corner.value, least)
    t.near(corner.value, least, 0.15)
    t.near(model:corner({ limit = corner.value }).sigma, 2, 1e-4)
  end
end)

t.case("shares agree with drawing one input again", function()
  local dies, others = DIES:head(50000), DIES:rows(50001)
  for _, model in ipairs { smooth, kinked } do
    local y, shares = model:predict(dies), model:contributions()
    local variance = select(2, moments_of(y)) ^ 2
    for k, name in ipairs(shares:column "name") do
      local changed = dies:select({ except = name }):join(others:select { name })
      local total = 0
      for i, own in ipairs(model:predict(changed)) do
        total = total + (own - y[i]) ^ 2 / (2 * #y * variance)
      end
      for _, column in ipairs { "share", "low", "high" } do
        t.near(shares:column(column)[k] / total, 1, column == "share" and 0.06 or 0.3)
      end
    end
  end
end)

t.case("several specs together", function()
  local second, third = kinked:predict(DIES), warped:predict(DIES)
  local failure = share(
    smooth:predict(DIES),
    function(y, i) return y < -2.5 or second[i] < -2.2 or third[i] > 3 end
  )
  holds(
    quiet_yield { { smooth, min = -2.5 }, { kinked, min = -2.2 }, { warped, max = 3 } },
    failure,
    0.06
  )
end)

t.case("inputs that are correlated or not normal", function()
  local a, b, c, d = DIES:column "a", DIES:column "b", DIES:column "c", DIES:column "d"
  for i = 1, #a do
    b[i], c[i], d[i] = 0.6 * a[i] + 0.8 * b[i], 0.5 * math.exp(0.4 * c[i]), 2 * math.random() - 1
  end
  local moved = samples { a = a, b = b, c = c, d = d }
  for _, model in ipairs { smooth, kinked } do
    local result = quiet_yield {
      { model, min = -1.8 },
      inputs = { c = { median = 0.5, sigma = 0.4 }, d = { min = -1, max = 1 } },
      correlation = { { "a", "b", 0.6 } },
    }
    holds(result, share(model:predict(moved), function(y) return y < -1.8 end), 0.07)
  end
end)

t.case("states, alone and after tuning", function()
  local rows = runs(60, function(r) return margin(r) + r.knob end, { cross = { knob = { 0, 1 } } })
  local model = fuse(rows, { by = "knob" })
  t.equal(model.curved, true)
  local low, high = model:predict(DIES:with { knob = 0 }), model:predict(DIES:with { knob = 1 })
  local function fails(y) return y < -1 or y > 1.2 end
  local result = quiet_yield { { model, min = -1, max = 1.2 } }
  holds(result, share(low, function(y, i) return fails(y) and fails(high[i]) end), 0.08)
  t.near(result.states:column "failure", { share(low, fails), share(high, fails) }, 0.01)
end)

t.case("a straight model of a lognormal metric warns, and its intervals hold", function()
  for _, method in ipairs { fit.ols, fit.lasso } do
    for seed = 1, 4 do
      local model =
        method { data = runs(60, lognormal, { seed = seed }), target = "y", basis = TERMS }
      local said, result = t.messages(
        function() return yield { { model, max = math.exp(1.5) } } end
      )
      t.contains(said, "bend or fan out: its upper tail")
      t.contains(said, "fit.fuse")
      t.below(result.failure, 0.00135 / 10)
      t.below(0.00135 / 1.5, result.failure_high)
      t.contains(tostring(result), "how the metric bends")
    end
  end
end)

t.case("misses that fan out get the warning too", function()
  local rows = runs(200, function(r) return r.a + 0.12 * math.exp(-0.5 * r.a) * t.normal() end)
  local model = fit.ols { data = rows, target = "y", basis = TERMS }
  t.contains(t.messages(function() return yield { { model, min = -2 } } end), "its lower tail")
end)

t.case("straight metrics raise no alarm", function()
  local function straight(r) return r.a + 0.5 * r.b + 0.3 * t.normal() end
  for seed = 1, 20 do
    local model =
      fit.ols { data = runs(15 + 5 * seed, straight, { seed = seed }), target = "y", basis = TERMS }
    t.equal(t.messages(function() return yield { { model, max = 2 } } end), "")
  end
end)

t.case("a tail far beyond the samples is in more doubt than one among them", function()
  local model = fuse(runs(30, function(r) return 2 + 1 / (1 + 0.15 * r.a) + 1e-3 * t.normal() end))
  local near = quiet_yield { { model, max = 2 + 1 / (1 - 0.15) } }
  local far = quiet_yield { { model, max = 2 + 1 / (1 - 0.15 * 4) } }
  t.near({ near.failure_low, near.failure_high }, { 0.1587, 0.1587 }, 0.01)
  t.equal(near.shape_in_doubt, nil)
  t.equal(far.shape_in_doubt, true)
  t.below(far.failure_low, 3.167e-5)
  t.below(3.167e-5, far.failure_high)
end)

t.case("inputs far wider than the samples', or fixed, still give finite answers", function()
  for _, model in ipairs { warped, smooth, kinked } do
    local wide = model:spread { inputs = { ["*"] = { sigma = 30 } } }
    t.below(wide.sigma_high, math.huge)
    local fixed = { ["*"] = { sigma = 0 } }
    local nominal = model:predict(samples { a = { 0 }, b = { 0 }, c = { 0 }, d = { 0 } })[1]
    t.near(model:spread({ inputs = fixed }).mean, nominal, 0.01)
    t.near(quiet_yield({ { model, max = nominal + 1 }, inputs = fixed }).low, 1, 1e-6)
    t.near(quiet_yield({ { model, max = nominal - 0.5 }, inputs = fixed }).high, 0, 1e-6)
  end
end)

t.finish()
