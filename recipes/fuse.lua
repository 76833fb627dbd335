-- Fit a model from few samples and whatever is already known. Start here.
--
--   bmfuse fuse data=layout.csv target=offset prior=schematic.csv out=offset.json
local p = params(recipe.parameters("fit", {
  prior = "optional",
  side = "optional",
  metrics = "optional",
  by = "optional",
  groups = {
    help = "a Lua pattern whose captures name a term's group, beside those guessed; \z
      none tries no groups",
  },
}))

local groups = p.groups ~= "none" and p.groups
recipe.finish(p, fit.fuse(recipe.options("fit", p, { priors = p.prior, groups = groups })))
