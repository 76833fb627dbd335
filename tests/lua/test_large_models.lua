-- Models whose posterior is stored without its factor.
local t = require "testing"

local KEPT, WITH_FACTOR =
  beside "../formats/model-2-no-factor.json", beside "../formats/model-1.json"

local function dies(count, seed)
  local names = {}
  for m = 1, 15 do
    names[m] = "x_" .. m
  end
  local plan, state, y = draw { inputs = names, samples = count, seed = seed }, {}, {}
  local a, b = plan:column "x_1", plan:column "x_2"
  for i = 1, count do
    state[i] = i % 60
    y[i] = (1 + state[i] / 60) * a[i] - b[i] + 0.05 * t.normal()
  end
  return plan:with { state = state, y = y }
end

t.case("a large model's file leaves out the factor, and predicts as the model does", function()
  local model =
    fit.fuse { data = dies(900, 1), target = "y", basis = basis.hermite { "x_*" }, by = "state" }
  local test, path = dies(600, 2), t.file "large.json"
  local mean, sd = model:predict(test)
  model:save(path)
  t.contains(t.content(path), '"version": 2')
  t.below(#t.content(path), 500e3)
  t.near(select(2, read_model(path):predict(test)), sd, 0)
  local square = 0
  for i, y in ipairs(test:column "y") do
    square = square + ((y - mean[i]) / sd[i]) ^ 2 / #mean
  end
  t.near(math.sqrt(square), 1, 0.15)
end)

t.case("the kept file without a factor answers as the one with it", function()
  local rows = samples {
    x1 = { 0.5, -2 },
    x2 = { 1, 0.3 },
    vdd = { 1, 1.1 },
    band = { "low", "high" },
    code = { 1, 2 },
  }
  local function sd_from(path) return select(2, read_model(path):predict(rows)) end
  t.near(sd_from(KEPT), sd_from(WITH_FACTOR), 1e-9)
end)

t.case("version 1 must have its factor", function()
  local path =
    t.file("bad.json", (t.content(WITH_FACTOR):gsub('"factor":"[^"]*"', '"factor":null')))
  t.fails(function() read_model(path) end, "bad.json", "damaged", "'factor'")
end)

t.finish()
