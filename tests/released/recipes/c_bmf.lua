-- Model every state of a tunable circuit at once (correlated BMF).
--
--   bmfuse c_bmf data=train.csv target=gain_db by=state out=gain.json
local recipe = require "bmfuse.recipe"

local p = recipe.params {
  by = recipe.required(recipe.BY),
  clusters = { default = "1", help = "how many clusters of like states to fit apart, or auto" },
}

recipe.finish(
  p,
  fit.c_bmf(recipe.options(p, { by = p.by, clusters = tonumber(p.clusters) or p.clusters }))
)
