-- Learn from a cheap metric that goes with the target (co-learning BMF).
--
--   bmfuse cl_bmf data=train.csv target=freq side=cheap.csv metrics='z_*' out=freq.json
local recipe = require "bmfuse.recipe"

local p = recipe.params {
  side = recipe.required(recipe.SIDE),
  metrics = recipe.METRICS,
  prior = { type = "file", help = "an early model of the target; by default the prior is sparse" },
  noise = { type = "number", help = "the variance of noise in the target" },
}

recipe.finish(
  p,
  fit.cl_bmf(recipe.options(p, { side = recipe.side(p), prior = p.prior, noise = p.noise }))
)
