-- Runs the loop of `verify` on a bench, or counts random dies where no model can steer.
local bmfuse = require "bmfuse"
local loop = require "bmfuse.analysis.verify_loop"
local settings = require "bmfuse.util.settings"

---@param bench Bench
---@param priors table<string, any[]> for each target
---@param options table as the verb checked them
---@param precision number
---@param most integer
---@return table as the loop gives it
return function(bench, priors, options, precision, most)
  local specs = {}
  for k, spec in ipairs(bench.specs) do
    specs[k] = { target = spec.target, min = spec.min, max = spec.max, priors = priors[spec.target] }
  end
  return loop {
    specs = specs,
    inputs = bench.inputs,
    simulator = function(plan) return bench:run(plan) end,
    precision = precision,
    most = most,
    -- It must not follow `jobs`, or a search that is resumed elsewhere would choose other dies.
    batch = options.batch or bench.deck and 8 or 4,
    seed = options.seed or settings.seed,
  }
end
