-- Joint yields of metrics that miss the same thing, against counts on the true functions.
local t = require "testing"

local terms = basis.hermite { "x_*" }

local function names(count)
  local list = {}
  for k = 1, count do
    list[k] = "x_" .. k
  end
  return list
end

-- `circuit` gives the metrics a and b from a row and from a cause that is in no column.
local function runs_of(circuit, inputs, count, seed)
  math.randomseed(seed)
  local a, b, plan = {}, {}, draw { inputs = names(inputs), samples = count, seed = seed }
  plan:with {
    unused = function(row, i)
      a[i], b[i] = circuit(row, t.normal())
      return 0
    end,
  }
  return plan:with { a = a, b = b }
end

local function true_failure(circuit, inputs, max_a, max_b)
  local runs, failed = runs_of(circuit, inputs, 40000, 99), 0
  local a, b = runs:column "a", runs:column "b"
  for i = 1, #runs do
    failed = failed + ((a[i] > max_a or b[i] > max_b) and 1 or 0)
  end
  return failed / #runs
end

local function joint(models, max_a, max_b)
  return yield { { models.a, max = max_a }, { models.b, max = max_b } }
end

local function if_independent(result) return 1 - result.specs[1].yield * result.specs[2].yield end

local function sharing(sign)
  return function(row, cause)
    return 0.3 * row.x_1 + cause, 0.3 * row.x_2 + sign * cause + 0.1 * t.normal()
  end
end

t.case("a shared cause makes dies fail together, or apart", function()
  for _, sign in ipairs { 1, -1 } do
    local runs, truth = runs_of(sharing(sign), 2, 2000, 1), true_failure(sharing(sign), 2, 0.5, 0.5)
    for _, method in ipairs { "fuse", "ols", "lasso" } do
      local models = fit[method] { data = runs, target = { "a", "b" }, basis = terms }
      local result = joint(models, 0.5, 0.5)
      t.near(result.failure, truth, 0.025)
      t.below(0.07, math.abs(if_independent(result) - truth))
      models:save(t.file "models")
      t.near(joint(read_models(t.file "models"), 0.5, 0.5).failure, result.failure, 1e-9)
    end
  end
end)

t.case("so it does in curved models", function()
  local function circuit(row, cause)
    return math.exp(0.2 * row.x_1 + 0.5 * cause), math.abs(row.x_2) / 2 + cause
  end
  local runs = runs_of(circuit, 2, 400, 2)
  local models = fit.fuse { data = runs, target = { "a", "b" }, basis = terms, curved = true }
  local result, truth = joint(models, 1.3, 0.9), true_failure(circuit, 2, 1.3, 0.9)
  t.equal(models.a.curved and models.b.curved, true)
  t.near(result.failure, truth, 0.04)
  t.below(result.failure_low, truth)
  t.below(truth, result.failure_high)
  t.below(0.08, if_independent(result) - result.failure)
end)

t.case(
  "a metric's copy adds no failures and no certainty, when few runs leave much open",
  function()
    local function twins(row)
      local sum = 0
      for k = 1, 60 do
        sum = sum + row["x_" .. k] / math.sqrt(60)
      end
      return sum, 1000 * sum
    end
    -- As one group, the 60 equal slopes would be known exactly.
    local runs = runs_of(twins, 60, 25, 3)
    local models = fit.fuse { data = runs, target = { "a", "b" }, basis = terms, groups = false }
    local both, alone = joint(models, 1.5, 1500), yield { { models.a, max = 1.5 } }
    t.near(both.failure / alone.failure, 1, 0.06)
    t.near(both.failure_high / alone.failure_high, 1, 0.2)
    t.near(both.failure_low / alone.failure_low, 1, 0.35)
  end
)

t.case("what one model has learned and the other missed ties them too", function()
  local function circuit(row, cause) return row.x_1 + cause, row.x_1 + 0.5 * t.normal() end
  local runs = runs_of(circuit, 2, 3000, 4)
  local result = joint({
    a = fit.ols { data = runs, target = "a", basis = terms },
    b = fit.ols { data = runs, target = "b", basis = basis.hermite { "x_2" } },
  }, 0, 0)
  t.near(result.failure, true_failure(circuit, 2, 0, 0), 0.02)
  t.below(0.08, if_independent(result) - result.failure)
end)

t.case("chance correlations of few runs change little, and other tables nothing", function()
  local function unrelated(_, cause) return cause, t.normal() end
  local sum = 0
  for seed = 1, 20 do
    local runs = runs_of(unrelated, 1, 12, seed)
    local result = joint(fit.ols { data = runs, target = { "a", "b" }, basis = terms }, 1, 1)
    sum = sum + math.abs(result.failure / if_independent(result) - 1)
  end
  t.below(sum / 20, 0.03)
  local runs, models = runs_of(sharing(1), 2, 200, 1), {}
  for _, name in ipairs { "a", "b" } do
    runs:write(t.file(name .. ".csv"))
    local own = basis.hermite { name == "a" and "x_1" or "x_2" }
    models[name] = fit.ols { data = read(t.file(name .. ".csv")), target = name, basis = own }
  end
  local result = joint(models, 1, 1)
  t.near(result.failure, if_independent(result), 0.003)
end)

t.finish()
