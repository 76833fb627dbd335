-- Fuse two or more early models with a few samples (dual-prior BMF).
--
--   bmfuse dp_bmf data=layout.csv target=offset prior=schematic.csv,previous.json out=offset.json
local recipe = require "bmfuse.recipe"

local p = recipe.params {
  prior = recipe.required(recipe.PRIOR),
  folds = { type = "integer", help = "of cross-validation" },
}

recipe.finish(p, fit.dp_bmf(recipe.options(p, { priors = p.prior, folds = p.folds })))
