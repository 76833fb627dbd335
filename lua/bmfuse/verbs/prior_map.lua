-- prior.map: an early model carried onto the names of a later stage.
local value = require "bmfuse.value"
local verb = require "bmfuse.verb"
local log = require "bmfuse.log"

local make = value.define {
  kind = "mapped_prior",
  description = "a mapped prior",
  show = function(self) return "prior.map of " .. value.describe(value.hidden(self)[1]) end,
}

verb.define {
  name = "prior.map",
  summary = "Carries an early model onto new names, as when layout splits a device into fingers.",
  details = [[
A linear coefficient a over T equal fingers becomes a/√T each, and terms of higher degree are
expanded to match. Inputs are taken to be in sigmas, as in a Hermite basis. A name that is not
mapped matches as usual. The result serves wherever an early model does.

`names` gives the early name of each new input: as a function, as a Lua pattern whose captures are
joined by `_`, or as a table from each early name to its new names.]],
  example = [[
local late = samples { x_m1_1_vth = { 1, -1, 0.5, 0 }, x_m1_2_vth = { 0, 1, 1, -2 },
  offset = { 0.72, 0.01, 1.05, -1.4 } }
local early = prior.map { { x_m1_vth = 1.0 }, names = "^(.-)_%d+_(.*)$" }
print(fit.bmf { data = late, target = "offset", basis = basis.hermite { "x_*" }, prior = early })]],
  returns = "mapped_prior",
  items = { "early", type = "model|string|data|table", required = true, help = "the early model" },
  options = {
    {
      "names",
      type = "string|function|table",
      required = true,
      help = "which early input each new input is a part of",
    },
    { "areas", type = "table|function", help = "each finger's size, by name; equal by default" },
  },
  run = function(options)
    if options[2] then log.fail("prior.map takes one early model; map each on its own") end
    return make({}, options)
  end,
}
