-- Sample plans and simulator runs.
local verb = require "bmfuse.lang.verb"

verb.define {
  name = "draw",
  summary = "Makes a plan of runs: random values of each variable, alone or in each state.",
  details = "A variable is standard normal unless `variables` declares it. Its values depend on \z
    the seed and its name alone. A longer random plan begins with the shorter one, so simulate \z
    reuses the runs already made. `balance` rearranges the values within each die, which \z
    stays an exact random draw.",
  example = 'print(draw { inputs = { "x1", "x2" }, samples = 3, cross = { temp = { -40, 125 } } })',
  returns = "data",
  options = {
    {
      "samples",
      type = "integer",
      min = 1,
      required = true,
      help = "how many samples; with 'cross', how many for each state",
    },
    {
      "inputs",
      type = "string",
      list = true,
      help = "the names of the variables; with 'netlist', globs too",
    },
    {
      "netlist",
      type = "string|netlist",
      help = "where the names come from; without 'inputs', its random calls, @name@s and \z
        parameters at 0",
    },
    require("bmfuse.table.distributions").option,
    {
      "method",
      type = "string",
      choices = { "random", "latin" },
      default = "random",
      help = "a Latin hypercube covers each variable evenly, but cannot be extended",
    },
    {
      "cross",
      type = "table|data",
      help = "states or corners: name = list for every combination, or a table with a row for each",
    },
    {
      "independent",
      type = "boolean",
      needs = "cross",
      help = "fresh values in each state, instead of the same die in all",
    },
    {
      "scale",
      type = "number",
      above = 0,
      help = "multiplies every sigma, to reach the tails; the rows are then marked as chosen",
    },
    {
      "balance",
      type = "relevance",
      excludes = { "variables", "digits" },
      help = "arranges the values so that few runs tell more about the variables that matter",
    },
    {
      "keep",
      type = "data",
      list = true,
      excludes = { "variables" },
      help = "earlier runs of this plan: their dies stay as they are, whatever the balance is now",
    },
    {
      "digits",
      type = "integer",
      min = 1,
      max = 17,
      help = "rounds to this many significant digits, for smaller files",
    },
    { "seed", type = "integer", help = "chooses the values; by default --seed" },
  },
  run = function(options) return require("bmfuse.simulate.plan").draw(options) end,
}

verb.define {
  name = "read_corners",
  summary = "A table with a row for each corner, from a file or from lists of values.",
  details = "Lists give every combination. `netlist` says what the columns mean, and `draw` takes \z
    the table as `cross`.",
  example = 'print(read_corners "section=ff,ss temp=-40,125 vdd=3,3.6")',
  returns = "data",
  arguments = {
    { "corners", type = "string", list = true, required = true, help = "a file, or the lists" },
  },
  run = function(given)
    if #given == 1 and not given[1]:find "=" then return verb.public.read(given[1]) end
    return require("bmfuse.simulate.plan").parse_corners(given)
  end,
}

verb.define {
  name = "simulate",
  summary = "Runs a simulator for each row of a plan, and gives the plan with the measures added.",
  details = "A column replaces the value of the .param of its name, and each @name@. Finished runs "
    .. "are kept, so a second call does only what is missing. A failed run has missing measures, "
    .. "and the table gains the columns failure and log.",
  example = '-- sketch\nlocal plan = draw { netlist = "amp.cir", inputs = "x_*", samples = 200 }\n'
    .. 'simulate { netlist = "amp.cir", data = plan }:write "amp.csv"',
  returns = "data",
  options = {
    {
      "netlist",
      type = "string|netlist",
      required = true,
      help = "the netlist to fill for each run",
    },
    { "data", type = "data", required = true, help = "the plan: a table with a row for each run" },
    { "measures", type = "string", list = true, help = "the measures to return; by default all" },
    {
      "jobs",
      type = "integer",
      min = 1,
      help = "runs at once; by default one for each processor, or as many as Slurm allows",
    },
    { "timeout", type = "number", above = 0, help = "seconds after which a run is stopped" },
    {
      "retries",
      type = "integer",
      min = 0,
      default = 1,
      help = "further tries for a run that crashes, times out or gives no measures",
    },
    {
      "repeatable",
      type = "boolean",
      help = "runs one row twice, and stops if its measures differ",
    },
    { "cache", type = "string", default = "bmfuse-cache", help = "the folder of finished runs" },
    {
      "command",
      type = "string",
      list = true,
      help = 'the simulator and its arguments, with @netlist@ for the netlist; by default \z
        "ngspice -b"',
    },
    {
      "results",
      type = "string",
      help = "the file of measures that the simulator writes; by default its standard output",
    },
    { "format", type = "string", help = "the reader of the results, as for read" },
    { "files", type = "string", list = true, help = "further files that each run needs beside it" },
    {
      "engine",
      type = "string",
      choices = { "local", "slurm" },
      default = "local",
      help = "where the runs go: this machine, or Slurm job arrays",
    },
    { "sbatch", type = "string", list = true, help = 'options for sbatch, such as "--time=30"' },
    {
      "launcher",
      type = "string",
      list = true,
      help = 'a command that runs another elsewhere and waits for it, such as "bsub -I"',
    },
  },
  run = function(options) return require("bmfuse.simulate.driver").simulate(options) end,
}
