-- Correlated BMF, for tunable circuits: all states share which terms matter, and neighbouring
-- states have like coefficients.
local bmfuse = require "bmfuse"
local fitting = require "bmfuse.fit.fitting"
local text = require "bmfuse.util.text"

fitting.define {
  name = "fit.c_bmf",
  summary = "One sparse model for every state, with neighbouring states sharing samples (C-BMF).",
  example = require("bmfuse.lang.sample_code").STATES
    .. 'print(fit.c_bmf { data = runs, target = "gain", basis = terms, by = "code" })',
  options = {
    fitting.by_option(true),
    fitting.clusters_option,
    { "steps", type = "integer", min = 0, max = 10000, default = 20, help = "of EM" },
    fitting.folds_option,
  },
  solve = function(job)
    local o = job.options
    local start = bmfuse.greedy {
      data = o.data,
      target = o.target,
      basis = o.basis,
      by = o.by,
      clusters = o.clusters,
      folds = o.folds,
    }
    local f =
      bmfuse.view { basis = o.basis, prior = bmfuse.prior.correlated { by = o.by, start = start } }
    local model =
      bmfuse.evidence { bmfuse.observe { f, data = o.data, target = o.target }, steps = o.steps }

    local lines = { table.unpack(model.info.lines) }
    for k, states in ipairs(start.clusters[2] and start.clusters or {}) do
      lines[#lines + 1] = ("Cluster %d has %s: %s."):format(
        k,
        text.count(#states, "state"),
        text.list(states, 4)
      )
    end
    return model, { lines = lines, clusters = start.clusters }
  end,
}
