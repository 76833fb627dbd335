-- Fuse. Each source of knowledge adds kernels K to the covariance C = Σ w K + v I of the target y.
-- The weights w and the noise v minimise the deviance, y' C^-1 y + log det C. Automatic relevance
-- determination then adapts each term's variance. Fuse has no paper: docs/methods.md derives it.
local bmfuse = require "bmfuse"
local kernel, prior, view, observe = bmfuse.kernel, bmfuse.prior, bmfuse.view, bmfuse.observe
local evidence, deviance = bmfuse.evidence, bmfuse.deviance

local CLEAR_GAIN, GOOD_PRIORS = 4, 0.8 -- in deviance; as their share of the variance

---The prior's kernels. Each `start` is the share of the variance that its weight starts from.
local function kernels(set, sources, partitions, o)
  local sum, degrees, start = 0, set:degrees(), sources[1] and 0.003 or 0.05
  local whole = o.curved ~= false -- early models hand on their shape
  for _, degree in ipairs(degrees[2] and degrees or {}) do
    sum = sum + kernel.terms { degree = degree, start = start / (degree > 1 and 3 or 1) }
  end
  if not degrees[2] or set.intercept == "prior" then sum = sum + kernel.terms { start = start } end
  for _, source in ipairs(sources) do -- a multiple of it, departures from that, and what it lacks
    sum = sum + kernel.direction { source.early, measured = source.measured, whole = whole }
    sum = sum + kernel.terms { like = source.early, start = source.cheap and 0.01 or 0.03 }
    if source.missing > 0 then sum = sum + kernel.terms { missing_from = source.early } end
  end
  for _, partition in ipairs(partitions) do -- like terms, such as fingers, move together
    sum = sum + kernel.groups { partition, start = start }
    for _, source in ipairs(sources) do
      sum = sum + kernel.groups { partition, like = source.early, start = 0.003 }
    end
  end
  local like, first = o.relevance and o.relevance.sizes, partitions[1] -- slopes of other metrics
  if like then sum = sum + kernel.terms { like = like, start = 0.003 } end
  if like and first then sum = sum + kernel.groups { first, like = like, start = 0.06 } end
  if not o.curved then return sum end
  return sum + kernel.kink {} + kernel.smooth { optional = o.curved == "auto" }
end

local fuse
local function run(set, o)
  local sources = { table.unpack(set.priors) }
  if o.side then -- a cheap metric becomes an early model, fitted by this method on the cheap table
    local with = { groups = o.groups, curved = o.curved and "auto" }
    local models = set:side_models(set:side(o.side), fuse, { with = with })
    table.move(models, 1, #models, #sources + 1, sources)
  end
  local function problem(groups)
    local partitions, ties = set:groups(groups)
    local sum = kernels(set, sources, partitions, o)
    local f = view { basis = set.basis, prior = prior.kernels { sum, ties = ties } }
    return observe { f, data = set, variance = o.noise }, sum
  end

  -- Wrong groups compete with right ones. If the guessed ones help, the given must add to them.
  local groups = o.groups
  if groups and groups ~= true then
    local function score(tried) return deviance { (problem(tried)), steps = 0 } end
    local guessed = score(nil)
    local guesses_help = guessed < score(false) - CLEAR_GAIN
    if guesses_help and score(groups) > guessed - CLEAR_GAIN then groups = nil end
  end

  -- Good priors already say which terms matter, and more freedom would only fit the noise.
  local factor, sum = problem(groups)
  local priors_only = sources[1] and not (o.side or o.by)
  local model = priors_only and evidence { factor, steps = 3, stiffness = 0.1, warp = o.curved }
  if not model or model:variance_shares().directions < GOOD_PRIORS then
    model = evidence { factor, warp = o.curved }
  end
  return model, set:explain(model, sum, o.groups)
end

fuse = bmfuse.method {
  name = "fit.fuse",
  summary = "The recommended method: it takes any prior knowledge, and learns what it is worth.",
  details = [[
`priors`, `side`, `groups`, `by` and `corners` are optional, and combine. A prior may be wrong in
scale, sign or units, or useless, at little cost. Terms whose names differ only in their numbers,
such as the fingers x_m1_1_vth and x_m1_2_vth, are tried as groups, and `groups` adds your own. With
`netlist`, or a prior mapped onto a deck, groups and contributions go by the deck's devices.]],
  example = [[
local runs = draw { inputs = { "x_1", "x_2", "x_3" }, samples = 6 }
  :with { gain = function(r) return 60 + 2 * r.x_1 - r.x_2 + 0.1 * r.x_2 * r.x_3 end }
local terms, schematic = basis.hermite { "x_*" }, { x_1 = 1.8, x_2 = -1.1, x_3 = 0.05 }
print(fit.fuse { data = runs, target = "gain", basis = terms, priors = { schematic } })]],
  options = {
    "priors",
    { "relevance", type = "relevance", help = "from prior.relevance: which variables matter" },
    "side",
    "groups",
    "netlist",
    "by",
    "curved",
    { "noise", type = "number", above = 0, help = "fixes the variance that no term explains" },
    {
      "failed",
      type = "string",
      choices = { "warn", "fail" },
      help = 'with "fail", every yield of the model takes a run with no value as a die that fails',
    },
  },
  run = run,
}
