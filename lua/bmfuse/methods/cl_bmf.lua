-- Co-learning BMF. A view f2 on the cheap metrics learns the target y from a few samples, and
-- teaches the view f1 on the inputs with many cheap ones. For exact data they minimise
--     |y - f1|² / v1 + |y - f2|² / v2 + |f1 - f2|² / (v1 + v2) + the priors of f1 and f2
-- Wang et al., "Co-learning Bayesian model fusion: efficient performance modeling of analog and
-- mixed-signal circuits using side information", ICCAD 2015.
local bmfuse = require "bmfuse"
local view, observe, agree, hyper = bmfuse.view, bmfuse.observe, bmfuse.agree, bmfuse.hyper
local prior, logspace = bmfuse.prior, bmfuse.logspace

---The two views, and the values to try for their hyper-parameters.
local function views(set, o, useless)
  local over, strength = {}, o.strength or hyper "strength"
  local main = o.prior and prior.gaussian { mean = o.prior, trust = strength }
    or prior.laplace { trust = strength }
  -- A lasso's best penalty grows as the root of the number of rows.
  local middle = o.prior and 0 or math.log(#o.side.data + set.count, 10) / 2 - 0.7
  over.strength = not o.strength and logspace(middle - 1, middle + 1, o.prior and 3 or 6) or nil
  local side = o.side.prior or prior.flat { without = useless }
  if getmetatable(side) ~= "prior" then -- a value's metatable is its kind: this is an early model
    side = prior.gaussian { mean = side, trust = hyper "side_trust" }
    over.side_trust = logspace(-2, 2, 3)
  end
  return view { basis = set.basis, prior = main }, view { basis = o.side.basis, prior = side }, over
end

local function co_learn(set, cheap, o, useless)
  local f1, f2, over = views(set, o, useless)
  -- With exact data only the ratios matter, so v1 is the target's variance. Noise vc in y widens
  -- both observations, and makes the views agree on the expensive samples too.
  local v1 = o.variance or set.spread ^ 2 * (o.noise and hyper "share" or 1)
  local v2, vc = v1 * (o.ratio or hyper "ratio"), o.noise or 0
  over.ratio = not o.ratio and { 1e-4, 1e-2, 1e-1, 1 } or nil
  over.share = o.noise and not o.variance and { 0.01, 0.1, 1 } or nil
  local g = bmfuse.graph {
    result = f1,
    observe { f1, data = set, variance = v1 + vc + v1 * vc / v2 },
    observe { f2, data = set, variance = v2 + vc + v2 * vc / v1 },
    agree { f1, f2, data = cheap, variance = v1 + v2 },
    o.noise and agree { f1, f2, data = set, variance = v1 + v2 + v1 * v2 / vc },
  }
  if not next(over) and set.count < 3 then return g:solve() end
  return bmfuse.cv { g, over = over, folds = o.folds }
end

local function run(set, o)
  local cheap = set:side { data = o.side.data, basis = o.side.basis }
  local chosen_by_user = o.side.prior ~= nil or (o.strength and o.ratio) ~= nil
  local screen = set:screen(cheap, { keep = chosen_by_user })
  local info = { lines = screen.lines, side_error = screen.error }
  if #screen.useless < #cheap:terms() then return co_learn(set, cheap, o, screen.useless), info end
  local warning = "the cheap metrics (%s) do not predict '%s', so the fit does without them"
  set:warn(warning:format(screen.named, set.target))
  return bmfuse.fit[o.prior and "bmf" or "lasso"] { data = set, prior = o.prior }, info
end

bmfuse.method {
  name = "fit.cl_bmf",
  summary = "Learns from a cheap metric that goes with the target (co-learning BMF).",
  details = "The samples in `data` need the inputs, the cheap metrics and the target; those in "
    .. "`side.data` need no target. The model needs only the inputs.",
  example = [[
local runs = draw { inputs = { "x_1", "x_2", "x_3" }, samples = 24 }:with {
  gain = function(r) return 60 + 2 * r.x_1 - r.x_2 + 0.1 * r.x_2 * r.x_3 end,
  z_bias = function(r) return 1e-3 + 2e-5 * r.x_1 - 1e-5 * r.x_2 end }
print(fit.cl_bmf { data = runs:head(8), target = "gain", basis = basis.hermite { "x_*" },
  side = { data = runs:rows(9), basis = basis.linear { "z_bias" } } })]],
  options = {
    { "side", required = true, fields = { "data", "basis", "prior" } },
    { "prior", help = "an early model; by default the prior is sparse" },
    { "strength", type = "number", above = 0, help = "fixes the trust of the prior" },
    {
      "ratio",
      type = "number",
      above = 0,
      help = "fixes the error variance of the cheap view over that of the main one",
    },
    { "variance", type = "number", above = 0, help = "fixes the error variance of the main view" },
    { "noise", type = "number", above = 0, help = "the variance of noise in the target, if any" },
    "folds",
  },
  run = run,
}
