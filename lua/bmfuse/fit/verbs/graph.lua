-- Views, the factors that tie them to samples and to each other, and graphs of those.
local basis = require "bmfuse.model.basis"
local hyper = require "bmfuse.fit.graph.hyper"
local log = require "bmfuse.util.log"
local sample_code = require "bmfuse.lang.sample_code"
local text = require "bmfuse.util.text"
local training = require "bmfuse.fit.training"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local new_view = value.define {
  kind = "view",
  description = "a view",
  show = function(self)
    local own = value.hidden(self)
    return ("view: %s; %s"):format(basis.describe(own.basis), own.prior)
  end,
}

local new_factor = value.define {
  kind = "factor",
  description = "a factor",
  show = function(self)
    local own = value.hidden(self)
    return ("%s on %s%s"):format(
      own.target and "observe " .. own.target or "agree",
      own.data.source,
      own.variance and ", variance " .. hyper.describe(own.variance) or ""
    )
  end,
}

local new_graph = value.define {
  kind = "graph",
  description = "a graph",
  show = function(self)
    local own = value.hidden(self)
    return ("graph of %s and %s, for %s"):format(
      text.count(#own.views, "view"),
      text.count(#own.factors, "factor"),
      own.scored.target
    )
  end,
}

verb.define {
  name = "view",
  summary = "A linear model in a graph: a basis and a prior.",
  example = 'print(view { basis = basis.hermite { "x_*" }, prior = prior.laplace {} })',
  returns = "view",
  options = {
    { "basis", type = "basis", required = true, help = "its terms" },
    { "prior", type = "prior", help = "as prior.* makes them; flat by default" },
    {
      "intercept",
      type = "boolean|string",
      choices = { "free", "prior" },
      help = "as in a fit; by default the training set's, or free",
    },
  },
  run = function(options)
    options.prior = options.prior or verb.public.prior.flat()
    if options.intercept == true then options.intercept = "free" end
    return new_view({}, options)
  end,
}

local DATA =
  { "data", type = "data", required = true, help = "the rows to sum over, or a training set" }

verb.define {
  name = "observe",
  summary = "Ties a view to samples: it adds |y - f|² / variance.",
  example = sample_code.RUNS
    .. 'print(observe { view { basis = terms }, data = runs, target = "gain", variance = 0.01 })',
  returns = "factor",
  items = { "view", type = "view", required = true, help = "the model f" },
  options = {
    DATA,
    { "target", type = "string", required = true, help = "the column y" },
    {
      "variance",
      type = "number|hyper",
      above = 0,
      help = "in squared units of the target; only evidence does without",
    },
  },
  expand = training.supplies "target",
  run = function(options)
    if #options ~= 1 then log.fail("observe takes one view, not %d", #options) end
    return new_factor({}, options)
  end,
}

verb.define {
  name = "agree",
  summary = "Ties two views together: it adds |f - f'|² / variance, and needs no target.",
  example = sample_code.RUNS
    .. "print(agree { view { basis = terms }, view { basis = terms }, data = runs, variance = 1 })",
  returns = "factor",
  items = { "views", type = "view", required = true, help = "the two models" },
  options = {
    DATA,
    {
      "variance",
      type = "number|hyper",
      above = 0,
      required = true,
      help = "in squared units of the target",
    },
  },
  expand = training.supplies(),
  run = function(options)
    if #options ~= 2 or options[1] == options[2] then log.fail "agree takes two different views" end
    return new_factor({}, options)
  end,
}

verb.define {
  name = "graph",
  summary = "Joins factors into one objective, for cv, evidence or graph:solve.",
  details = "Cross-validation holds out rows of the result's own observe, or else of the first, "
    .. "from every factor on that table.",
  example = sample_code.GRAPH .. "print(g)",
  returns = "graph",
  items = { "factors", type = "factor", required = true, help = "from observe and agree" },
  options = { { "result", type = "view", help = "the view that becomes the model" } },
  run = function(options)
    local own, seen = { views = {}, factors = {} }, {}
    for f, given in ipairs(options) do
      local factor = value.hidden(given)
      own.factors[f] = factor
      for _, view in ipairs(factor) do
        if not seen[view] then
          own.views[#own.views + 1], seen[view] = view, true
        end
      end
      if
        factor.target
        and (not own.scored or factor[1] == options.result and own.scored[1] ~= options.result)
      then
        own.scored = factor
      end
    end
    own.result = options.result or #own.views == 1 and own.views[1]
    if not own.scored then log.fail "graph: no factor has a target; add an observe" end
    if not seen[own.result] then log.fail "graph: 'result' must be one of the factors' views" end
    return new_graph({}, own)
  end,
}

verb.define {
  name = "graph:solve",
  summary = "The model at given values of the hyper-parameters, without cross-validation.",
  example = sample_code.GRAPH .. "print(g:solve { k = 10 })",
  returns = "model",
  open = true,
  run = function(self, given)
    local over = {}
    for _, name in ipairs(text.sorted_keys(given)) do
      over[tostring(name)] = {
        require("bmfuse.lang.schema").check_option(
          "graph:solve",
          given[name],
          { tostring(name), type = "number" }
        ),
      }
    end
    return require "bmfuse.fit.graph.request"("graph:solve", self, { over = over })
  end,
}
