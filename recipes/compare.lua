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
  limits = false,
  target = { required = true, help = "the column of the metric to model" },
  prior = "optional",
  side = "optional",
  metrics = "optional",
  by = "optional",
  groups = "optional",
  curved = "optional",
}))

local common = recipe.options("fit", p, { data = read(p.data) })
local names = p.methods or p.by and { "fuse", "s_omp", "c_bmf" } or { "fuse", "lasso" }
if not (p.methods or p.by) then
  names[#names + 1] = p.prior and "bmf"
  names[#names + 1] = p.prior and p.prior[2] and "dp_bmf"
  names[#names + 1] = common.side and "cl_bmf"
end

-- Only fuse can take the shape of early samples. The others get a polynomial fitted to them.
local loaded = {}
local function priors(curved)
  common.curved = curved
  loaded[curved] = loaded[curved] or p.prior and recipe.load_priors(p.prior, common)
  return loaded[curved]
end

local methods = {}
for _, name in ipairs(names) do
  local own = { fit[name] }
  if name == "fuse" then
    own.priors, own.side, own.curved = priors(p.curved), common.side, p.curved
    own.groups = p.groups ~= "none" and p.groups
  elseif name == "bmf" then
    own.prior = p.prior and priors(false)[1]
  elseif name == "dp_bmf" then
    own.priors = priors(false)
  elseif name == "cl_bmf" then
    own.side = common.side
  end
  methods[name] = own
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
