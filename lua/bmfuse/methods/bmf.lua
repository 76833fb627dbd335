-- Bayesian model fusion with one early model.
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local method = require "bmfuse.fit.method"
local native = require "bmfuse.native.graph"
local text = require "bmfuse.util.text"

method.define {
  name = "fit.bmf",
  summary = "Corrects one early model with a few samples (Bayesian model fusion).",
  details = "Each coefficient may stray from its early value in proportion to that value. A term "
    .. "that the early model lacks is free to take a value of its own.",
  example = require("bmfuse.lang.sample_code").RUNS .. [[
local schematic = { x_1 = 1.8, x_2 = -1.1, x_3 = 0.05 }
print(fit.bmf { data = runs, target = "gain", basis = terms, prior = schematic })]],
  options = {
    { "prior", type = early.option_type, required = true, help = early.help },
    {
      "eta",
      type = "number",
      above = 0,
      help = "fixes the weight of the prior, in squared units of the target",
    },
    {
      "missing",
      type = "number",
      above = 0,
      help = "fixes the variance of a term that the prior lacks, over that of a typical one",
    },
    { "magnitude", type = "boolean", help = "takes only the sizes of the early coefficients" },
  },
  solve = function(job)
    local options = job.options
    local match = early.match(job, options.prior)
    local fitted, report = native.bmf(job.samples, {
      intercept = job.intercept,
      values = match.values,
      early_intercept = match.intercept,
      magnitude = options.magnitude,
      eta = options.eta,
      missing = options.missing,
    })
    local lacks = report.missing_terms > 0
    return fitted,
      {
        settings = { eta = report.eta, missing = lacks and report.missing or nil },
        error = job.spread > 0 and math.sqrt(report.error_variance) / job.spread or nil,
        error_kind = options.eta and "leave-one-out" or fitting.OPTIMISTIC,
        curve = fitting.curve(job, "eta", report, report.eta),
        lines = {
          ("The prior is %s%s."):format(
            match.label,
            lacks and ", which lacks " .. text.count(report.missing_terms, "term") or ""
          ),
        },
        error_variance = report.error_variance,
        prior_variance = report.prior_variance,
      }
  end,
}
