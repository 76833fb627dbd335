-- How often the 95 % interval of a yield holds the truth, when the inputs' spread is estimated.
local log = require "bmfuse.util.log"
local physical = require "physical"

local p = params { trials = { type = "integer", default = 200, help = "for each row" } }

local terms, sigma = basis.hermite(physical.inputs), physical.sigma()
local linear = physical.linear
local function skewed(row) return math.exp(0.25 * physical.linear(row)) end
local CASES = {
  { "8 runs", 8, 0, linear },
  { "15 runs", 15, 0, linear },
  { "60 runs", 60, 0, linear },
  { "15 runs and 300 early ones", 15, 300, linear },
  { "30 runs of a lognormal metric", 30, 0, skewed },
}

local missed = false
for _, case in ipairs(CASES) do
  local name, late, early, metric = table.unpack(case)
  local limit, held = 10 + 2.5 * sigma, 0
  limit = metric == skewed and math.exp(0.25 * limit) or limit
  for seed = 1, p.trials do
    local _, found = log.capture(function()
      local priors = early > 0 and { physical.runs(early, p.trials + seed, metric) } or nil
      local rows = physical.runs(late, seed, metric)
      return yield {
        { fit.fuse { data = rows, target = "y", basis = terms, priors = priors }, max = limit },
      }
    end)
    local truth = physical.tail(2.5)
    held = held + (found.failure_low <= truth and truth <= found.failure_high and 1 or 0)
  end
  print(("%-32s %d of %d intervals hold the truth"):format(name, held, p.trials))
  missed = missed or held < 0.9 * p.trials
end
if missed then log.stop(1, "fewer than 90 %% of some intervals hold the truth") end
