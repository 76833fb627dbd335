-- prior.relevance: what all the early models of a circuit say about its variables.
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local make = value.define {
  kind = "relevance",
  description = "a relevance",
  show = function(self) return require("bmfuse.prior.relevance").show(self) end,
}

verb.define {
  name = "prior.relevance",
  summary = "Which variables matter to any metric of a circuit, from its early models.",
  details = [[
Layout couples a metric to currents and voltages that it did not feel before, so the devices that
matter to the other metrics are the likeliest to matter to this one too. `fit.fuse` takes the result
as `relevance`, and `draw` as `balance`. Inputs are taken to be in sigmas. `sizes` has, for each,
the root of its mean share of the models' variance. Global variables, whose names begin with x_g_,
first divide a fifth of it evenly.]],
  example = [[
local gain, power = { x_1 = 2, x_2 = 0.1 }, { x_2 = 3e-6, x_3 = 1e-6 }
print(prior.relevance { gain, power, inputs = { "x_1", "x_2", "x_3" } })]],
  returns = "relevance",
  items = {
    "early",
    type = "model|models|string|mapped_prior|table",
    required = true,
    help = "the early models of the metrics, or sets of them",
  },
  options = {
    {
      "inputs",
      type = "string",
      list = true,
      required = true,
      help = "the names of the later stage's variables",
    },
  },
  run = function(options)
    return make(require("bmfuse.prior.relevance").of(options, options.inputs))
  end,
}
