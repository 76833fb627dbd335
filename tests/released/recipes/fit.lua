-- Fit a model without prior knowledge: least squares, ridge, lasso, elastic net or OMP.
--
--   bmfuse fit data=layout.csv target=offset method=lasso out=offset.json
local recipe = require "bmfuse.recipe"

local p = recipe.params {
  method = {
    choices = { "ols", "ridge", "lasso", "elastic_net", "omp" },
    help = "by default ols with twice as many rows as terms, and otherwise lasso",
  },
  penalty = { type = "number", help = "fixes the penalty of ridge, lasso or elastic_net" },
  terms = { type = "integer", help = "fixes how many terms omp takes" },
  folds = { type = "integer", help = "of cross-validation" },
}

local options = recipe.options(p, { penalty = p.penalty, terms = p.terms, folds = p.folds })
local method = p.method or p.terms and "omp" or (p.penalty or p.folds) and "lasso"
if not method then
  local _, job = require("bmfuse.log").capture(require("bmfuse.fitting").prepare, "fit", options)
  method = job.count >= 2 * (job.term_count + 1) and "ols" or "lasso"
end
recipe.finish(p, fit[method](options))
