-- prior.map: an early model carried onto the variables of a later stage.
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"
local log = require "bmfuse.util.log"

local make = value.define {
  kind = "mapped_prior",
  description = "a mapped prior",
  show = function(self)
    local mapping = value.hidden(self)
    return "prior.map of "
      .. value.describe(mapping[1])
      .. (mapping.pairing and ", which " .. mapping.pairing.summary or "")
  end,
}

verb.define {
  name = "prior.map",
  summary = "Carries an early model onto a later deck or onto new names, as from a schematic to \z
    its extraction.",
  details = [[
A linear coefficient a over T equal fingers becomes a/√T each, and terms of higher degree are
expanded to match. Inputs are taken to be in sigmas, as in a Hermite basis. A name that is not
mapped matches as usual. The result serves wherever an early model does.

With `from` and `to` it pairs the devices of two decks by their connections, and says what it could
not pair. The variables of an unpaired device get no prior.

Without decks, `names` gives the early name of each new input: as a function, as a Lua pattern whose
captures are joined by `_`, or as a table from each early name to its new names.]],
  example = [[
local late = samples { x_m1_1_vth = { 1, -1, 0.5, 0 }, x_m1_2_vth = { 0, 1, 1, -2 },
  offset = { 0.72, 0.01, 1.05, -1.4 } }
local early = prior.map { { x_m1_vth = 1.0 }, names = "^(.-)_%d+_(.*)$" }
print(fit.bmf { data = late, target = "offset", basis = basis.hermite { "x_*" }, prior = early })]],
  returns = "mapped_prior",
  items = {
    "early",
    type = "model|models|string|data|table",
    required = true,
    help = "the early model",
  },
  options = {
    { "from", type = "netlist|string", help = "the deck that the early model is of" },
    { "to", type = "netlist|string", help = "the later deck, such as the extraction" },
    {
      "names",
      type = "string|function|table",
      excludes = { "from", "to" },
      help = "which early input each new input is a part of",
    },
    {
      "areas",
      type = "table|function",
      excludes = { "from", "to" },
      help = "each finger's size, by name; equal by default",
    },
  },
  run = function(options)
    if options[2] then log.fail "prior.map takes one early model; map each on its own" end
    if options.names then return make({}, options) end
    if not (options.from and options.to) then
      log.fail "prior.map needs both decks, as 'from' and 'to', or else 'names'"
    end
    local pairing = require("bmfuse.netlist.pairing").between(options.from, options.to)
    return make({}, { options[1], pairing = pairing })
  end,
}

verb.define {
  name = "mapped_prior:devices",
  summary = "A table of the devices that prior.map paired, after those that it could not.",
  details = [[
`early` and `late` hold the paths of a group's devices in each deck. `result` is paired, resized,
rewired, symmetric, alone or dummy. `size` is the late size over the early one.]],
  example = [[
local deck = io.open("divider.cir", "w")
deck:write "* A divider\nv1 a 0 1\nr1 a b {agauss(1k, 10, 1)}\nr2 b 0 {agauss(2k, 10, 1)}\n"
deck:close()
print(prior.map { {}, from = "divider.cir", to = "divider.cir" }:devices())]],
  returns = "data",
  run = function(self)
    local pairing = value.hidden(self).pairing
    if not pairing then log.fail "this prior was mapped by 'names', so it has no devices" end
    return require("bmfuse.netlist.pairing.summary").rows(pairing)
  end,
}
