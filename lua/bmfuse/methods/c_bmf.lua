-- Correlated BMF, for tunable circuits. Term m's coefficients over the states have the prior
-- N(0, λ_m R): all states share which terms matter, and neighbouring states have like coefficients.
-- With C the covariance that this prior and the noise v give the target y, it minimises
--     y' C^-1 y + log det C  over λ, R and v
-- Wang and Li, "Correlated Bayesian model fusion: efficient performance modeling of large-scale
-- tunable analog/RF integrated circuits", DAC 2016.
local bmfuse = require "bmfuse"

local function run(set, o)
  -- EM finds only a local minimum, so a cross-validated greedy selection gives it a start.
  -- Without `steps`, evidence also tries an even start, and keeps the one that predicts better.
  local start = bmfuse.greedy { data = set, clusters = o.clusters, folds = o.folds }
  local prior = bmfuse.prior.correlated { by = set.by, start = start }
  local f = bmfuse.view { basis = set.basis, prior = prior }
  return bmfuse.evidence { bmfuse.observe { f, data = set }, steps = o.steps }
end

bmfuse.method {
  name = "fit.c_bmf",
  summary = "One sparse model for every state, with neighbouring states sharing samples (C-BMF).",
  example = [[
local runs = draw { inputs = { "x_1", "x_2", "x_3", "x_4" }, samples = 8,
  cross = { code = { 1, 2, 3, 4 } }, independent = true }
  :with { gain = function(r) return 10 * r.code + (1 + r.code / 4) * r.x_1 + r.x_2 * r.x_3 / 9 end }
print(fit.c_bmf { data = runs, target = "gain", basis = basis.hermite { "x_*" }, by = "code" })]],
  options = {
    { "by", required = true },
    "clusters",
    {
      "steps",
      type = "integer",
      min = 0,
      max = 10000,
      help = "of EM, from the greedy start; by default the samples choose the start and the steps",
    },
    "folds",
  },
  run = run,
}
