local limits = require "bmfuse.analysis.limits"
local verb = require "bmfuse.lang.verb"

verb.define {
  name = "moments",
  summary = "Estimates mean, sigma and yield from a few values with no process variables.",
  details = [[
Each population borrows from the others, as far as they prove to be alike. The result has a row for
each population in order of first appearance: the `by` columns, n, mean, variance, sigma,
sample_mean, sample_variance and outlier (1 or 0). The NIX prior adds mean_gain and variance_gain,
the samples that it was worth. Limits add failure, the chance that one more value breaks them,
and sample_failure, the share of its own values that do. Skew and two modes get a warning.

With `early`, an earlier Monte Carlo is the prior instead. It lends its mean, sigma and shape as far
as the values agree, and mean, sigma, failure and yield get 95 % intervals, such as sigma_low and
sigma_high. Several targets, or `limits`, add the column metric.

A tester's file brings its own limits. Its gross outliers are left out of mean and sigma but still
fail, failure_low and failure_high bound the counted share, and the metric `all` counts dies.]],
  example = [[
local data = samples {
  corner = { "ss", "ss", "ss", "tt", "tt", "tt", "ff", "ff", "ff" },
  margin = { 41.2, 43.9, 42.0, 44.1, 42.7, 45.3, 44.8, 46.9, 43.6 },
}
print(moments { data = data, target = "margin", by = "corner", min = 39 })]],
  returns = "data",
  options = {
    { "data", type = "data", required = true, help = "the measurements, one a row" },
    {
      "target",
      type = "string",
      list = true,
      help = "the measured columns; by default those that have limits",
    },
    {
      "early",
      type = "data|string",
      help = "an earlier Monte Carlo of the same metrics, or its file",
    },
    limits.option,
    { "by", type = "string", list = true, help = "the columns whose values name a population" },
    {
      "prior",
      type = "string",
      choices = { "nix", "uniform", "none" },
      default = "nix",
      help = "nix pulls the estimates together, uniform clamps them, none leaves them alone",
    },
    {
      "given",
      type = "table",
      help = "what is known of the prior; the rest is learned",
      fields = {
        {
          "mean",
          type = "number",
          list = true,
          help = "the typical mean; for the uniform prior, the lowest and the highest",
        },
        {
          "variance",
          type = "number",
          list = true,
          above = 0,
          help = "the typical variance; for the uniform prior, the lowest and the highest",
        },
        {
          "mean_samples",
          type = "number",
          above = 0,
          max = 1e9,
          help = "how many samples the typical mean is worth",
        },
        {
          "variance_samples",
          type = "number",
          above = 0,
          max = 1e9,
          help = "how many samples the typical variance is worth",
        },
      },
    },
    {
      "estimator",
      type = "string",
      choices = { "unbiased", "mode" },
      help = "the variance under the NIX prior: unbiased unless the most probable is asked for",
    },
    {
      "outliers",
      type = "string",
      choices = { "flag", "keep" },
      help = "outlying populations are flagged and left out of the prior unless this is keep",
    },
    {
      "retests",
      type = "string",
      choices = { "last", "all" },
      help = "a tester's retested die counts by its last test unless this is all",
    },
    { "min", type = "number", help = "a value below this fails" },
    { "max", type = "number", help = "a value above this fails" },
  },
  run = function(options) return require("bmfuse.analysis.moments").estimate(options) end,
}
