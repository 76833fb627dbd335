-- What a set of models can do, and how models are kept in a folder.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"
local set = require "bmfuse.model.set"
local verb = require "bmfuse.lang.verb"

local MODELS = [[
local runs = samples { vdd = { 3.0, 3.1, 3.3, 3.5, 3.6 },
  gain = { 59.1, 59.6, 60.3, 61.2, 61.5 }, idd = { 1.01, 1.05, 1.09, 1.18, 1.2 } }
local models = fit.ols { data = runs, target = { "gain", "idd" }, basis = basis.linear { "vdd" } }
]]
local FOLDER = { "folder", type = "string", required = true, help = "it is made if need be" }
local ENDINGS = { c = "c", python = "py", verilog_a = "va", spice = "inc", csv = "csv" }

verb.define {
  name = "models:get",
  summary = "The model of one metric.",
  details = "`models.gain` and `models[1]` give it too, `#models` counts them, and `pairs` goes \z
    through their names in order. Only `get` reaches a metric that is named like a method.",
  example = MODELS .. 'print(models:get "idd")',
  returns = "model",
  arguments = { { "target", type = "string", required = true, help = "the metric's name" } },
  run = set.get,
}

verb.define {
  name = "models:predict",
  summary = "A table of every model's prediction for each row.",
  details = "The columns are METRIC_predicted, METRIC_sd where the model has one, and with \z
    `level` METRIC_low and METRIC_high.",
  example = MODELS .. "print(models:predict(samples { vdd = { 3.2 } }))",
  returns = "data",
  arguments = { { "data", type = "data", required = true, help = "rows with the models' inputs" } },
  options = {
    { "level", type = "number", above = 0, below = 1, help = "of the intervals, such as 0.95" },
  },
  run = function(self, rows, options)
    local columns, endings = {}, { "_predicted", "_sd", "_low", "_high" }
    log.once_each(set.targets(self), function(target, k)
      for j, values in ipairs { self[k]:predict(rows, options) } do
        columns[#columns + 1] = { target .. endings[j], values }
      end
    end)
    return data.build("the predictions", columns)
  end,
}

verb.define {
  name = "models:score",
  summary = "A table of each metric's `error`, `rmse`, `r2` and `rows`, as from model:score.",
  example = MODELS .. "print(models:score(runs))",
  returns = "data",
  arguments = { { "data", type = "data", required = true, help = "rows that the fits never saw" } },
  run = function(self, rows)
    local records = log.once_each(set.targets(self), function(target, k)
      local own = self[k]:score(rows)
      return { metric = target, error = own.error, rmse = own.rmse, r2 = own.r2, rows = own.rows }
    end)
    return data.from_records("the scores", { "metric", "error", "rmse", "r2", "rows" }, records)
  end,
}

verb.define {
  name = "models:export",
  summary = "Writes each model into a folder, as model:export does.",
  details = "Files and functions are named after the metrics, in a form that is safe and differs \z
    for each.",
  example = MODELS .. 'models:export("code", { format = "python" })',
  arguments = { FOLDER },
  options = {
    {
      "format",
      type = "string",
      choices = { "c", "python", "verilog_a", "spice", "csv" },
      required = true,
      help = "c, python, verilog_a, spice or csv",
    },
    { "inline", type = "boolean", help = "as in model:export" },
    require("bmfuse.model.model").state_option,
  },
  run = function(self, folder, options)
    local names = require("bmfuse.model.export.names").identifiers(set.targets(self), {})
    local _ <close> = paths.undo_on_error(folder)
    verb.public.make_folder(folder)
    log.once_each(set.targets(self), function(_, k)
      options.name = options.format ~= "csv" and names[k] or nil
      self[k]:export(paths.inside(folder, names[k] .. "." .. ENDINGS[options.format]), options)
    end)
  end,
}

verb.define {
  name = "models:save",
  summary = "Stores the models in a folder, as save_models does.",
  example = MODELS .. 'models:save "models"',
  arguments = { FOLDER },
  run = function(self, folder) require("bmfuse.model.folder").write(self, folder) end,
}

verb.define {
  name = "save_models",
  summary = "Stores models in a folder, each as METRIC.json.",
  details = "A name is made safe for a file: the model of v(out) goes to v_out.json. A model \z
    replaces the earlier one of its metric, and those of other metrics stay.",
  example = MODELS .. 'save_models { models.gain, out = "models" }',
  items = { "models", type = "model", required = true, help = "one for each metric, or sets" },
  options = {
    { "out", type = "string", required = true, help = "the folder" },
    { "only", type = "boolean", help = "removes the folder's models of other metrics" },
  },
  expand = set.unpack,
  run = function(given) require("bmfuse.model.folder").write(given, given.out, given.only) end,
}

verb.define {
  name = "read_models",
  summary = "Opens a folder of models, or several files and folders, as one set.",
  example = MODELS .. 'models:save "models"\nprint(read_models "models")',
  returns = "models",
  items = { "paths", type = "string", required = true, help = "folders and model files" },
  run = function(given) return require("bmfuse.model.folder").read_set(given) end,
}
