-- `verify`: a rare failure rate that the simulator confirms.
local verb = require "bmfuse.lang.verb"

require "bmfuse.simulate.verbs.simulate"

local DRIVER, FOR_DECKS = {}, { "netlist" }
for _, option in ipairs(verb.of[verb.public.simulate].options) do
  if not ({ netlist = true, data = true, measures = true, repeatable = true })[option[1]] then
    DRIVER[#DRIVER + 1], FOR_DECKS[#FOR_DECKS + 1] = option, option[1]
  end
end

local EXAMPLE = [[
local function run(plan) return plan:with { y = function(r) return r.x_1 + r.x_2 / 2 end } end
local found = verify { { "y", max = 5 }, inputs = { "x_1", "x_2" }, simulator = run }
]]

verb.define {
  name = "verify",
  summary = "A rare failure rate from simulator runs, which models steer toward the failures.",
  details = [[
A poor model costs runs, and does not bias the rate. A run without a value fails. The result has
`failure`, its 95 % interval from `low` to `high`, and `sigma`; the count of `runs`, and those runs
as `data`; `regions`, and the likeliest failing die of each as a row of `worst`. `modelled` is the
models' own rate, and `plain_runs` is how many random runs would be as precise. `stopped` is
"precision", "most" or "no failure". If no failure was found, `bound` is true and `failure` is the
upper end of the interval.]],
  example = EXAMPLE .. "print(found)",
  returns = "verification",
  expand = require("bmfuse.model.set").unpack,
  items = {
    "specs",
    type = "table|model",
    help = 'each as { "target", min = ..., max = ... }; a model in place of the name also steers',
    items = { "target", type = "string|model", help = "the measure, or a model of it" },
    fields = {
      { "target", type = "string", help = "the measure, if it does not come first" },
      { "min", type = "number", help = "the lowest value that passes" },
      { "max", type = "number", help = "the highest" },
    },
  },
  options = verb.options({
    require("bmfuse.analysis.limits").option,
    { "netlist", type = "string|netlist", help = "the deck to simulate" },
    {
      "inputs",
      type = "string",
      list = true,
      help = "the standard normal variables; by default all of the deck's",
    },
    {
      "simulator",
      type = "function",
      needs = "inputs",
      excludes = FOR_DECKS,
      help = "in place of a deck: from a plan to that table with the targets added",
    },
    {
      "early",
      type = "netlist|function|" .. require("bmfuse.prior.early").option_type:gsub("|table", ""),
      list = true,
      help = "a cheaper deck or function to search first; or models, samples or their files",
    },
    {
      "precision",
      type = "number",
      min = 0.001,
      below = 1,
      default = 0.1,
      help = "the relative standard error at which it stops",
    },
    { "most", type = "integer", min = 1, default = 2000, help = "it stops after this many runs" },
    {
      "early_most",
      type = "integer",
      min = 20,
      needs = "early",
      help = "the same for an early deck or function; 2000 by default",
    },
    {
      "batch",
      type = "integer",
      min = 2,
      help = "the fewest runs to start together; 8 for a deck and 4 for a function by default",
    },
    { "seed", type = "integer", help = "chooses the runs; by default --seed" },
  }, DRIVER),
  run = function(options) return require "bmfuse.analysis.verify.result"(options) end,
}

verb.define {
  name = "verification:save",
  summary = "Stores a verified rate as JSON, with every field but `data`.",
  example = EXAMPLE .. 'found:save "verify.json"',
  arguments = {
    { "path", type = "string", required = true, help = 'the file; "-" is standard output' },
  },
  options = {
    { "required", type = "number", help = "the highest rate that was allowed, to store beside it" },
    { "passed", type = "boolean", needs = "required", help = "whether it was met" },
  },
  run = function(self, path, record)
    for name, field in pairs(self) do
      record[name] = field
    end
    record.data, record.worst = nil, {}
    for _, name in ipairs(self.worst:names()) do
      record.worst[name] = self.worst:column(name)
    end
    local json = require("bmfuse.native.json").encode(record, true)
    require("bmfuse.native.core").write_file(path, json .. "\n")
    require("bmfuse.util.settings").record_written(path)
  end,
}
