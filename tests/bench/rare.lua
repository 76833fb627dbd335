-- How many runs `verify` takes on problems with known failure rates, and how right it is.
local core = require "bmfuse.native.core"
local problems = dofile(beside "rare_problems.lua")

local p = params {
  part = { default = "accuracy", help = "accuracy or speed" },
  seeds = { default = 20, help = "searches of each problem" },
  only = { default = "", help = "a Lua pattern for the problems' names" },
}

-- Gives the result, and the seconds that were spent outside the problem's function.
local function search(problem, seed)
  local names, start = {}, core.clock()
  for k = 1, problem.inputs do
    names[k] = "x" .. string.char(97 + k // 26, 97 + k % 26) -- numbered names would form a group
  end
  local function simulator(plan)
    local entered = core.clock()
    local runs = plan:with {
      g = function(row)
        local z = {}
        for k, name in ipairs(names) do
          z[k] = row[name]
        end
        return problem.g(z)
      end,
    }
    start = start + core.clock() - entered
    return runs
  end
  local options = { { "g", min = 0 }, inputs = names, simulator = simulator, seed = seed }
  return log.quietly(verify, options), core.clock() - start
end

local function accuracy(problem)
  local runs, mean, square, held = {}, 0, 0, 0
  for seed = 1, p.seeds do
    local found = search(problem, seed)
    local ratio = found.failure / problem.rate
    runs[seed], mean, square = found.runs, mean + ratio / p.seeds, square + (ratio - 1) ^ 2
    held = held + (found.low <= problem.rate and problem.rate <= found.high and 1 or 0)
  end
  table.sort(runs)
  local median = (runs[(#runs + 1) // 2] + runs[#runs // 2 + 1]) / 2
  local rms = math.sqrt(square / p.seeds)
  local pattern = "%4.0f runs, RMS error %4.1f %%, mean %.3f of the truth, %d of %d intervals hold"
  local line = pattern:format(median, 100 * rms, mean, held, p.seeds)
  if not problem.required then return line, true end
  local holds = median <= problem.required and rms <= 0.15 and held >= 0.85 * p.seeds
  return line .. (" (%d, aim %d; 15 %%; 85 %%)"):format(problem.required, problem.aim), holds
end

local function speed(problem)
  local found, seconds = search(problem, 1)
  local each = 1000 * seconds / found.runs
  return ("%.1f ms of its own for each run (30, aim 5)"):format(each), each <= 30
end

local measure = ({ accuracy = accuracy, speed = speed })[p.part]
if not measure then log.fail "part must be accuracy or speed" end
local all_hold = true
print "Rare failures, by verify"
for _, problem in ipairs(problems) do
  if problem.name:find(p.only) and (problem.required or measure == accuracy) then
    local line, holds = measure(problem)
    print(("%-17s %s%s"):format(problem.name, line, holds and "" or "  !"))
    io.stdout:flush()
    all_hold = all_hold and holds
  end
end
if not all_hold then log.fail "a required figure of verify does not hold" end
