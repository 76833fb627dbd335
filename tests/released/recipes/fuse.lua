-- Fit a model from few samples and whatever is already known. Start here.
--
--   bmfuse fuse data=layout.csv target=offset prior=schematic.csv out=offset.json
local recipe = require "bmfuse.recipe"

local p = recipe.params {
  prior = recipe.PRIOR,
  side = recipe.SIDE,
  metrics = recipe.METRICS,
  by = recipe.BY,
  groups = { help = recipe.GROUPS.help .. ", beside those guessed; none tries no groups" },
}

local sources = { priors = p.prior, side = recipe.side(p), by = p.by, groups = recipe.groups(p) }
recipe.finish(p, fit.fuse(recipe.options(p, sources)))
