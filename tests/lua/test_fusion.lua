-- What the fusion methods gain, what they say, and the primitives that they are made of.
local f = require "fixtures"
local t = require "testing"

local truth = f.coefficients(40)
local function rows(count, noise) return f.rows(count, 40, f.linear(truth, 2), noise or 0.02) end
local few, test = rows(14), rows(200)
local good = f.perturbed(truth, 0.1)

local function fitted(method, options)
  options.data, options.target, options.basis = options.data or few, "y", f.terms
  return method(options)
end

t.case("fuse finds a prior's scale and ignores a useless one", function()
  local scaled, wrong = {}, f.coefficients(40)
  for name, coefficient in pairs(good) do
    scaled[name] = -1e3 * coefficient
  end
  local model = fitted(fit.fuse, { priors = { scaled, f.perturbed(wrong, 3) } })
  t.below(model:score(test).error, 0.15)
  t.near(model.info.sources[1].scale, -1e-3, 1.5e-4)
  t.equal(model.info.sources[2].ignored, true)
  t.contains(model, "Prior 2 (the given coefficients) was ignored")
  t.contains(t.messages(function() fitted(fit.fuse, { priors = { scaled } }) end), "sign reversed")
end)

t.case("fuse reports the share of new terms and the noise", function()
  local old = { x01 = 2, x02 = 1 }
  local model = fitted(
    fit.fuse,
    { data = f.rows(3000, 3, f.linear { x01 = 2, x02 = 1, x03 = 2 }, 1), priors = { old } }
  )
  t.near(tonumber(tostring(model):match "new to prior 1, with (%d+) %%"), 40, 3)
  t.near(tonumber(tostring(model):match "cannot express, is ([%d.]+) %%"), 10, 1)
  t.near(model.error, math.sqrt(0.1), 0.02)
end)

t.case("groups are guessed from names, or given", function()
  local names, weights = {}, {}
  for m = 0, 47 do
    names[m + 1] = ("x_m%d_%d_vth"):format(m // 12, m % 12)
    weights[names[m + 1]] = m // 12 - 1.2
  end
  local all = draw({ inputs = names, samples = 120 }):with { y = f.linear(weights) }
  local function error_of(table_of, groups)
    local model = fitted(fit.fuse, { data = table_of:head(16), groups = groups })
    return model:score(table_of:rows(17)).error
  end
  t.below(error_of(all), 0.05)
  t.below(0.6, error_of(all, false))
  local lettered = all:rename(function(name)
    return (name:gsub("%d", function(d) return string.char(97 + d) end))
  end)
  t.below(0.6, error_of(lettered))
  t.below(error_of(lettered, "^x_(m%a)_"), 0.05)
  t.fails(function() error_of(all, "^nothing") end, "matches none of the names")
end)

local function with_side(table_of)
  return table_of:with {
    z_good = function(row) return 1e-6 * (row.y + 0.05 * t.normal()) end,
    z_junk = t.normal,
  }
end
local physical, cheap = with_side(few), with_side(rows(120)):select { except = "y" }

t.case("a cheap metric teaches, and a useless one gets no weight", function()
  local side = { data = cheap, basis = basis.linear { "z_*" } }
  local co_learned = fitted(fit.cl_bmf, { data = physical, side = side })
  t.below(co_learned:score(test).error, 0.25)
  t.contains(co_learned, "No weight goes to z_junk")
  t.below(
    fitted(
      fit.cl_bmf,
      { data = physical:head(4), side = { data = cheap, basis = basis.linear { "z_good" } } }
    ):score(test).error,
    0.4
  )
  local fused = fitted(fit.fuse, { data = physical, side = side })
  t.below(fused:score(test).error, 0.15)
  t.contains(fused, "z_junk was ignored")
  t.below(fitted(fit.fuse, { side = side }):score(test).error, 0.15)
  side.basis = basis.quadratic { "z_good" }
  t.below(fitted(fit.fuse, { data = physical, side = side }):score(test).error, 0.2)
  t.below(fitted(fit.cl_bmf, { data = physical, side = side, prior = good }):score(test).error, 0.2)
  side.basis = basis.linear { "z_junk" }
  t.contains(
    t.messages(function() fitted(fit.cl_bmf, { data = physical, side = side }) end),
    "does without them"
  )
  side.basis = basis.linear { "x01" }
  t.fails(
    function() fitted(fit.fuse, { data = physical, side = side }) end,
    "both an input and a cheap metric"
  )
end)

t.case("DP-BMF says when one prior dominates, and takes three", function()
  local said, model = t.messages(
    function()
      return fitted(fit.dp_bmf, { priors = { f.coefficients(40), good, f.coefficients(40) } })
    end
  )
  t.contains(said, "prior 2 (the given coefficients) dominates")
  t.below(model:score(test).error, 0.2)
  t.fails(function() fitted(fit.dp_bmf, { priors = { good } }) end, "two priors or more")
  t.fails(
    function() fitted(fit.dp_bmf, { priors = { good, good }, trust = { 1 } }) end,
    "a value for each"
  )
end)

t.case("a prior is a model, its file, coefficients, or early samples", function()
  local plenty = rows(100)
  local model = fitted(fit.ols, { data = plenty })
  model:save(t.file "early.json")
  model:export(t.file "coefficients.csv")
  plenty:write(t.file "early.csv.gz")
  local expected = fitted(fit.bmf, { prior = model }):predict(test)
  for _, given in ipairs {
    t.file "early.json",
    t.file "coefficients.csv",
    t.file "early.csv.gz",
    plenty,
    model:coefficients(),
  } do
    t.near(fitted(fit.bmf, { prior = given }):predict(test), expected, 1e-9)
  end
  t.fails(
    function() fitted(fit.bmf, { prior = { other = 1 } }) end,
    "shares no term with the basis"
  )
end)

t.case("prior.map spreads a coefficient over fingers", function()
  local late =
    draw({ inputs = { "m_1", "m_2", "m_3", "m_4", "r" }, samples = 6 }):with { y = t.normal }
  local function carried(terms, options)
    options[1], options.names = { m = 3, r = 1, ["H2(m)"] = 2 }, "^(m)_%d$"
    return fit
      .bmf({ data = late, target = "y", basis = terms, prior = prior.map(options), eta = 1e15 })
      :coefficients()
  end
  local equal = carried(basis.hermite { "m_*", "r", degree = 2 }, {})
  t.near(
    { equal.m_1, equal.m_4, equal.r, equal["H2(m_2)"], equal["m_1*m_2"] },
    { 1.5, 1.5, 1, 0.5, math.sqrt(0.5) },
    1e-9
  )
  t.near(carried(basis.hermite { "m_*" }, { areas = { m_1 = 6 } }).m_1, 3 * math.sqrt(6 / 9), 1e-9)
end)

local function tunable(counts, gain)
  local parts = {}
  for s, count in ipairs(counts) do
    parts[s] = f.rows(count, 20, function(row) return 10 * s + gain(row, s) end, 0.03):with {
      code = s,
      band = s <= #counts / 2 and "low" or "high",
      step = (s - 1) % (#counts // 2),
    }
  end
  return parts[1]:append { table.unpack(parts, 2) }
end

t.case("states share their samples, however they are named", function()
  local function gain(row, s)
    local slope = 1 + s / 8
    return slope * row.x03 - row.x07 + 0.5 * row.x11 + 0.4 * row.x12
  end
  local train, held =
    tunable({ 5, 7, 4, 6, 5, 1, 8, 5 }, gain), tunable({ 9, 9, 9, 9, 9, 9, 9, 9 }, gain)
  local apart = fitted(fit.s_omp, { data = train, by = "code" }):score(held).error
  for _, by in ipairs { "code", { "band", "step" } } do
    for _, method in ipairs { fit.c_bmf, fit.fuse } do
      local model = fitted(method, { data = train, by = by })
      t.below(model:score(held).error, math.min(0.25, apart))
      t.equal(#model.info.correlation, 8)
      t.fails(function() model:predict(held:with { code = 9, step = 7 }) end, "state")
    end
  end
  local model = fitted(fit.c_bmf, { data = train, by = "code" })
  t.contains(model, "x03")
  for step = 2, #model.info.costs do
    t.below(model.info.costs[step], model.info.costs[step - 1] + 1e-9)
  end
  local fused = fitted(
    fit.fuse,
    { data = train:where(function(_, i) return i % 2 == 0 end), by = "code", priors = { model } }
  )
  t.near(fused.info.sources[1].scale, 1, 0.1)
end)

t.case("C-BMF finds its own start and steps, for many weak terms or a few strong ones", function()
  local function circuit(active)
    local weights = {}
    for m = 1, active do
      weights[f.name(m)] = (-1) ^ m / math.sqrt(active)
    end
    local sum = f.linear(weights)
    return function(count)
      local plain = f.rows(8 * count, 99, sum, 0.05):with { code = function(_, i) return i % 8 end }
      return plain:with { y = function(row) return row.y * 1.2 ^ row.code end }
    end
  end
  -- With 72 contrasts for 99 equal terms, no fit can expect an error below sqrt(27 / 99) = 0.52.
  for _, case in ipairs { { 99, 0.8, 0.85 }, { 30, 0.7, 0.85 }, { 3, 0.1, 1.1 } } do
    local active, most, share = table.unpack(case)
    local simulate = circuit(active)
    local train, held = simulate(10), simulate(50)
    local model = fitted(fit.c_bmf, { data = train, by = "code" })
    local counted = fitted(fit.c_bmf, { data = train, by = "code", steps = 20 })
    t.equal(#counted.info.costs, 21)
    t.below(model:score(held).error, math.min(most, share * counted:score(held).error))
    for step = 2, #model.info.costs do
      t.below(model.info.costs[step], model.info.costs[step - 1] + 1e-9)
    end
  end
end)

t.case("unlike states fall into clusters", function()
  local function gain(row, s)
    if s % 2 == 0 then return 2 * row.x01 + row.x02 end
    return 2 * row.x05 - row.x02
  end
  local counts = { 10, 10, 10, 10, 10, 10 }
  local train, held = tunable(counts, gain), tunable(counts, gain)
  for _, clusters in ipairs { 2, "auto" } do
    local model = fitted(fit.c_bmf, { data = train, by = "code", clusters = clusters })
    t.equal(table.concat(model.info.clusters[1], "; "), "code = 1; code = 3; code = 5")
    t.equal(model.info.correlation[1][2], 0)
    t.below(model:score(held).error, 0.05)
  end
end)

t.case("the same dies in every state get a warning", function()
  local same = draw({ inputs = { "x1", "x2" }, samples = 5, cross = { code = { 1, 2, 3 } } }):with {
    y = t.normal,
  }
  t.contains(
    t.messages(function() fitted(fit.c_bmf, { data = same, by = "code" }) end),
    "share the same input values"
  )
end)

t.case("fuse takes far more rows than terms", function()
  local plan = draw({ inputs = { "x1", "x2", "x3" }, samples = 60000 }):with {
    y = function(row) return row.x1 + 0.5 * t.normal() end,
  }
  local model = fitted(fit.fuse, { data = plan })
  t.near({ model:coefficients().x1, select(2, model:predict(plan:head(1)))[1] }, { 1, 0.5 }, 0.01)
end)

t.case("predictive intervals hold their share", function()
  local noisy = rows(400, 0.2)
  for name, options in pairs {
    ols = {},
    ridge = {},
    bmf = { prior = good },
    fuse = { priors = { good } },
  } do
    options.data = noisy:head(100)
    local mean, sd = fitted(fit[name], options):predict(noisy)
    local inside, y = 0, noisy:column "y"
    for i = 101, 400 do
      inside = inside + (math.abs(y[i] - mean[i]) < 1.645 * sd[i] and 1 or 0) / 300
    end
    t.near(inside, 0.9, 0.07)
  end
end)

t.case("cv widens a grid, and refuses loose hyper-parameters", function()
  local own = view { basis = f.terms, prior = prior.gaussian { mean = good, trust = hyper "k" } }
  local g = graph { observe { own, data = rows(60, 0.02), target = "y", variance = 1 } }
  t.below(cv({ g, over = { k = logspace(2, 3, 2) } }).info.settings.k, 50)
  t.equal(cv({ g, over = { k = { 100, 1000 } } }).info.settings.k, 100)
  t.equal(cv({ g, over = { k = 1 }, nested = true }).info.error_kind, "nested cross-validation")
  t.fails(function() cv { g } end, "'k' has no values")
  t.fails(function() cv { g, over = { k = 1, j = 2 } } end, "'j' would be ignored")
  t.fails(function() cv { g, over = { k = -1 } } end, "above zero")
end)

t.case("cv takes a function, and nesting removes the optimism", function()
  local line = f.rows(20, 1, function(row) return row.x01 ^ 2 end, 0.05)
  local function train(part, h)
    return fit.ols {
      data = part,
      target = "y",
      basis = basis.polynomial { "x01", degree = h.degree },
    }
  end
  t.equal(cv({ train, data = line, over = { degree = { 1, 2, 9 } } }).info.settings.degree, 2)
  t.fails(function()
    cv { function() end, data = line }
  end, "must return a model")
  local plain, nested = 0, 0
  for _ = 1, 12 do
    local noise = f.rows(15, 30, t.normal)
    plain, nested =
      plain + fitted(fit.omp, { data = noise }).error,
      nested + fitted(fit.omp, { data = noise, nested = true }).error
  end
  t.below(plain, nested)
end)

t.case("compare finds the samples that each method needs", function()
  local options = {
    data = rows(100),
    samples = { 10, 30, 70 },
    draws = 2,
    goal = 0.2,
    methods = { lasso = fit.lasso, fuse = { fit.fuse, priors = { good } } },
  }
  for _, held in ipairs { test, false } do
    options.test = held or nil
    local curves = fitted(compare, options)
    t.equal(curves:where({ method = "fuse" }):column("needed")[1], 10)
    t.near(curves:where({ method = "lasso" }):column("needed")[1], 40, 29)
  end
  options.samples = { 95 }
  t.fails(function() fitted(compare, options) end, "from 2 to 80 samples")
end)

t.case("three like priors share the variance that they carry", function()
  local names, priors = {}, { {}, {}, {} }
  for m = 1, 60 do
    names[m] = f.name(m)
    for _, early in ipairs(priors) do
      early[names[m]] = 1 + 0.2 * t.normal()
    end
  end
  local sums = draw({ inputs = names, samples = 40 }):with {
    y = function(row)
      local sum = 0
      for _, name in ipairs(names) do
        sum = sum + row[name]
      end
      return sum
    end,
  }
  local model = fit.fuse {
    data = sums,
    target = "y",
    basis = basis.hermite(names),
    priors = priors,
    groups = false,
  }
  local share = 0
  for _, source in ipairs(model.info.sources) do
    share = share + source.share
  end
  t.near(share, 1, 0.05)
end)

t.finish()
