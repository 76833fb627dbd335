-- Fit a model from few samples and whatever is already known. Start here.
--
--   bmfuse fuse data=layout.csv target=offset prior=schematic.csv out=offset.json
--   bmfuse fuse data=layout.csv limits=limits.csv prior=schematic.csv out=models
local p = params(recipe.parameters("fit", {
  prior = "optional",
  side = "optional",
  metrics = "optional",
  by = "optional",
  corners = "optional",
  curved = "optional",
  groups = {
    help = "a Lua pattern whose captures name a term's group, beside those guessed; \z
      none tries no groups",
  },
}))

local groups = p.groups ~= "none" and p.groups
local own = { priors = p.prior, groups = groups, curved = p.curved }
recipe.finish(p, fit.fuse(recipe.options("fit", p, own)))
