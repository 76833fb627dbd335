-- Problems with known failure rates. Each takes standard normal inputs, and fails below 0.
-- Those named RP are from TNO's black-box reliability challenge; the hat and the oscillator are
-- from Echard and others (2013). `required` and `aim` are median counts of runs.

-- The chance beyond z: a series near 0, and Laplace's continued fraction further out.
local function tail(z)
  if z < 0 then return 1 - tail(-z) end
  local density, sum = math.exp(-z * z / 2) / math.sqrt(2 * math.pi), z
  for k = 40, 1, -1 do
    sum = z < 2.5 and z + z * z * sum / (2 * k + 1) or z + k / sum
  end
  return z < 2.5 and 0.5 - density * sum or density / sum
end

local function total(z, from, to, of)
  local sum = 0
  for k = from, to do
    sum = sum + (of and of(z[k]) or z[k])
  end
  return sum
end

local function unit(z, from, to) return total(z, from, to) / math.sqrt(to - from + 1) end
local function exponential(z) return z < -5 and tail(-z) or -math.log(tail(z)) end

local problems = {}
local function add(name, inputs, rate, required, aim, g)
  problems[#problems + 1] =
    { name = name, inputs = inputs, rate = rate, required = required, aim = aim, g = g }
end

add("RP14", 5, 7.75e-4, 250, 80, function(z)
  local gumbel = 1500 - 350 * math.sqrt(6) / math.pi * (0.5772156649 + math.log(exponential(-z[3])))
  local load = math.sqrt((gumbel * (400 + 0.1 * z[4]) / 4) ^ 2 + (250000 + 35000 * z[5]) ^ 2)
  return 70 + 10 * tail(-z[1]) - 32 / (math.pi * (39 + 0.1 * z[2]) ^ 3) * load
end)
add("RP28", 2, 1.453e-7, 400, 100, function(z)
  local product = (78064 + 11710 * z[1]) * (0.0104 + 0.00156 * z[2])
  return product - 146.14
end)
add("RP38", 7, 8.09e-3, 200, 80, function(z)
  local x = { 350, 50.8, 3.81, 173, 9.38, 33.1, 0.036 }
  for k, mean in ipairs(x) do
    x[k] = mean * (1 + 0.1 * z[k])
  end
  local inner = x[4] + x[6] + 2 * x[6] * x[7]
  local ratio = (x[4] * (inner + 4 * x[5]) - 4 * x[5] * x[6] * x[7] ^ 2) / (x[4] * x[5] * inner)
  return 155900 - x[1] * (x[2] / x[3]) ^ 3 / 2 * ratio
end)
add("RP54", 20, 9.906e-4, 1000, 300, function(z) return total(z, 1, 20, exponential) - 8.951 end)
add("RP107", 10, 2.867e-7, 200, 60, function(z) return 5 * math.sqrt(10) - total(z, 1, 10) end)
add("RP111", 2, 8.035e-7, 1000, 200, function(z) return 12.5 - math.abs(z[1] * z[2]) end)
add("four branches", 2, 2.223e-3, 300, 100, function(z)
  local across = math.abs(z[1] - z[2])
  return math.min(3 + 0.1 * across ^ 2 - math.abs(unit(z, 1, 2)), 7 / math.sqrt(2) - across)
end)
add(
  "hat",
  2,
  2.87e-5,
  150,
  40,
  function(z) return (z[1] - 2) ^ 2 / 2 - 1.5 * (z[2] - 5) ^ 3 - 3 end
)
add("oscillator", 6, 1.51e-8, 250, 70, function(z)
  local mass, stiffness = 1 + 0.05 * z[1], 1.1 + 0.1 * z[2] + 0.01 * z[3]
  local turn = math.sqrt(math.abs(stiffness / mass)) * (1 + 0.2 * z[5])
  local swing = 2 * (0.45 + 0.075 * z[6]) / stiffness * math.sin(turn / 2)
  return 3 * (0.5 + 0.05 * z[4]) - math.abs(swing)
end)
add("linear 100", 100, 2.867e-7, 500, 200, function(z) return 5 - unit(z, 1, 100) end)
add("quadratic 100", 100, 6.621e-6, 1000, 400, function(z)
  local bend = 1.25 * (z[1] - z[2]) ^ 2
  return 4 + bend - unit(z, 1, 100)
end)

-- These are built to mislead, and nothing is required of them.
add("RP63", 100, 3.769e-4, nil, nil, function(z)
  return 0.1 * total(z, 2, 100, function(x) return x * x end) - 4.5 - z[1]
end)
add("RP77", 3, 2.691e-7, nil, nil, function(z)
  local third = 4 + z[3]
  return (third <= 5 and 10 + 0.5 * z[1] - third or third) - z[2]
end)
add("RP110", 2, 3.196e-5, nil, nil, function(z)
  local first = z[1] <= 3.5 and 0.85 - 0.1 * z[1] or 4 - z[1]
  return math.min(first, z[2] <= 2 and 2.3 - z[2] or 0.5 - 0.1 * z[2])
end)
add("steep and shallow", 12, 2 * tail(4.6), nil, nil, function(z)
  local steep = 3 * (4.6 + unit(z, 7, 12))
  return math.min(4.6 - unit(z, 1, 6), steep)
end)
add("flag", 4, tail(3.5), nil, nil, function(z) return unit(z, 1, 4) > 3.5 and -1 or 1 end)

return problems
