-- A metric's worst-case corner, and writing it as a netlist.
local all_corners = require "bmfuse.analysis.all_corners"
local core = require "bmfuse.native.core"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local model_of = require "bmfuse.model.model"
local native = require "bmfuse.native.study"
local sample_code = require "bmfuse.lang.sample_code"
local settings = require "bmfuse.util.settings"
local study = require "bmfuse.analysis.study"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local new_corner = value.define {
  kind = "corner",
  description = "a corner",
  optional = { "sd", "corner" },
  show = function(self)
    return require("bmfuse.analysis.show").corner(self, value.hidden(self).moves)
  end,
}

---@param model Model
---@param opened Study
---@param found table the engine's corner
---@param state State
---@return any
local function make_corner(model, opened, found, state)
  local point, moves, columns = {}, {}, model_of.knob_columns(model, state.index)
  for i, input in ipairs(opened.inputs) do
    point[input.name], columns[#columns + 1] = found[i], { input.name, { found[i] } }
    local move = input.distribution == "lognormal" and math.log(found[i] / input.centre)
      or found[i] - input.centre
    moves[i] = {
      name = input.name,
      sigmas = input.width > 0 and math.abs(move / input.width) or 0,
      downward = move < 0,
      step = math.abs(found[i] - input.centre),
    }
  end
  table.sort(
    moves,
    function(a, b) return a.sigmas > b.sigmas or a.sigmas == b.sigmas and a.name < b.name end
  )
  local row = data.build("the corner", columns)
  local _, _, sd = log.capture(model.predict, model, row)
  return new_corner({
    target = model.target,
    value = found.value,
    sigma = found.sigma,
    point = point,
    row = require("bmfuse.table.chosen").mark(row),
    side = found.upward and "high" or "low",
    sd = sd and sd[1],
    corner = state.corner,
  }, { moves = moves, names = model.inputs, netlist = model.info.netlist })
end

verb.define {
  name = "model:corner",
  summary = "The worst case within some sigmas of nominal; or how many sigmas away a limit is.",
  details = [[
The result has `value`, `sigma`, `point` from input name to value, and `row`, the same as a table
that simulate takes, marked as a chosen row. A model with corners is searched at each, and `corner`
names the worst.]],
  example = sample_code.MODEL
    .. 'print(model:corner { sigma = 3, side = "low" })\nprint(model:corner { limit = 55 }.sigma)',
  returns = "corner",
  options = verb.options({
    {
      "sigma",
      type = "number",
      min = 0,
      max = 100,
      help = "the distance from nominal; 3 by default",
    },
    {
      "side",
      type = "string",
      choices = { "high", "low" },
      help = "which extreme; high by default",
    },
    {
      "limit",
      type = "number",
      excludes = { "sigma", "side" },
      help = "finds the nearest point with this value",
    },
    model_of.state_option,
  }, study.options),
  run = function(self, options)
    local opened = study.open("model:corner", { self }, options, true)
    local found, state, worst, sides = nil, nil, -math.huge, {}
    for _, candidate in ipairs(all_corners.of_model("model:corner", self, options.state)) do
      local own = native.corner(opened.engine, {
        state = candidate.index,
        sigma = options.sigma or 3,
        upward = options.side ~= "low",
        limit = options.limit,
      })
      local badness = options.limit and -own.sigma or own.upward and own.value or -own.value
      if own.sigma < math.huge then sides[own.upward] = true end
      if not found or badness > worst then
        found, state, worst = own, candidate, badness
      end
    end
    if sides[true] and sides[false] then
      log.warn(
        "model:corner: the nominal '%s' is above %g at some corners and below it at others",
        self.target,
        options.limit
      )
    end
    if found.sigma == math.huge then
      log.fail(
        "model:corner: '%s' does not reach %g within 100 sigma of nominal",
        self.target,
        options.limit
      )
    end
    return make_corner(self, opened, found, state)
  end,
}

verb.define {
  name = "corner:write",
  summary = "Saves the corner as .param lines to include in a netlist, or as a whole deck.",
  details = [[
With `netlist`, the file is one self-contained deck, the same that simulate runs for the corner's
`row`. No .param line can set a random call, so a model of a deck's random calls needs this form,
and gets it by default if it was fitted with its netlist.]],
  example = sample_code.MODEL .. 'model:corner { sigma = 3 }:write "corner.inc"',
  arguments = {
    { "path", type = "string", required = true, help = 'the file; "-" is standard output' },
  },
  options = {
    { "netlist", type = "netlist|string", help = "the deck to write at this corner" },
  },
  run = function(self, path, options)
    core.write_file(path, require "bmfuse.analysis.corner_file"(self, path, options.netlist))
    settings.record_written(path)
  end,
}
