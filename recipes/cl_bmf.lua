-- Learn from a cheap metric that goes with the target (co-learning BMF).
--
--   bmfuse cl_bmf data=train.csv target=freq side=cheap.csv metrics='z_*' out=freq.json
local p = params(recipe.parameters("fit", {
  side = "required",
  metrics = "optional",
  prior = { type = "file", help = "an early model of the target; by default the prior is sparse" },
  noise = { type = "number", help = "the variance of noise in the target" },
}))

recipe.finish(p, fit.cl_bmf(recipe.options("fit", p, { prior = p.prior, noise = p.noise })))
