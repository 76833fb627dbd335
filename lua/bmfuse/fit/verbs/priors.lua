-- The priors of a view, and hyper-parameters.
local early = require "bmfuse.prior.early"
local hyper = require "bmfuse.fit.graph.hyper"
local log = require "bmfuse.util.log"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

verb.define {
  name = "hyper",
  summary = "Names a value that cv or evidence is to choose.",
  details = "It combines with numbers and with other hyper-parameters through + - * / and ^.",
  example = 'print(0.5 * hyper "lambda")',
  returns = "hyper",
  arguments = { { "name", type = "string", required = true, help = "as in cv's 'over'" } },
  run = hyper.named,
}

verb.define {
  name = "logspace",
  summary = "A list of values from 10^first to 10^last, in equal ratios.",
  details = "When the best value of such a list is at one end, cv goes on beyond that end.",
  example = "print(logspace(-3, 3, 7))",
  returns = "number[]",
  arguments = {
    { "first", type = "number", min = -300, max = 300, required = true, help = "an exponent" },
    { "last", type = "number", min = -300, max = 300, required = true, help = "an exponent" },
    { "count", type = "integer", min = 1, max = 10000, required = true, help = "how many values" },
  },
  run = function(first, last, count)
    local values, step = {}, count > 1 and (last - first) / (count - 1) or 0
    for i = 1, count do
      values[i] = 10 ^ (first + (i - 1) * step)
    end
    hyper.ratios[values] = step > 0 and 10 ^ step or nil
    return values
  end,
}

local make = value.define {
  kind = "prior",
  description = "a prior",
  show = function(self)
    local trust = value.hidden(self).trust
    return "prior." .. self.family .. (trust and ", trust " .. hyper.describe(trust) or "")
  end,
}

---Declares one family of priors. Its checked options are its hidden state.
---@param declaration table a Verb without `run`
local function define(declaration)
  declaration.returns = "prior"
  function declaration.run(options)
    if declaration.check then declaration.check(options) end
    return make({ family = declaration.name:match "[^.]*$" }, options)
  end
  verb.define(declaration)
end

local TRUST = { "trust", type = "number|hyper", above = 0, default = 1, help = "its precision" }
local MISSING = {
  "missing",
  type = "number|hyper",
  above = 0,
  help = "the variance of a term that the early model lacks, over a typical one; 1 by default",
  needs = "mean",
}

define {
  name = "prior.flat",
  summary = "No preference among coefficients; the prior of a view that names none.",
  example = 'print(prior.flat { without = { "z_2" } })',
  options = { { "without", type = "string", list = true, help = "terms to hold at zero" } },
}

define {
  name = "prior.gaussian",
  summary = "Each coefficient is normal about its early value e, with variance e² / trust.",
  details = "Without an early model the mean is zero, and the terms share the target's variance.",
  example = 'print(prior.gaussian { mean = { x_1 = 2 }, trust = hyper "k" })',
  options = { { "mean", type = early.option_type, help = early.help }, TRUST, MISSING },
}

define {
  name = "prior.magnitude",
  summary = "Each coefficient is normal about zero, with variance e² / trust.",
  details = "It suits an early model that shows which terms matter, but not their signs.",
  example = "print(prior.magnitude { mean = { x_1 = 2 } })",
  options = {
    { "mean", type = early.option_type, required = true, help = early.help },
    TRUST,
    MISSING,
  },
}

define {
  name = "prior.laplace",
  summary = "A sparse prior: it adds 2 trust Σ|a - e|, for a target and terms of unit spread.",
  example = 'print(prior.laplace { trust = hyper "strength" })',
  options = {
    { "mean", type = early.option_type, help = "an early model e; by default 0" },
    TRUST,
  },
}

define {
  name = "prior.correlated",
  summary = "Each term's coefficients are normal and correlated over the states, as in C-BMF.",
  details = "These are starting values: evidence learns each term's variance and the correlation.",
  example = 'print(prior.correlated { by = "code", terms = { "x_1" }, correlation = 0.99 })',
  options = {
    require("bmfuse.fit.fitting").by_option(true),
    {
      "start",
      type = "greedy_start",
      excludes = { "terms", "correlation" },
      help = "what greedy chose",
    },
    { "terms", type = "string", list = true, help = "the terms that start large; by default all" },
    {
      "correlation",
      type = "number",
      min = 0,
      below = 1,
      help = "between neighbouring states; 0.9 by default",
    },
  },
}

define {
  name = "prior.kernels",
  summary = "A sum of kernels, whose weights evidence learns; the prior of fit.fuse.",
  details = "Kernels add with +, and a sum may start from 0. Listing them does the same.",
  example = "print(prior.kernels { kernel.direction { { x_1 = 2 } } + kernel.terms {} })",
  items = { "kernels", type = "kernel", required = true, help = "as kernel.* makes them" },
  options = {
    require("bmfuse.fit.fitting").by_option(false),
    {
      "ties",
      type = "string|function",
      list = true,
      help = "ways to class the terms, as for groups; those of a class share a relevance",
    },
  },
  check = function(options)
    local count = #require("bmfuse.fit.evidence.kernels").flatten(options)
    if count > 200 then log.fail("prior.kernels takes at most 200 kernels, not %d", count) end
  end,
}
