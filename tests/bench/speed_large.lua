-- Times one large fuse, and prints its processor seconds, its test error, the process's peak memory
-- and the size of its file. It keeps to public verbs, so that an earlier release can run it too.
local p = params {
  states = { type = "integer", default = 1 },
  rows = { type = "integer", required = true, help = "for each state" },
  terms = { type = "integer", required = true },
  out = { required = true, help = "where the model is saved" },
}

local names = {}
for m = 1, p.terms do
  names[m] = "x_" .. m
end

-- Coefficients fall as 1 / m, and each follows the state in its own way.
local function dies(count, seed)
  local plan, y, state = draw { inputs = names, samples = count, seed = seed }, {}, {}
  math.randomseed(seed)
  for i = 1, count do
    state[i], y[i] = i % p.states, 0.2 * math.random()
  end
  for m, name in ipairs(names) do
    for i, x in ipairs(plan:column(name)) do
      y[i] = y[i] + x / m * math.cos(m) * (2 + math.sin(m * m + 4 * state[i] / p.states))
    end
  end
  return plan:with { y = y, state = state }
end

local train = dies(p.states * p.rows, 1)
collectgarbage()
local start = os.clock()
local model = fit.fuse {
  data = train,
  target = "y",
  basis = basis.hermite { "x_*" },
  by = p.states > 1 and "state" or nil,
}
local seconds = os.clock() - start
local status <close> = io.open "/proc/self/status"
local peak = tonumber(status:read("a"):match "VmHWM:%s*(%d+)") / 1024
model:save(p.out)
local file <close> = io.open(p.out)
print(seconds, model:score(dies(1000, 2)).error, peak, file:seek "end" / 1e6)
