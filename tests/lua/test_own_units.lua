-- Inputs in their own units: declared, estimated, in a prior, in an export and in a what-if.
local physical = require "physical"
local t = require "testing"

local runs, tail, SIGMA = physical.runs, physical.tail, physical.sigma()
local declared = basis.hermite { variables = physical.variables }
local undeclared = basis.hermite(physical.inputs)

local function ols(rows, terms) return fit.ols { data = rows, target = "y", basis = terms } end
local function fuse(rows, terms, prior)
  return fit.fuse { data = rows, target = "y", basis = terms, priors = { prior } }
end
local function failure(model, inputs)
  return yield({ { model, max = 13 }, inputs = inputs }).failure
end
local function reread(model)
  model:save(t.file "model.json")
  return read_model(t.file "model.json")
end

local function in_mv_and_nm(rows)
  local columns = { { "y", rows:column "y" } }
  for _, name in ipairs(physical.variables:column "name") do
    local values = rows:column(name)
    for i, x in ipairs(values) do
      values[i] = x * (name:find "vth" and 1e3 or 1e9)
    end
    columns[#columns + 1] = { name, values }
  end
  return samples(columns)
end

t.case("declared variables name the inputs, and give the exact yield in every basis", function()
  for _, kind in ipairs { "hermite", "linear", "quadratic" } do
    local model = reread(ols(runs(60, 1), basis[kind] { variables = physical.variables }))
    t.near(failure(model), tail(3 / SIGMA), 1e-6)
  end
  t.near(ols(runs(20, 1), declared):coefficients()["I0.M2:vth"], -0.8, 1e-9)
end)

t.case("uniform and lognormal variables keep their shape", function()
  local rows =
    samples({ x = { 0.6, 0.8, 1, 1.1, 1.3, 1.45 } }):with { y = function(r) return r.x end }
  local width = math.sqrt(math.log(1.09))
  for kind, expected in pairs {
    uniform = 0.5 - 0.4 / (0.6 * math.sqrt(3)),
    lognormal = tail(math.log(1.4) / width + width / 2),
  } do
    local variables = t.file("v.csv", "name,mean,sigma,distribution\nx,1,0.3," .. kind .. "\n")
    local model = reread(ols(rows, basis.hermite { variables = variables }))
    t.near(yield({ { model, max = 1.4 } }).failure, expected, 0.004)
    local narrow = model:spread { inputs = { x = { scale = 0.5 } } }
    t.near({ narrow.mean, narrow.sigma }, { 1, 0.15 }, 1e-6)
  end
end)

t.case("except keeps columns from a glob, and slips are named", function()
  local rows = runs(20, 1):with { Idd = physical.linear }
  local model = ols(rows, basis.linear { "I*", "M*", "toxe", except = { "Idd" } })
  t.equal(#model.inputs, 6)
  t.contains(t.messages(function() ols(rows, basis.linear { "M*", except = "Id" }) end), "'Id'")
  t.fails(function() basis.linear {} end, "give the inputs")
  t.fails(function() ols(in_mv_and_nm(rows), declared) end, "same units")
end)

t.case("the default basis gives a right model of inputs that are not standard normal", function()
  local said, model = t.messages(function() return fuse(runs(400, 2), undeclared) end)
  t.contains(said, "6 inputs are not standard normal")
  t.near(model:coefficients().toxe / 2e9, 1, 1e-3)
  t.near(failure(model), tail(3 / SIGMA), 0.01)
  local square = fuse(runs(60, 2), basis.hermite { "I0.*", "M*", "toxe", degree = 2 })
  t.below(square:score(runs(50, 3)).error, 0.01)
  t.contains(yield({ { reread(square), max = 13 } }).assumed, "estimated from 60 dies")
  for _, sigma in ipairs { 3, 1 / 3 } do
    local variables = samples { name = { "a", "b" }, mean = { 0, 0 }, sigma = { sigma, sigma } }
    local rows =
      draw({ variables = variables, samples = 60 }):with { y = function(r) return r.a + r.b end }
    local found = yield { { fuse(rows, basis.hermite { "a", "b" }), max = 2 * sigma } }
    t.below(found.failure_low, tail(math.sqrt(2)))
    t.below(tail(math.sqrt(2)), found.failure_high)
  end
end)

t.case("every die at hand counts once, unless it is chosen or of another population", function()
  local late, early = runs(15, 1), runs(100, 2)
  local function dies(model) return model.info.seen.dies[1] end
  t.equal(dies(fuse(late, undeclared, early)), 115)
  t.equal(dies(fuse(late, undeclared, reread(ols(early, undeclared)))), 115)
  t.equal(dies(fuse(late, undeclared, runs(100, 1))), 100)
  local cheap = { data = early:with { z = physical.linear }, basis = basis.linear { "z" } }
  t.equal(dies(fit.fuse { data = late, target = "y", basis = undeclared, side = cheap }), 115)
  local count = 0
  local marked = early:with {
    chosen_row = function()
      count = count + 1
      return count > 70 and 1 or 0
    end,
  }
  t.equal(dies(ols(marked, undeclared)), 70)
  local both = late
    :with({ corner = function() return 1 end })
    :append(late:with { corner = function() return 2 end })
  t.equal(dies(ols(both, undeclared)), 15)
  local moved = early:with { ["I0.M1:vth"] = function(r) return r["I0.M1:vth"] + 0.009 end }
  t.equal(dies(fuse(late, undeclared, moved)), 15)
  t.near(
    fuse(late, undeclared, early).info.seen.sigma,
    ols(late:append(early), undeclared).info.seen.sigma,
    1e-15
  )
end)

t.case("intervals hold the truth when the inputs' spread is estimated", function()
  local held, truth, TRIALS = { 0, 0, 0 }, tail(3 / SIGMA), 80
  local function count(k, low, wanted, high)
    held[k] = held[k] + (low <= wanted and wanted <= high and 1 or 0)
  end
  for seed = 1, TRIALS do
    local model = ols(runs(15, seed), undeclared)
    local found, spread = yield { { model, max = 13 } }, model:spread()
    local share = model:contributions { groups = "^(I0.M1)" }
    count(1, found.failure_low, truth, found.failure_high)
    count(2, spread.sigma_low, SIGMA, spread.sigma_high)
    for row, name in ipairs(share:column "name") do
      if name == "I0.M1" then
        count(3, share:column("low")[row], SIGMA ^ -2, share:column("high")[row])
      end
    end
  end
  for k = 1, 3 do
    t.below(0.9 * TRIALS - 0.5, held[k])
  end
end)

t.case("a prior in mV and nm is rescaled, as a table and as a saved model", function()
  local early, late, test = runs(100, 2), runs(5, 3), runs(50, 4)
  local other = in_mv_and_nm(early)
  for _, terms in ipairs { declared, undeclared } do
    for _, prior in ipairs { other, reread(ols(other, basis.linear(physical.inputs))) } do
      local said, model = t.messages(function() return fuse(late, terms, prior) end)
      t.contains(said, "times 1000;")
      t.contains(said, "times 1e+09")
      t.below(model:score(test).error, 0.01)
    end
  end
  local odd = early:with { toxe = function(r) return 39.37 * r.toxe end }
  t.contains(t.messages(function() fuse(late, declared, odd) end), "may have toxe in other units")
end)

t.case("a curved prior is rescaled with its shape, and its answers have the doubt", function()
  local function kinked(r)
    return math.min(physical.linear(r), 10 + (r["I0.M3:vth"] - 0.5) / 2e-3)
  end
  local early, late, test = runs(150, 2, kinked), runs(12, 3, kinked), runs(200, 4, kinked)
  local same = fuse(late, undeclared, fuse(early, undeclared))
  local other = fuse(late, undeclared, reread(fuse(in_mv_and_nm(early), undeclared)))
  t.equal(other.curved, true)
  t.near(other:score(test).error, same:score(test).error, 0.02)
  t.below(other:score(test).error, 0.1)
  local spread, exact = other:spread(), fuse(late, declared, early):spread()
  t.below(2 * (exact.mean_high - exact.mean_low), spread.mean_high - spread.mean_low)
  t.below(spread.sigma_low, exact.sigma)
  t.below(exact.sigma, spread.sigma_high)
end)

t.case("exported coefficients say what they are per, and are read so", function()
  local plain = basis.linear(physical.inputs)
  for per, pair in pairs { sigma = { declared, plain }, unit = { plain, declared } } do
    ols(runs(30, 1), pair[1]):export(t.file "c.csv")
    t.equal(read(t.file "c.csv"):column("per")[2], per)
    t.below(fuse(runs(5, 3), pair[2], t.file "c.csv"):score(runs(50, 4)).error, 0.01)
  end
  local bad = t.file("bad.csv", "term,coefficient,per\ntoxe,1,sigma\n")
  t.fails(function() fuse(runs(5, 3), plain, bad) end, "line 2", "input_sigma")
end)

t.case("a what-if keeps the mean, and finds a device's variables", function()
  local model = ols(runs(20, 1), declared)
  local halved = tail(3 / physical.sigma { 0.25 })
  t.near(failure(model, { ["I0.M1:vth"] = { sigma = 1.5e-3 } }), halved, 1e-7)
  t.near(failure(model, { ["I0.M1:*"] = { scale = 0.5 } }), halved, 1e-7)
  t.near(
    failure(model, { ["M1*"] = { scale = 0.5 } }),
    tail(3 / physical.sigma { 0.25, 1, 0.25, 0.25 }),
    1e-7
  )
  t.near(failure(model, { ["I0.M1:vth"] = { mean = 0.453 } }), tail(2 / SIGMA), 1e-7)
  t.fails(function() failure(model, { M9 = { scale = 0.5 } }) end, "M9")
  t.fails(function() failure(model, { toxe = { scale = 0.5, sigma = 1 } }) end, "scale")
  local many = ols(runs(400, 1), declared)
  t.equal(yield({ { many, max = 11 }, inputs = { ["*"] = { scale = 0.2 } } }).disputed, nil)
end)

t.case("the gain from each device's area is that of the closed form", function()
  local model = ols(runs(20, 1), declared)
  local gains = sizing { { model, max = 13 } }
  t.equal(table.concat(gains:column "device", " "), "I0.M1 I0.M2 I0.M3 M1")
  for row, factors in ipairs { { 0.5 }, { 1, 0.5 }, { [5] = 0.5 }, { 1, 1, 0.5, 0.5 } } do
    t.near(gains:column("gain")[row], tail(3 / SIGMA) - tail(3 / physical.sigma(factors)), 1e-7)
  end
  local joined = sizing { { model, max = 13 }, groups = "M1", area = 4 }
  t.near(joined:column "failure", { tail(3 / physical.sigma { 0.25, 1, 0.25, 0.25 }) }, 1e-7)
end)

t.case("the gains for two independent metrics multiply out", function()
  local rows = draw({ inputs = { "x_m1_vth", "x_m2_vth", "x_g_tox" }, samples = 20 }):with {
    a = function(r) return r.x_m1_vth + r.x_g_tox end,
    b = function(r) return r.x_m2_vth end,
  }
  local models = fit.ols { data = rows, target = { "a", "b" }, basis = basis.hermite { "x_*" } }
  local gains = sizing { models, limits = t.file("limits.csv", "metric,min,max\na,,3\nb,,1.5\n") }
  local function passing(a, b)
    return (1 - tail(3 / math.sqrt(a))) * (1 - tail(1.5 / math.sqrt(b)))
  end
  t.equal(table.concat(gains:column "device", " "), "m2 m1")
  t.near(gains:column "yield", { passing(2, 0.5), passing(1.5, 1) }, 1e-3)
end)

t.case("where the yield is sampled, a device without effect gains nothing", function()
  local inputs = { "x_m1_vth", "x_m2_vth", "x_g_tox" }
  for k = 3, 12 do
    inputs[#inputs + 1] = ("x_m%d_vth"):format(k)
  end
  -- A slight cube takes the closed forms away, and hardly moves the limit's point.
  local rows = draw({ inputs = inputs, samples = 80 }):with {
    y = function(r) return r.x_m1_vth + 0.3 * r.x_m2_vth + r.x_g_tox + 1e-4 * r.x_g_tox ^ 3 end,
  }
  local model = ols(rows, basis.hermite { "x_*", degree = 3, interactions = false })
  local gains = sizing { { model, max = 2 } }
  local function gain(variance) return tail(2 / math.sqrt(2.09)) - tail(2 / math.sqrt(variance)) end
  local found = gains:column "gain"
  t.equal(table.concat(gains:column "device", " ", 1, 2), "m1 m2")
  t.near({ found[1] / gain(1.59), found[2] / gain(2.045) }, { 1, 1 }, 0.15)
  t.near({ found[3], found[12] }, { 0, 0 }, 1e-6)
end)

t.case("rounded values of one input that agree by chance are different dies", function()
  local x, sum, squares = {}, 0, 0
  for i = 1, 600 do
    x[i] = math.floor(450 + 12 * t.normal() + 0.5) / 1000
    sum, squares = sum + x[i], squares + x[i] ^ 2
  end
  local model = ols(samples { x = x, y = x }, basis.hermite { "x" })
  t.near(model:spread().sigma / math.sqrt((squares - sum ^ 2 / #x) / (#x - 1)), 1, 0.01)
end)

t.finish()
