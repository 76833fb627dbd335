-- `training`, and what a method may ask of a training set.
local explain = require "bmfuse.fit.evidence.explain"
local fitting = require "bmfuse.fit.fitting"
local groups = require "bmfuse.prior.groups"
local kernels = require "bmfuse.fit.evidence.kernels"
local log = require "bmfuse.util.log"
local sample_code = require "bmfuse.lang.sample_code"
local side = require "bmfuse.fit.side"
local training = require "bmfuse.fit.training"
local value = require "bmfuse.lang.value"
local variance_shares = require "bmfuse.fit.evidence.variance_shares"
local verb = require "bmfuse.lang.verb"

local MAKE_SET = 'local set = training { data = runs, target = "gain", basis = terms }\n'
local SET = sample_code.RUNS .. MAKE_SET
local CHEAP = sample_code.SIDE
  .. MAKE_SET
  .. 'local cheap = set:side { data = runs, basis = basis.linear { "z_bias" } }\n'
local WEIGHED = SET
  .. [[
local sum = kernel.terms {} + kernel.direction { { x_1 = 1.8, x_2 = -1.1 } }
local f = view { basis = terms, prior = prior.kernels(sum) }
local model = evidence { observe { f, data = set } }
]]

verb.define {
  name = "training",
  summary = "The usable rows of a table for one target and basis, prepared once for many fits.",
  details = [[
Give it as the `data` of a fit, `observe`, `agree` or `greedy`. They then take their other options
from it, and do not repeat its warnings. It reads each early model once.

Its fields are `data`, `target`, `basis`, `by`, `intercept`, `count` (of usable rows), `spread` (the
target's standard deviation) and `priors`. Those are the early models of the method that made the
set, each with `early` (as it was given), `label` and `missing` (how many terms it lacks). A fit
does not take them from the set.]],
  example = SET .. "print(set, fit.lasso { data = set })",
  returns = "training",
  options = verb.options(
    { table.unpack(fitting.options, 1, #fitting.options - 1) },
    { fitting.by_option(false), fitting.corners_option, fitting.netlist_option }
  ),
  expand = function(given)
    local supply = training.supplies("target", "basis", "by", "intercept", "repeats", "seed")
    return supply(fitting.with_corners("training", given))
  end,
  run = function(options)
    return training.new(fitting.prepare("training", options), nil, options.netlist)
  end,
}

verb.define {
  name = "training:terms",
  summary = "The names of the terms.",
  example = SET .. "print(set:terms())",
  returns = "string[]",
  run = function(self) return verb.options(fitting.term_names(value.hidden(self))) end,
}

verb.define {
  name = "training:degrees",
  summary = "The degrees that the terms have, each once and in rising order.",
  example = SET .. "print(set:degrees())",
  returns = "integer[]",
  run = function(self) return fitting.distinct_degrees(value.hidden(self)) end,
}

verb.define {
  name = "training:groups",
  summary = "Ways to group like terms: a list for kernel.groups, and a list of ties for \z
    prior.kernels.",
  details = "They come from the set's netlist, or else from names that differ only in a number. "
    .. "Those that join no terms, or repeat another, are left out.",
  example = SET .. 'print(#set:groups "^(x)_[12]$")',
  returns = "table, table",
  arguments = {
    { "groups", type = "string|function|boolean", help = "your own, to go first; false for none" },
  },
  run = function(self, given) return groups.candidates(value.hidden(self), given) end,
}

verb.define {
  name = "training:side",
  summary = "The training set of a cheap table, whose terms are the cheap metrics.",
  example = CHEAP .. "print(cheap, cheap:terms())",
  returns = "training",
  options = side.fields,
  run = function(self, given)
    return training.new(side.prepare(training.with_target("training:side", self), given))
  end,
}

local CHEAP_SET = { "cheap", type = "training", required = true, help = "from training:side" }

verb.define {
  name = "training:screen",
  summary = "Finds the cheap metrics that predict the target no better than chance.",
  details = "The result has the list `useless`, the same as text in `named`, the `error` of the \z
    cheap metrics alone, and `lines` for a summary. \z
    With under six samples, none is useless and there is no error.",
  example = CHEAP .. "print(set:screen(cheap))",
  returns = "table",
  arguments = { CHEAP_SET },
  options = { { "keep", type = "boolean", help = "only measures the error, and rejects none" } },
  run = function(self, cheap, options)
    training.with_target("training:screen", self)
    return side.screen(self, value.hidden(cheap), options.keep)
  end,
}

verb.define {
  name = "training:side_models",
  summary = "Models each cheap metric on the cheap table, to serve as an early model.",
  details = "Each entry is like one of `priors`, with `cheap` set, and with `measured` for \z
    kernel.direction if the set's own rows have the metric. The fits give no notes or warnings.",
  example = CHEAP .. "print(set:side_models(cheap, fit.ols)[1].early)",
  returns = "table",
  arguments = {
    CHEAP_SET,
    { "fit", type = "function", required = true, help = "such as fit.fuse" },
  },
  options = { { "with", type = "table", help = "further options for that fit" } },
  run = function(self, cheap, fit, options)
    local job = training.with_target("training:side_models", self)
    return side.models(job, value.hidden(cheap), fit, options.with or {})
  end,
}

verb.define {
  name = "training:explain",
  summary = "Says in words what the evidence made of each kernel, for a method to return.",
  details = "It has the summary's `lines`, and in `sources` the figures of each kernel.direction.",
  example = WEIGHED .. "print(set:explain(model, sum).lines)",
  returns = "table",
  arguments = {
    { "model", type = "model", required = true, help = "from evidence" },
    { "kernel", type = "kernel", required = true, help = "the sum that was its prior" },
    { "groups", type = "string|function|boolean", help = "the groups that the user gave" },
  },
  run = function(self, model, sum, given)
    local parts, reports = kernels.flatten { sum }, model.info.kernels or {}
    for k = 1, math.max(#parts, #reports) do
      if not (parts[k] and reports[k] and parts[k].family == reports[k].family) then
        log.fail "training:explain: the model was not fitted with this sum of kernels"
      end
    end
    return explain.kernel_sum(value.hidden(self), model.info, parts, given)
  end,
}

verb.define {
  name = "model:variance_shares",
  summary = "How a model from prior.kernels divides the variance among its kernels.",
  details = "The result has the shares of all `directions` (the early models), of all `groups`, \z
    of all single `terms` and of the `noise`.",
  example = WEIGHED .. "print(model:variance_shares())",
  returns = "table",
  run = function(self)
    local reports = self.info.kernels
    if not (type(reports) == "table" and type(reports[1]) == "table" and reports[1].family) then
      log.fail "model:variance_shares needs a model from fit.fuse or prior.kernels; fit it again"
    end
    return variance_shares.totals(variance_shares.of(self.info))
  end,
}

local MESSAGE = { { "message", type = "string", required = true, help = "what is wrong" } }

verb.define {
  name = "training:warn",
  summary = "Gives a warning in the name of the method.",
  example = SET .. 'if set.count < 10 then set:warn "there are few samples" end',
  arguments = MESSAGE,
  run = function(self, message) log.warn("%s: %s", value.hidden(self).name, message) end,
}

verb.define {
  name = "training:fail",
  summary = "Raises an error in the name of the method.",
  example = SET .. 'if set.count < 3 then set:fail "it needs three samples" end',
  arguments = MESSAGE,
  run = function(self, message) log.fail("%s: %s", value.hidden(self).name, message) end,
}
