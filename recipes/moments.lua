-- Estimate mean, sigma and yield from a few runs or dies, with no process variables.
--
--   bmfuse moments data=layout.csv early=schematic.csv limits=limits.csv
--   bmfuse moments data=dies.csv target=margin by=corner min=39
--   bmfuse moments data=lot.stdf.gz by=wafer
local p = params {
  data = { type = "file", required = true, help = "the measurements, one a row" },
  target = {
    type = "string",
    list = true,
    help = "the measured columns; by default those that have limits",
  },
  early = { type = "file", help = "an earlier Monte Carlo of the same metrics" },
  limits = { type = "file", help = "a table of metric, min, max and unit" },
  by = { type = "string", list = true, help = "the columns whose values name a population" },
  prior = {
    type = "string",
    choices = { "nix", "uniform", "none" },
    default = "nix",
    help = "nix pulls the estimates together, uniform clamps them, none leaves them alone",
  },
  mean = {
    type = "number",
    list = true,
    help = "the prior's typical mean, or lowest,highest for uniform; otherwise learned",
  },
  variance = {
    type = "number",
    list = true,
    help = "the prior's typical variance, or lowest,highest for uniform; otherwise learned",
  },
  mean_samples = {
    type = "number",
    help = "how many samples the typical mean is worth; otherwise learned",
  },
  variance_samples = {
    type = "number",
    help = "how many samples the typical variance is worth; otherwise learned",
  },
  estimator = {
    type = "string",
    choices = { "unbiased", "mode" },
    help = "mode gives the most probable variance instead of the unbiased one",
  },
  outliers = {
    type = "string",
    choices = { "flag", "keep" },
    help = "keep leaves outlying populations in the prior",
  },
  retests = {
    type = "string",
    choices = { "last", "all" },
    help = "all counts every test of a retested die, not just its last",
  },
  min = { type = "number", help = "a value below this fails" },
  max = { type = "number", help = "a value above this fails" },
  out = { type = "output", help = "where the table goes" },
}

local given = {
  mean = p.mean,
  variance = p.variance,
  mean_samples = p.mean_samples,
  variance_samples = p.variance_samples,
}
local estimates = moments {
  data = read(p.data),
  target = p.target,
  early = p.early,
  limits = p.limits,
  by = p.by,
  prior = p.prior,
  given = next(given) and given,
  estimator = p.estimator,
  outliers = p.outliers,
  retests = p.retests,
  min = p.min,
  max = p.max,
}

if p.out then estimates:write(p.out) end
if p.out ~= "-" then print(estimates) end
