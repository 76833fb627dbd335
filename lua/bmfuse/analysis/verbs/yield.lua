-- The chance of meeting specs, the limits that give a wanted chance, and a metric's spread.
local all_corners = require "bmfuse.analysis.all_corners"
local limits = require "bmfuse.analysis.limits"
local model_of = require "bmfuse.model.model"
local native = require "bmfuse.native.study"
local sample_code = require "bmfuse.lang.sample_code"
local study = require "bmfuse.analysis.study"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"
local warnings = require "bmfuse.analysis.warnings"

local COMMON = verb.options({ model_of.state_option }, study.options, study.interval_options)

verb.define {
  name = "yield",
  summary = "The share of dies that meet all the specs, with an interval for the models' \z
    own error.",
  details = [[
The result has `yield`, `low` and `high`; `failure` with all its digits, and `sigma`; `cpk`;
`counted`, from the simulations; `specs`; `assumed`; and `unchecked`, the metrics in `limits` that
have no model. `warnings` has those that the fits stored. `disputed` is true when the count
contradicts the models, `contradicted` when the samples contradict what is assumed of the inputs,
and `shape_in_doubt` when
the interval is wide because the samples leave the shape of a tail open.

For models with states it is the yield after tuning, where each die takes its best state, and
`states` has the yield of each. `all_states` is the yield of dies that pass in every state, and
`like_corner` names a knob that looks like a corner. `state` asks for one alone.

For models with corners, a die must pass at all of them, with one setting of any knobs. `corners` is
a table of the yield at each, and the result and each of its `specs` have a `worst_corner`.
`if_independent` is the yield if what the models miss in a die is not shared between its corners.]],
  example = sample_code.MODEL .. "print(yield { { model, min = 55, max = 66 } })",
  returns = "yield",
  expand = require("bmfuse.model.set").unpack,
  items = {
    "specs",
    type = "model|table",
    required = true,
    help = "each as { model, min = ..., max = ... }, or with 'limits' a model or a set",
    items = { "model", type = "model", required = true, help = "of the metric" },
    fields = {
      { "min", type = "number", help = "the lowest value that passes" },
      { "max", type = "number", help = "the highest" },
      model_of.state_option,
    },
  },
  options = verb.options({
    limits.option,
    { "tuned", type = "boolean", help = "the states are knobs, though they look like corners" },
  }, COMMON, study.counting_options),
  run = function(options) return require "bmfuse.analysis.yield"(options) end,
}

local YIELD = verb.of[verb.public.yield]

verb.define {
  name = "sizing",
  summary = "The gain in yield from doubling each device's area, best first.",
  details = [[
It takes the specs of `yield`. Each row has the sigmas of one device's inputs divided by the root of
`area`; global variables, and what the models leave unexplained, stay as they are. `gain` is the
rise in the yield. The best eight devices get the full calculation, with an interval for their new
`yield` from `low` to `high`. With several specs or corners, the others' gains are approximate.

The devices are the schematic's for models fitted with a netlist, and otherwise are read from names
such as x_m3_vth and I0.M3:vth0. With `groups`, an input that it does not match is global.]],
  example = sample_code.MODEL .. 'print(sizing { { model, min = 55 }, groups = "^x_(%d)" })',
  returns = "data",
  expand = YIELD.expand,
  items = YIELD.items,
  options = verb.options({
    limits.option,
    { "area", type = "number", above = 0, default = 2, help = "the factor on a device's area" },
    require("bmfuse.prior.groups").option,
  }, COMMON),
  run = function(options) return require "bmfuse.analysis.sizing"(options) end,
}

verb.define {
  name = "yield:save",
  summary = "Stores the yield's fields as JSON, for a script to read.",
  example = sample_code.MODEL .. 'yield { { model, min = 55 } }:save "yield.json"',
  arguments = {
    { "path", type = "string", required = true, help = 'the file; "-" is standard output' },
  },
  options = {
    { "required", type = "number", help = "a yield that was asked for, to store beside it" },
    { "passed", type = "boolean", needs = "required", help = "whether it was reached" },
  },
  run = function(self, path, record)
    for name, field in pairs(self) do
      record[name] = field
    end
    for _, field in ipairs { "states", "corners" } do
      record[field] = self[field] and {}
      for _, name in ipairs(self[field] and self[field]:names() or {}) do
        record[field][name] = self[field]:column(name)
      end
    end
    local json = require("bmfuse.native.json").encode(record, true)
    require("bmfuse.native.core").write_file(path, json .. "\n")
    require("bmfuse.util.settings").record_written(path)
  end,
}

---@param kind string
---@param optional? string[]
---@return function
local function answer(kind, optional)
  return value.define {
    kind = kind,
    description = "a " .. kind,
    optional = optional,
    show = function(self) return require("bmfuse.analysis.show")[kind](self) end,
  }
end

local new_limit, new_spread =
  answer("limit", { "min", "max", "shape_in_doubt", "min_corner", "max_corner" }),
  answer("spread", { "corner", "corners" })

---@param fields table
---@param name string
---@param estimate table
local function put(fields, name, estimate)
  fields[name], fields[name .. "_low"], fields[name .. "_high"] =
    estimate.value, estimate.low, estimate.high
end

verb.define {
  name = "model:limit",
  summary = "The spec limits that give a wanted yield.",
  details = "With corners, it is the yield at all of them, and `min_corner` and `max_corner` \z
    name the worst.",
  example = sample_code.MODEL .. 'print(model:limit { yield = 0.999, side = "low" })',
  returns = "limit",
  options = verb.options({
    { "yield", type = "number", above = 0, below = 1, required = true, help = "such as 0.999" },
    {
      "side",
      type = "string",
      choices = { "both", "low", "high" },
      default = "both",
      help = "gives a min, a max, or both with the failures shared equally",
    },
  }, COMMON),
  run = function(self, options)
    local opened = study.open("model:limit", { self }, options)
    warnings.say("model:limit", { self }, options)
    local among = all_corners.of_model("model:limit", self, options.state)
    local spec = { state = all_corners.widest(opened, among).index }
    local fields = {
      target = self.target,
      yield = options.yield,
      level = options.level,
      assumed = opened.assumed,
    }
    local chance = (1 - options.yield) / (options.side == "both" and 2 or 1)
    local checks = require "bmfuse.analysis.checks"
    local outline = native.outline(opened.engine, spec)
    checks.distribution("model:limit", opened, self, spec, outline)
    for name, other_side in pairs { min = "high", max = "low" } do
      if options.side ~= other_side then
        local limit, worst = all_corners.limit(opened, among, name == "max", chance)
        fields[name .. "_corner"] = among[2] and worst.corner
        put(fields, name, limit)
        fields.shape_in_doubt = fields.shape_in_doubt
          or checks.shape_widens_limit(
            limit,
            among[2] and native.outline(opened.engine, { state = worst.index }) or outline
          )
          or nil
      end
    end
    return new_limit(fields)
  end,
}

verb.define {
  name = "model:spread",
  summary = "The mean and the standard deviation of the metric, with intervals.",
  details = "`sigma` includes what the model has not learned, which its coefficients alone \z
    would miss. With corners, the figures are those of the `corner` with the \z
    largest sigma, and `corners` is a table of all.",
  example = sample_code.MODEL .. "print(model:spread())",
  returns = "spread",
  options = COMMON,
  run = function(self, options)
    local opened = study.open("model:spread", { self }, options)
    warnings.say("model:spread", { self }, options)
    local among, rows = all_corners.of_model("model:spread", self, options.state), {}
    local widest = all_corners.widest(opened, among)
    local mean, sigma = native.spread(opened.engine, { state = widest.index })
    local fields = { target = self.target, level = options.level, assumed = opened.assumed }
    for k, state in ipairs(among[2] and among or {}) do
      rows[k] = native.outline(opened.engine, { state = state.index })
      rows[k].corner = state.corner
    end
    fields.corner = widest.corner
    fields.corners = rows[1]
      and require("bmfuse.table.data").from_records(
        "the spread at each corner",
        { "corner", "mean", "sigma" },
        rows
      )
    put(fields, "mean", mean)
    put(fields, "sigma", sigma)
    return new_spread(fields)
  end,
}
