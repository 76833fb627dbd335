-- Correct one early model with a few samples (BMF).
--
--   bmfuse bmf data=layout.csv target=offset prior=schematic.csv out=offset.json
local p = params(recipe.parameters("fit", {
  prior = {
    type = "file",
    required = true,
    help = "a saved model, a table of term and coefficient, or a table of early samples",
  },
  eta = { type = "number", help = "fixes the weight of the prior" },
}))

recipe.finish(p, fit.bmf(recipe.options("fit", p, { prior = p.prior, eta = p.eta })))
