-- Curved models in files, and their prediction intervals.
local t = require "testing"

local KEPT = beside "../formats/model-2.json"
local INPUTS = { "x_a", "x_b", "x_c" }

local function dies(count, seed, metric)
  local plan = draw { inputs = { "x_a", "x_b", "x_c", "noise" }, samples = count, seed = seed }
  local a, b, c, e = plan:column "x_a", plan:column "x_b", plan:column "x_c", plan:column "noise"
  local y = {}
  for i = 1, count do
    y[i] = metric(a[i], b[i], c[i], e[i])
  end
  return plan:with { { "y", y } }
end

local function margin(a, b, c) return math.exp(0.6 * math.min(a, b) + 0.4 * math.sin(1.5 * c)) end

local function fuse(rows, options)
  options = options or {}
  options.data, options.target, options.basis = rows, "y", basis.hermite(INPUTS)
  return log.quietly(fit.fuse, options)
end

local function saved(model)
  local path = t.file("saved.json", "")
  model:save(path)
  return path
end

local function predict_alike(one, other, rows)
  local mean, sd = one:predict(rows)
  local other_mean, other_sd = other:predict(rows)
  t.near(mean, other_mean, 0)
  t.near(sd, other_sd, 0)
end

t.case("a saved curved model predicts, and serves as a prior, as the unsaved one does", function()
  local model, test = fuse(dies(120, 1, margin)), dies(50, 2, margin)
  local path = saved(model)
  t.contains(t.content(path), '"version": 2')
  local loaded = read_model(path)
  predict_alike(loaded, model, test)
  t.equal(tostring(loaded), tostring(model))
  local late = dies(15, 3, function(a, b, c) return 1.2 * margin(a + 0.1, b, c) end)
  local from_file = fuse(late, { priors = { path } })
  t.equal(from_file.curved, true)
  predict_alike(from_file, fuse(late, { priors = { model } }), test)
  predict_alike(read_model(saved(from_file)), from_file, test)
end)

t.case("a polynomial model is written as version 1", function()
  local content = t.content(saved(fuse(dies(30, 1, margin), { curved = false })))
  t.contains(content, '"version": 1')
  t.equal(content:find '"warp"' or content:find '"curves"' or false, false)
end)

t.case("the kept file of version 2 opens whole", function()
  local model = read_model(KEPT)
  local mean, sd = model:predict(samples { x_a = { 0.5 }, x_b = { -1 }, x_c = { 0.7 } })
  t.near({ mean[1], sd[1] }, { 0.756568826213, 0.0170264480994 }, 1e-9)
  t.near(mean[1], margin(0.5, -1, 0.7), 0.05)
  local function from_inputs(path) return t.content(path):match '\n"inputs".*' end
  t.equal(from_inputs(saved(model)), from_inputs(KEPT))
end)

t.case("a damaged warp or curve is refused by name", function()
  local whole = t.content(KEPT)
  for _, edit in ipairs {
    { '"version": 2', '"version": 1', "'version'" },
    { '"warp":', '"wrap":', "'warp'" },
    { '"curves":', '"curls":', "'curves'" },
    { '"low":[^,]*', '"low":0', "'low'" },
    { '"high":[^,]*', '"high":1e-300', "'high'" },
    { '"scale":[^,]*,"low"', '"scale":0,"low"', "'scale'" },
    { '"gain":', '"gain":-', "'gain'" },
    { '("warp": {"power":)[^,]*', "%11e9", "'power'" },
    { '"kind":"kink"', '"kind":"bend"', "'kind'" },
    { '"dimensions":%d+', '"dimensions":33', "'dimensions'" },
    { '"functions":1,', '"functions":2,', "'functions'" },
    { '"functions":%d%d+', '"functions":2001', "'functions'" },
    { '"terms":%d%d+', '"terms":2000', "'terms'" },
    { '"runs":%[%[%d+', '"runs":[[4000', "'projection'" },
    { '"runs":%[', "%0[1,1],[0,1],", "'projection'" },
    { '("mixing":{"runs":%[%[0,1%]%],"values":")[^"]*', "%1AAAAAAAA+H8=", "'mixing'" },
    { '"centres":"[^"]', "%0AAAA", "'centres'" },
    { '"pieces":%d+', '"pieces":"two"', "'shape'" },
  } do
    local path = t.file("bad.json", (whole:gsub(edit[1], edit[2], 1)))
    t.fails(function() read_model(path) end, "bad.json", "damaged", edit[3])
  end
end)

t.case("the intervals of a lognormal metric miss as often above as below", function()
  local function leakage(a, b, _, noise) return 1e-9 * math.exp(0.9 * a - 0.4 * b + 0.3 * noise) end
  local below, above, count = 0, 0, 0
  for seed = 1, 12 do
    local test = dies(500, 100 + seed, leakage)
    local median, _, low, high = fuse(dies(60, seed, leakage)):predict(test, { level = 0.9 })
    for i, y in ipairs(test:column "y") do
      below, above = below + (y < low[i] and 1 or 0), above + (y > high[i] and 1 or 0)
      count = count + 1
    end
    t.below(1.2 * (median[1] - low[1]), high[1] - median[1])
  end
  t.near({ below / count, above / count }, { 0.05, 0.05 }, 0.02)
end)

t.case("the interval of least squares is the textbook's", function()
  local rows = samples { x = { 1, 2, 3, 4, 5 }, y = { 1, 3, 2, 5, 4 } }
  local options = { data = rows, target = "y", basis = basis.linear { "x" } }
  local _, _, low, high = fit.ols(options):predict(samples { x = { 3 } }, { level = 0.95 })
  local reach = 3.182446305284 * math.sqrt(3.6 / 3 * (1 + 1 / 5)) -- Student's t with 3 degrees
  t.near({ low[1], high[1] }, { 3 - reach, 3 + reach }, 1e-9)
  t.fails(function() fit.lasso(options):predict(rows, { level = 0.9 }) end, "fit.fuse")
end)

t.finish()
