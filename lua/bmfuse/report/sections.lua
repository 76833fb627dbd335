-- What a report says: a section for the yield, for each model, and for each study.
local accuracy = require "bmfuse.report.accuracy"
local bmfuse = require "bmfuse"
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local model_of = require "bmfuse.model.model"
local studies = require "bmfuse.report.studies"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"
local variation = require "bmfuse.report.variation"

---@class Subject one model in a report
---@field model Model
---@field test? Data
---@field min? number
---@field max? number
---@field unit? string
---@field state? integer the one state asked for
---@field shown_state integer the state of the figures that show one
---@field pooled boolean the figures of accuracy show all states together
---@field options table those of the report
---@field outcomes? Outcomes

local FIGURES = {
  accuracy.predicted,
  accuracy.residuals,
  variation.contributions,
  variation.distribution,
  accuracy.cross_validation,
  function(subject) return require "bmfuse.report.correlation"(subject.model) end,
}

---@param own table
---@param options table
---@return Subject
local function subject_of(own, options)
  local model = own[1]
  if own[2] then log.fail "report: an entry has one model; write { { m1, max = ... }, m2 }" end
  local state = own.state ~= nil and model_of.find_state("report", model, own.state) or nil
  return {
    model = model,
    test = own.test or options.test,
    min = own.min,
    max = own.max,
    unit = own.unit,
    state = state,
    shown_state = state or model.states and (#model.states + 1) // 2 or 1,
    pooled = not state and model.states ~= nil,
    options = options,
  }
end

---@param subjects Subject[]
---@param options table
---@return Section?
local function yield_section(subjects, options)
  local request, tested =
    { inputs = options.inputs, correlation = options.correlation }, options.test
  for _, subject in ipairs(subjects) do
    if subject.min or subject.max then
      request[#request + 1] = {
        subject.model,
        min = subject.min,
        max = subject.max,
        state = subject.state and subject.model.states[subject.state],
      }
      tested = subject.test == tested and tested or nil
    end
  end
  if not request[1] then return nil end
  request.data, request.failed = options.data or tested, options.failed
  local messages, result = log.capture(bmfuse.yield, request)
  local function tile(label, share)
    return {
      label,
      units.percent(share.yield),
      ("%s to %s"):format(units.percent(share.low), units.percent(share.high)),
    }
  end
  local section = {
    title = "Yield",
    tiles = { tile(result.states and "after tuning" or "from the models", result) },
    warnings = {},
    summary = tostring(result),
    figures = {},
  }
  section.tiles[2] = result.counted
    and tile(("counted on %d runs"):format(result.counted.count), result.counted)
  section.tiles[#section.tiles + 1] = result.cpk
    and { "Cpk", text.number(result.cpk, 3), "of the tightest spec" }
  for i, message in ipairs(messages) do
    section.warnings[i] = message.message
    log.warn("%s", message.message)
  end
  for _, subject in ipairs(result.states and subjects or {}) do
    for state, label in ipairs(not subject.state and subject.model.states or {}) do
      if label == result.best_state then subject.shown_state = state end
    end
  end
  return section
end

---@param subject Subject
---@return Section
local function model_section(subject)
  local model, options = subject.model, subject.options
  local spread = model:spread {
    state = model.states and model.states[subject.shown_state],
    inputs = options.inputs,
    correlation = options.correlation,
  }
  local function tile(label, name)
    local function shown(number) return units.quantity(number, subject.unit, spread.sigma) end
    return {
      model.states and ("%s at %s"):format(label, model.states[subject.shown_state]) or label,
      shown(spread[name]),
      ("%s to %s"):format(shown(spread[name .. "_low"]), shown(spread[name .. "_high"])),
    }
  end
  local error = subject.test and select(2, log.capture(model.score, model, subject.test)).error
    or model.error
  local section = {
    title = model.target,
    tiles = {
      tile("mean", "mean"),
      tile("standard deviation", "sigma"),
      {
        subject.test and "test error" or "estimated error",
        text.number(error or 0 / 0, 3),
        "1 is no better than the mean",
      },
      { "simulations", tostring(model.samples), "fitted by " .. model.method },
    },
    warnings = {},
    summary = tostring(model),
    figures = {},
  }
  for _, draw in ipairs(FIGURES) do
    section.figures[#section.figures + 1] = draw(subject)
  end
  return section
end

---@param options table as the verb checked them
---@return Section[]
return function(options)
  local subjects, sections = {}, {}
  local specs, unchecked = limits.apply("report", options)
  for i, spec in ipairs(specs) do
    subjects[i] = subject_of(spec, options)
  end
  sections[1] = yield_section(subjects, options)
  if sections[1] and unchecked then
    local warning = "The yield leaves out the limits of %s, for want of a model."
    table.insert(sections[1].warnings, warning:format(text.list(unchecked, 20)))
  end
  for _, subject in ipairs(subjects) do
    sections[#sections + 1] = model_section(subject)
  end
  local function add(title, figures)
    sections[#sections + 1] = { title = title, tiles = {}, warnings = {}, figures = figures }
  end
  if options.curves then add("Methods", { studies.learning("report", options.curves) }) end
  if options.populations then
    add("Populations", {
      studies.shrinkage("report", options.populations, { of = "mean", unit = options.unit }),
      studies.shrinkage("report", options.populations, { of = "sigma", unit = options.unit }),
    })
  end
  return sections
end
