-- The steps of a Monte Carlo study that lie between simulating and fitting, and after them.
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local sample_code = require "bmfuse.lang.sample_code"
local verb = require "bmfuse.lang.verb"

verb.define {
  name = "read_limits",
  summary = "Reads and checks a file of spec limits, so that a mistake shows before any long work.",
  example = [[
samples { metric = { "gain" }, min = { 55 }, max = { 66 } }:write "limits.csv"
print(read_limits "limits.csv")]],
  returns = "data",
  arguments = {
    { "path", type = "string", required = true, help = "a table of metric, min, max and unit" },
  },
  run = function(path) return limits.table("read_limits", path) end,
}

verb.define {
  name = "make_folder",
  summary = "Makes a folder and those above it, and checks that files can be written in it.",
  example = 'make_folder "results/models"',
  arguments = { { "path", type = "string", required = true, help = "it may be there already" } },
  options = {
    { "files", type = "string", list = true, help = "names in it that must be writable too" },
  },
  run = function(path, options)
    local files, paths = require "bmfuse.native.files", require "bmfuse.util.paths"
    if path == "" then log.fail "make_folder: the path is empty" end
    files.make_folder(path)
    local problem = paths.folder_problem(path)
    for _, name in ipairs(options.files or {}) do
      problem = problem or files.write_problem(paths.inside(path, name))
    end
    if problem then log.fail("%s", problem) end
  end,
}

verb.define {
  name = "data:dies",
  summary = "From what simulate gave: a table with one row for each row of the plan, and the \z
    names of the metrics that can be fitted.",
  details = [[
A measure with several values in a run, as from a sweep, becomes the two metrics min(NAME) and
max(NAME). Text counts as a missing value, and a measure with under three values is no metric.]],
  example = [[
local plan = draw { inputs = "x", samples = 4 }
print(plan:with { gain = { 60, 61, 59, 62 } }:dies(plan))]],
  returns = "data,table",
  arguments = { { "plan", type = "data", required = true, help = "the plan of these runs" } },
  run = function(self, plan) return require "bmfuse.simulate.dies"(self, plan) end,
}

verb.define {
  name = "overview",
  summary = "Each metric's mean, sigma and error, the yield, and the plain Monte Carlo runs that \z
    they are worth.",
  details = [[
The result has the table `metrics`; `yield`, if there are limits; `runs`; and `plain_runs`. That is
how many runs, simply counted, give as narrow a 95 % interval of the yield, or without limits of the
least known sigma.]],
  example = sample_code.MODEL .. "print(overview { model })",
  returns = "overview",
  items = { "models", type = "model", required = true, help = "one for each metric, or sets" },
  expand = require("bmfuse.model.set").unpack,
  options = verb.options({ limits.option }, require("bmfuse.analysis.study").counting_options, {
    { "seed", type = "integer", help = "chooses the random draws; by default --seed" },
  }),
  run = function(options)
    options.level = 0.95
    return require "bmfuse.analysis.overview"(options)
  end,
}
