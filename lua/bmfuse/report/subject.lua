-- One model in a report, and the answers that several of its figures share.
local chosen_rows = require "bmfuse.table.chosen"
local log = require "bmfuse.util.log"
local model_of = require "bmfuse.model.model"
local native_model = require "bmfuse.native.model"
local native_study = require "bmfuse.native.study"
local states_of = require "bmfuse.model.states"
local study = require "bmfuse.analysis.study"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"

-- A curved model costs far more for each die.
local DIES, CURVED_DIES = 1 << 17, 1 << 15

---@class Subject
---@field model Model
---@field anchor string the id of its section
---@field test? Data
---@field min? number
---@field max? number
---@field unit? string
---@field wanted any its option `state`
---@field among State[] those that agree with it
---@field state? integer the one state asked for
---@field shown_state integer the state of the figures that show one
---@field pooled boolean the figures of accuracy show all states together
---@field options table those of the report
---@field spec? table its own figures in the yield
---@field warnings string[]
---@field outcomes? Outcomes
---@field private answers table
local Subject = {}
Subject.__index = Subject

---@return string? the label of the state that is shown
function Subject:label() return self.model.states and self.model.states[self.shown_state] end

---@return string a sentence for a caption, or nothing
function Subject:in_state() return self:label() and (" At %s."):format(self:label()) or "" end

---@param own table the options of one question
---@return table the same with the state and the inputs' distributions
function Subject:request(own)
  own.state, own.inputs, own.correlation =
    self:label(), self.options.inputs, self.options.correlation
  return own
end

---Asks a model's verb. The report shows a model's warnings once, so the verb's are held back.
---@param name string
---@param own table
---@return any
function Subject:ask(name, own)
  return (select(2, log.capture(self.model[name], self.model, self:request(own))))
end

---@return any what model:spread gives
function Subject:spread()
  self.answers.spread = self.answers.spread or self:ask("spread", {})
  return self.answers.spread
end

---@class Profile the model's distribution
---@field scores number[] normal quantiles
---@field quantiles number[]
---@field densities number[]
---@field study Study

---@return Profile
function Subject:profile()
  if not self.answers.profile then
    local _, opened = log.capture(study.open, "report", { self.model }, self.options, true)
    local dies = self.model.curved and CURVED_DIES or DIES
    self.answers.profile = native_study.profile(opened.engine, { state = self.shown_state }, dies)
    self.answers.profile.study = opened
  end
  return self.answers.profile
end

---@return number[] values of the random dies that were simulated in the state shown, sorted
---@return integer chosen how many other rows of that state were left out
function Subject:dies()
  local model, values, left_out = self.model, {}, 0
  local observed, _, states, repeated, chosen = native_model.training(value.hidden(model))
  if self.test then
    observed, states = self.test:column(model.target), model_of.states_of(model, self.test)
    repeated, chosen = {}, chosen_rows.flags(self.test)
  end
  for row, number in ipairs(observed) do
    if units.finite(number) and states[row] == self.shown_state and not repeated[row] then
      if chosen[row] then
        left_out = left_out + 1
      else
        values[#values + 1] = number
      end
    end
  end
  table.sort(values)
  return values, left_out
end

---@param own table an item of the report, with its limits
---@param options table
---@param place integer among the items
---@return Subject
return function(own, options, place)
  local model = own[1]
  if own[2] then log.fail "report: an entry has one model; write { { m1, max = ... }, m2 }" end
  -- Of a model with corners, `state` may name some columns and leave the others open.
  local among = model.corners and states_of.matching("report", model, own.state)
    or own.state ~= nil and { { index = model_of.find_state("report", model, own.state) } }
    or states_of.matching("report", model, nil)
  local state = own.state ~= nil and not among[2] and among[1].index or nil
  local stored = model.info.warnings or {}
  return setmetatable({
    model = model,
    anchor = "metric-" .. place,
    test = own.test or options.test,
    min = own.min,
    max = own.max,
    unit = own.unit,
    state = state,
    wanted = own.state,
    among = among,
    shown_state = among[(#among + 1) // 2].index,
    pooled = not state and model.states ~= nil,
    options = options,
    warnings = table.move(stored, 1, #stored, 1, {}),
    answers = {},
  }, Subject)
end
