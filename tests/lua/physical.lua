-- A linear circuit whose inputs are in volts and metres, with its exact answers.
local physical = {}

physical.variables = samples {
  { "name", { "I0.M1:vth", "I0.M2:vth", "M1<0>.dl", "M1<1>.dl", "I0.M3:vth", "toxe" } },
  { "mean", { 0.45, 0.45, 0, 0, 0.5, 4e-9 } },
  { "sigma", { 3e-3, 3e-3, 2e-9, 2e-9, 4e-3, 1e-10 } },
}
physical.inputs = { "I0.*", "M*", "toxe" }
physical.per_sigma = { 1, -0.8, 0.3, 0.3, 0.5, 0.2 }

local names = physical.variables:column "name"
local means, sigmas = physical.variables:column "mean", physical.variables:column "sigma"

function physical.linear(row)
  local sum = 10
  for k, name in ipairs(names) do
    sum = sum + physical.per_sigma[k] * (row[name] - means[k]) / sigmas[k]
  end
  return sum
end

function physical.runs(count, seed, metric)
  return draw({ variables = physical.variables, samples = count, seed = seed }):with {
    y = metric or physical.linear,
  }
end

-- The metric's sigma, with some inputs' variances scaled.
function physical.sigma(factors)
  local sum = 0
  for k, slope in ipairs(physical.per_sigma) do
    sum = sum + slope ^ 2 * (factors and factors[k] or 1)
  end
  return math.sqrt(sum)
end

-- The upper tail of the standard normal distribution, by its power series.
function physical.tail(z)
  local term, sum = z, z
  for k = 1, 200 do
    term = term * z * z / (2 * k + 1)
    sum = sum + term
  end
  return 0.5 - sum * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
end

return physical
