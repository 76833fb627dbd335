-- A parsed deck, and its random variables.
local data = require "bmfuse.table.data"
local verb = require "bmfuse.lang.verb"

local EXAMPLE = [[
local file <close> = assert(io.open("divider.cir", "w"))
file:write "divider\nv1 in 0 1\nr1 in out {agauss(1k, 30, 3)}\nr2 out 0 {gauss(1k, 0.03, 3)}\n"
file:flush()
]]

verb.define {
  name = "netlist",
  summary = "Reads a SPICE deck with its includes and libraries.",
  details = [[
The result has `path` and `files`. Every `netlist` option takes it, or a path; a deck that is used
several times is then read only once.

With `corners`, a plan's columns of those names change each run's copy of the deck. `section`
replaces the section on its .lib card; with several such cards, name a column after the section that
it replaces. `temp` is the temperature in Celsius. Any other is a .param, or a source's DC value.]],
  example = EXAMPLE .. 'print(netlist "divider.cir")',
  returns = "netlist",
  arguments = { { "path", type = "string", required = true, help = "the deck's top file" } },
  options = { { "corners", type = "data", help = "a row for each corner, as from read_corners" } },
  run = function(path, options)
    if options.corners then return require("bmfuse.netlist.corners").open(path, options.corners) end
    local deck = require "bmfuse.netlist.deck"
    local self = deck.of(path)
    local reading = deck.reading(self)
    if not deck.remarks(reading, "opaque", "choice")[1] then
      require("bmfuse.netlist.remarks").refuse("netlist", reading, "fault")
    end
    return self
  end,
}

verb.define {
  name = "netlist:variables",
  summary = "The deck's random variables, a row for each.",
  details = [[
Each agauss, gauss, aunif, unif and two-argument limit that can change the circuit is a standard
normal variable: one for a global call, and one for each instance otherwise. So is each placeholder,
and each `.param x_name=0`. The columns are `name`, `instance` (empty for a global one),
`parameter`, `distribution` (of the call), `file` and `line`.]],
  example = EXAMPLE .. 'print(netlist("divider.cir"):variables())',
  returns = "data",
  run = function(self)
    local variables = require "bmfuse.netlist.variables"
    local reading = require("bmfuse.netlist.deck").reading(self)
    require("bmfuse.netlist.remarks").refuse("netlist:variables", reading, "choice", "absent")
    variables.check("netlist:variables", self, reading)
    return data.from_records(
      "the variables of " .. self.path,
      { "name", "instance", "parameter", "distribution", "file", "line" },
      variables.list(reading)
    )
  end,
}
