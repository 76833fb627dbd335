-- Show how the error of each method falls as samples are added.
--
--   bmfuse compare data=layout.csv target=offset prior=schematic.csv samples=20,40,80 goal=0.2
local recipe = require "bmfuse.recipe"

local p = recipe.params {
  methods = {
    list = true,
    help = "by default all that suit what is given",
    choices = {
      "ols",
      "ridge",
      "lasso",
      "elastic_net",
      "omp",
      "bmf",
      "dp_bmf",
      "cl_bmf",
      "s_omp",
      "c_bmf",
      "fuse",
    },
  },
  samples = { type = "integer", list = true, help = "the counts to try; with by=, for each state" },
  draws = { type = "integer", help = "sets of samples at each count; 5 by default" },
  goal = { type = "number", help = "an error: shows how many samples each method needs for it" },
  test = { type = "file", help = "rows to score on; by default the rest of the table" },
  out = { type = "output", help = "where the table goes" },
  nested = false,
  prior = recipe.PRIOR,
  side = recipe.SIDE,
  metrics = recipe.METRICS,
  by = recipe.BY,
  groups = recipe.GROUPS,
}

local data, terms, side, priors = read(p.data), recipe.basis(p), recipe.side(p), {}
for i, path in ipairs(p.prior or {}) do
  priors[i] = recipe.load_prior(path, { data = data, target = p.target, basis = terms, by = p.by })
end

local extras = {
  bmf = { prior = priors[1] },
  dp_bmf = { priors = priors[1] and priors },
  cl_bmf = { side = side },
  fuse = { priors = priors[1] and priors, side = side, groups = recipe.groups(p) },
}
local suits = { fuse = true, s_omp = p.by, c_bmf = p.by }
if not p.by then
  suits = { fuse = true, lasso = true, bmf = priors[1], dp_bmf = priors[2], cl_bmf = side }
end

local methods = {}
for _, name in ipairs(p.methods or require("bmfuse.text").sorted_keys(suits)) do
  methods[name] = extras[name] or {}
  methods[name][1] = fit[name]
end

local curves = compare {
  data = data,
  target = p.target,
  basis = terms,
  by = p.by,
  methods = methods,
  samples = p.samples,
  draws = p.draws,
  goal = p.goal,
  test = p.test and read(p.test),
}
if p.out ~= "-" then print(curves) end
if p.out then curves:write(p.out) end
