-- How often the checks of the inputs fault a sound table, and what they cost.
local log = require "bmfuse.util.log"
local p = params { tables = { type = "integer", default = 300, help = "for each kind of plan" } }

local function options(inputs, rows, seed, method, cross)
  local names = {}
  for k = 1, inputs do
    names[k] = "x" .. k
  end
  local plan = { inputs = names, samples = rows, seed = seed, method = method, cross = cross }
  if method == "balanced" then
    plan.method = nil
    plan.balance = prior.relevance { { x1 = 1, x2 = 0.5, x3 = 0.1 }, inputs = names }
  end
  return {
    data = draw(plan):with { y = function(r) return r.x1 + 0.5 * r.x2 + 0.1 * r.x3 end },
    target = "y",
    basis = basis.hermite { "x*" },
  }
end

local worst = 0
for _, kind in ipairs {
  { 1000, 20, "random" },
  { 1000, 100, "random" },
  { 1000, 20, "latin" },
  { 1000, 12, "random", { temp = { -40, 27, 125 } } },
  { 200, 20, "balanced" },
  { 30, 15, "balanced" },
  { 30, 15, "random" },
  { 3, 40, "random" },
} do
  local alarms = 0
  for seed = 1, p.tables do
    local messages = log.capture(training, options(kind[1], kind[2], seed, kind[3], kind[4]))
    alarms = alarms + (messages[1] and 1 or 0)
  end
  worst = math.max(worst, alarms / p.tables)
  local line = "%5d inputs, %3d dies, %-8s %s: %d of %d tables get a warning"
  print(line:format(kind[1], kind[2], kind[3], kind[4] and "in 3 states" or "", alarms, p.tables))
end

local large = options(100000, 100, 1)
local job = require("bmfuse.fit.fitting").prepare("checks", large)
local started = os.clock()
require("bmfuse.fit.assumptions").check(job)
local checked = os.clock()
fit.fuse(large)
print(
  ("100000 inputs, 100 dies: checks %.2f s, fit %.2f s"):format(
    checked - started,
    os.clock() - checked
  )
)
if worst >= 0.02 then log.stop(1, "the checks fault 2 %% or more of sound tables") end
