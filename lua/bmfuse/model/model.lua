-- The value "model". Its methods are declared in verbs/model.lua.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.model"
local native_terms = require "bmfuse.native.terms"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local model = {}

---How a model was made. It holds only what JSON can, and is saved with the model.
---@class ModelInfo
---@field method? string
---@field settings? table<string, any> hyper-parameters, given or chosen
---@field error? number the estimated test error
---@field error_kind? string how it was estimated
---@field lines? string[] sentences for the summary
---@field warnings? string[] what the fit doubted, in sentences that the answers repeat
---@field contradictions? Contradiction[] those of them that make a yield wrong
---@field reach? number how far the farthest sample lay, in sigmas of one input
---@field curve? {parameter: string, values: number[], errors: number[], chosen: number}
---@field correlation? number[][] between the states
---@field seen? {mean: number[], sigma: number[], dies?: number[], first?: number[]} of each input
---@field variables? table<string, Variation> the inputs that `variables` declared
---@field shape? ShapeInfo
---@field corners? string[]
---@field data? string
---@field basis? string
---@field left_out? string[]
---@field netlist? string the path of the deck that the samples are from
---@field devices? table<string, string> the schematic's device that an input belongs to

---@class Model
---@field method string
---@field target string
---@field samples integer
---@field inputs string[]
---@field by? string[] the columns that name its states
---@field corners? string[] those of them that are corners; the others are knobs
---@field states? string[] their labels
---@field error? number
---@field curved? boolean it has a warp or curves
---@field uncertain boolean its predictions come with standard deviations and intervals
---@field info ModelInfo

---The file that a model was read from, to name it in messages.
---@type table<Model, string>
model.paths = setmetatable({}, { __mode = "k" })

local make = value.define {
  kind = "model",
  description = "a model",
  optional = { "by", "corners", "states", "error", "curved" },
  show = function(self) return require "bmfuse.model.summary"(self) end,
}

---@param fitted userdata the engine's model
---@param info ModelInfo
---@return Model
function model.wrap(fitted, info)
  local facts, by = native.describe(fitted), {}
  for k, knob in ipairs(facts.knobs) do
    by[k], by[knob.name] = knob.name, true
  end
  for _, name in ipairs(info.corners or {}) do
    if not by[name] then log.fail("the model is damaged: its corner '%s' names no state", name) end
  end
  by = table.move(by, 1, #by, 1, {})
  return make({
    method = info.method,
    target = facts.target,
    samples = facts.samples,
    inputs = native_terms.inputs(fitted),
    by = by[1] and by,
    corners = by[1] and info.corners or nil,
    states = by[1] and facts.states,
    error = info.error,
    curved = facts.curved or nil,
    uncertain = facts.uncertain,
    info = info,
  }, fitted)
end

---@param knobs {name: string, values: any[]}[]
---@param state integer
---@param wanted table a value for each knob, by name or in order
---@return boolean
local function is_state(knobs, state, wanted)
  for k, knob in ipairs(knobs) do
    local given, actual = wanted[knob.name] or wanted[k], knob.values[state]
    if given ~= actual and (tonumber(given) == nil or tonumber(given) ~= tonumber(actual)) then
      return false
    end
  end
  return #text.sorted_keys(wanted) == #knobs
end

---The option by which a method of a model is told a state.
---@type Option
model.state_option = {
  "state",
  type = "number|string|table",
  help = 'for a model with states: the knob\'s value, a table of values, or "corner=ff,temp=-40"',
}

---@param where string the verb, for messages
---@param self Model
---@param wanted any a knob's value, a table of them, or a label
---@return integer its position among the states
function model.find_state(where, self, wanted)
  if not self.states then
    if wanted == nil then return 1 end
    log.fail(
      "%s: the model of '%s' has no states, so %s would be ignored",
      where,
      self.target,
      value.describe(wanted)
    )
  elseif wanted == nil and #self.states == 1 then
    return 1
  end
  local knobs = native.describe(value.hidden(self)).knobs
  local parsed = require("bmfuse.model.states").parse(wanted)
  local settings = type(parsed) == "table" and parsed or { wanted }
  for state, label in ipairs(self.states) do
    if label == wanted or is_state(knobs, state, settings) then return state end
  end
  log.fail(
    "%s: %s; the model of '%s' has %s, from (%s) to (%s)",
    where,
    wanted == nil and "say which state" or "unknown state " .. value.describe(wanted),
    self.target,
    text.count(#self.states, "state"),
    self.states[1],
    self.states[#self.states]
  )
end

---@param self Model
---@param rows Data with the model's knob columns
---@return integer[] each row's position among the states; 0 where it has none
function model.states_of(self, rows)
  local knobs, position, states = native.describe(value.hidden(self)).knobs, {}, {}
  local function key(columns, row)
    local cells = {}
    for k, column in ipairs(columns) do
      local number = tonumber(column[row])
      cells[k] = number and number == number and text.exact(number) or tostring(column[row])
    end
    return table.concat(cells, "\0")
  end
  local known, given = {}, {}
  for k, knob in ipairs(knobs) do
    known[k], given[k] = knob.values, rows:column(knob.name)
  end
  for state = 1, self.states and #self.states or 1 do
    position[key(known, state)] = state
  end
  for row = 1, #rows do
    states[row] = position[key(given, row)] or 0
  end
  return states
end

---@param self Model
---@param state integer
---@return {[1]: string, [2]: any[]}[] a column of one row for each knob
function model.knob_columns(self, state)
  local columns = {}
  for k, knob in ipairs(native.describe(value.hidden(self)).knobs) do
    columns[k] = { knob.name, { knob.values[state] } }
  end
  return columns
end

return model
