-- Show how the error of each method falls as samples are added.
--
--   bmfuse compare data=layout.csv target=offset prior=schematic.csv samples=20,40,80 goal=0.2
local p = params(recipe.parameters("fit", {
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
  prior = "optional",
  side = "optional",
  metrics = "optional",
  by = "optional",
  groups = "optional",
}))

local common = recipe.options("fit", p, { data = read(p.data) })
local priors, side = recipe.load_priors(p.prior, common), common.side
local extras = {
  bmf = { prior = priors[1] },
  dp_bmf = { priors = priors[1] and priors },
  cl_bmf = { side = side },
  fuse = { priors = priors[1] and priors, side = side, groups = p.groups ~= "none" and p.groups },
}

local methods = {}
local function add(name)
  methods[name] = extras[name] or {}
  methods[name][1] = fit[name]
end
for _, name in ipairs(p.methods or p.by and { "fuse", "s_omp", "c_bmf" } or { "fuse", "lasso" }) do
  add(name)
end
if not (p.methods or p.by) then
  if priors[1] then add "bmf" end
  if priors[2] then add "dp_bmf" end
  if side then add "cl_bmf" end
end

local curves = compare {
  data = common.data,
  target = p.target,
  basis = common.basis,
  by = p.by,
  methods = methods,
  samples = p.samples,
  draws = p.draws,
  goal = p.goal,
  test = p.test and read(p.test),
}
if p.out ~= "-" then print(curves) end
if p.out then curves:write(p.out) end
