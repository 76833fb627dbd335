-- What every model can do: predict, score, show its coefficients, and be stored.
local coefficients = require "bmfuse.model.coefficients"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local model = require "bmfuse.model.model"
local native = require "bmfuse.native.model"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"
local warn_if_outside = require "bmfuse.model.outside"

local LINE = [[
local runs = samples { vdd = { 3.0, 3.1, 3.3, 3.5, 3.6 }, gain = { 59.1, 59.6, 60.3, 61.2, 61.5 } }
local model = fit.ols { data = runs, target = "gain", basis = basis.linear { "vdd" } }
]]

---@param predictions number[]
---@param samples Data
local function warn_of_gaps(predictions, samples)
  local count, first = 0, nil
  for row, prediction in ipairs(predictions) do
    if prediction ~= prediction then
      count, first = count + 1, first or row
    end
  end
  if first then
    log.warn(
      "%s no prediction, since an input is missing or far too large (first at %s)",
      text.count(count, "row has", "rows have"),
      require("bmfuse.native.table").locate(value.hidden(samples), first)
    )
  end
end

verb.define {
  name = "model:predict",
  summary = "The model's prediction for each row, its standard deviation and its interval.",
  details = "The second array comes from fuse, least squares, ridge, BMF and C-BMF. A row with a "
    .. "missing input gets NaN, and a warning. With `level`, two more arrays give the low and high "
    .. "end of each interval. For a skewed metric the prediction is the median, and the interval "
    .. "is longer on one side.",
  example = LINE
    .. "local gain, sd = model:predict(samples { vdd = { 3.2 } })\nprint(gain[1], sd[1])",
  returns = "number[], number[]?, number[]?, number[]?",
  arguments = { { "data", type = "data", required = true, help = "rows with the model's inputs" } },
  options = {
    {
      "sd",
      type = "string",
      choices = { "sample", "mean", "none" },
      default = "sample",
      help = "the standard deviation of a new simulation, of the fitted mean alone, or none",
    },
    { "level", type = "number", above = 0, below = 1, help = "of the intervals, such as 0.95" },
  },
  run = function(self, samples, options)
    local fitted = value.hidden(self)
    local with_sd = options.sd ~= "none" and self.uncertain
    if options.level and options.sd == "none" then
      log.fail "model:predict: 'level' would be ignored with sd = \"none\""
    elseif (options.sd == "mean" or options.level) and not with_sd then
      log.fail(
        "model:predict: this %s model has no standard deviations; fit.fuse gives them",
        self.method
      )
    end
    local rows, with_noise = value.hidden(samples), options.sd == "sample"
    local arrays = { native.predict(fitted, rows, with_sd, with_noise, options.level) }
    warn_of_gaps(arrays[1], samples)
    warn_if_outside(self, samples)
    return table.unpack(arrays)
  end,
}

local new_score = value.define {
  kind = "score",
  description = "a score",
  show = function(self)
    return ("error %s, rmse %s, R-squared %s on %s"):format(
      text.number(self.error, 3),
      text.number(self.rmse),
      text.number(self.r2),
      text.count(self.rows, "row")
    )
  end,
}

verb.define {
  name = "model:score",
  summary = "How well the model predicts a table that has its target.",
  details = "`error` is the RMS error over the standard deviation of the target (within states): "
    .. "0 is exact, and 1 is no better than the mean. `rmse` is in the target's units. Where the "
    .. "target has no spread, `error` and `r2` are undefined.",
  example = LINE .. "print(model:score(runs))",
  returns = "score",
  arguments = { { "data", type = "data", required = true, help = "rows that the fit never saw" } },
  run = function(self, samples)
    local score = native.score(value.hidden(self), value.hidden(samples))
    warn_if_outside(self, samples)
    if score.rows < #samples then
      log.warn(
        "the score leaves out %s of %s, where '%s' or an input is missing",
        text.count(#samples - score.rows, "row"),
        samples.source,
        self.target
      )
    end
    if score.error ~= score.error then
      log.warn(
        "'%s' has zero spread in %s, so error and R-squared are undefined; rmse holds",
        self.target,
        samples.source
      )
    end
    return new_score(score)
  end,
}

verb.define {
  name = "model:coefficients",
  summary = "A table from each term's name to its coefficient, in your units.",
  details = 'The constant is "1"; other names are such as "x", "x^2", "x*y" and "H2(x)". '
    .. "A curved model gives those of the polynomial that is nearest to it over random dies.",
  example = LINE .. "print(model:coefficients().vdd)",
  returns = "table<string, number>",
  arguments = { model.state_option },
  run = function(self, state)
    state = model.find_state("model:coefficients", self, state)
    return require "bmfuse.model.named"(self, coefficients.of(self, state))
  end,
}

verb.define {
  name = "model:standard_errors",
  summary = "A table from each term's name to the standard deviation of its coefficient.",
  example = LINE .. "print(model:standard_errors())",
  returns = "table<string, number>",
  arguments = { model.state_option },
  run = function(self, state)
    if not self.uncertain then
      log.fail(
        "model:standard_errors: this %s model has none; fit.fuse gives them, and so does "
          .. "fit.ols with more rows than terms",
        self.method
      )
    end
    state = model.find_state("model:standard_errors", self, state)
    return require "bmfuse.model.named"(self, coefficients.standard_errors(self, state))
  end,
}

verb.define {
  name = "model:fitted",
  summary = "A table of each fitted row's state, observed value and predicted value.",
  details = "Where the method was cross-validated, each prediction was made without its own row.",
  example = LINE .. "print(model:fitted())",
  returns = "data",
  run = function(self)
    local observed, predicted, state = native.training(value.hidden(self))
    local columns = {}
    for k, knob in ipairs(native.describe(value.hidden(self)).knobs) do
      local cells = {}
      for row, position in ipairs(state) do
        cells[row] = knob.values[position] or 0 / 0
      end
      columns[k] = { knob.name, cells }
    end
    columns[#columns + 1] = { "observed", observed }
    columns[#columns + 1] = { "predicted", predicted }
    return data.build(("the fit of %s"):format(self.target), columns)
  end,
}

---A file's name need not be UTF-8, but JSON must.
---@param given any
---@return any
local function storable(given)
  if type(given) == "string" and not utf8.len(given) then
    return (given:gsub("[\128-\255]", "?"))
  end
  if type(given) ~= "table" then return given end
  local copy = {}
  for key, member in pairs(given) do
    copy[storable(key)] = storable(member)
  end
  return copy
end

verb.define {
  name = "model:save",
  summary = "Stores the model, with its uncertainty and a record of how it was made.",
  example = LINE .. 'model:save "gain.json"',
  arguments = { { "path", type = "string", required = true, help = "the JSON file to write" } },
  run = function(self, path)
    native.save(value.hidden(self), require("bmfuse.native.json").encode(storable(self.info)), path)
    settings.record_written(path)
  end,
}

verb.define {
  name = "read_model",
  summary = "Opens a model that model:save wrote.",
  example = LINE .. 'model:save "gain.json"\nprint(read_model "gain.json")',
  returns = "model",
  arguments = { { "path", type = "string", required = true, help = "the model's file" } },
  run = function(path)
    local fitted = native.load(path)
    settings.record_read(path)
    local loaded =
      model.wrap(fitted, require "bmfuse.model.record"(path, native.describe(fitted).record))
    model.paths[loaded] = path
    return loaded
  end,
}
