-- What every fit does before and after its solver: the common options, the basis, the choice of
-- rows, and the record of how the model was made.
local assumptions = require "bmfuse.fit.assumptions"
local basis = require "bmfuse.model.basis"
local core = require "bmfuse.native.core"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local model = require "bmfuse.model.model"
local native = require "bmfuse.native.samples"
local native_terms = require "bmfuse.native.terms"
local population = require "bmfuse.fit.population"
local rows_used = require "bmfuse.fit.rows_used"
local settings = require "bmfuse.util.settings"
local term_names = require "bmfuse.prior.term_names"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local fitting = {}

---One fit's samples and settings. Recipes see it as a training set.
---@class Job
---@field name string the verb, for messages
---@field options table
---@field data Data
---@field target? string as the table spells it
---@field terms userdata
---@field scales Scales
---@field samples userdata
---@field count integer usable rows
---@field term_count integer
---@field states string[] labels; empty without `by`
---@field corners? string[] the columns of `by` that are corners
---@field intercept "free"|"prior"|"none"
---@field constant boolean the target does not vary
---@field spread? number of the target
---@field seed integer
---@field basis string in words
---@field left_out string[] in words
---@field warnings string[] the sentences that its models will keep
---@field contradictions Contradiction[] those of them that make a yield wrong
---@field reach? number how far the farthest sample lies, in sigmas of one input
---@field said table<string, boolean> the warnings about its rows that the user has had
---@field cache table what follows from the samples alone, shared by all jobs on them
---@field netlist? GroupedDeck the devices of the deck that the samples are from

---The options of every fit; `nested` is the last.
---@type Option[]
fitting.options = {
  { "data", type = "data", required = true, help = "the samples to fit, or a training set" },
  { "target", type = "string", required = true, help = "the column of the metric to model" },
  { "basis", type = "basis", required = true, help = 'the terms, as in basis.hermite { "x_*" }' },
  {
    "intercept",
    type = "boolean|string",
    choices = { "free", "prior" },
    default = "free",
    help = '"prior" treats the constant like any term, for one or two samples; false drops it',
  },
  {
    "repeats",
    type = "string",
    choices = { "drop", "keep" },
    default = "drop",
    help = "what to do with a row that equals an earlier one in every column",
  },
  { "seed", type = "integer", help = "chooses the folds of cross-validation; by default --seed" },
  {
    "nested",
    type = "boolean",
    help = "estimates the error without optimism, by repeating the whole fit in each fold",
  },
}

---@type Option
fitting.folds_option =
  { "folds", type = "integer", min = 2, help = "of cross-validation; 5 by default" }

---@type Option
fitting.clusters_option = {
  "clusters",
  type = "integer|string",
  min = 1,
  choices = { "auto" },
  default = 1,
  help = 'for states that are not all alike: how many clusters to fit apart, or "auto"',
}

---@type Option
fitting.netlist_option =
  { "netlist", type = "netlist|string", help = "the deck that the samples are from" }

fitting.OPTIMISTIC = "cross-validated; optimistic, as it also chose the settings"

---@param required boolean
---@return Option
function fitting.by_option(required)
  return {
    "by",
    type = "string",
    list = true,
    required = required,
    help = "the column, or columns, whose values name the state of a tunable circuit",
  }
end

---@type Option
fitting.corners_option = {
  "corners",
  type = "string",
  list = true,
  help = "the columns of conditions, such as process and temperature, that a die must pass all of",
}

---A fit treats corners as states, so they join `by`. Only the answers tell the two apart.
---@param name string of the verb
---@param given table its options, not yet checked
---@return table
function fitting.with_corners(name, given)
  if given.corners == nil then return given end
  local schema, joined, seen = require "bmfuse.lang.schema", {}, {}
  for key, setting in pairs(given) do
    joined[key] = setting
  end
  joined.by = verb.options(
    schema.check_option(name, given.by, fitting.by_option(false)) or {},
    schema.check_option(name, given.corners, fitting.corners_option)
  )
  for _, column in ipairs(joined.by) do
    if seen[column:lower()] then
      log.fail(
        "%s: '%s' is named twice; a column is a knob in 'by', or one of 'corners'",
        name,
        column
      )
    end
    seen[column:lower()] = true
  end
  return joined
end

---@param option? boolean|string
---@return "free"|"prior"|"none"
local function intercept_of(option)
  return option == false and "none" or option == "prior" and "prior" or "free"
end

---@param job Job
---@param options table
---@return boolean
local function has_same_samples(job, options)
  local own = job.options
  return job.data == options.data
    and own.basis == options.basis
    and own.target == options.target
    and (own.repeats == "keep") == (options.repeats == "keep")
    and table.concat(own.by or {}, "\0") == table.concat(options.by or {}, "\0")
    and (options.intercept == nil or intercept_of(options.intercept) == job.intercept)
end

---Resolves the basis and picks the usable rows. Without a target it serves a cheap table too.
---@param name string
---@param options table as checked against fitting.options; `exclude` may list further non-inputs
---@param parent? Job lends its name, `repeats` and seed, and its samples if they are the same. By
---default it is the training set that the verb got as `data`
---@return Job
function fitting.prepare(name, options, parent)
  parent = parent or verb.origin(options)
  if parent then
    name = parent.name == "training" and name or parent.name
    options.repeats = options.repeats or parent.options.repeats
    options.seed = options.seed or parent.seed
    if has_same_samples(parent, options) then
      if options.intercept == nil then options.intercept = parent.options.intercept end
      local own = { name = name, options = options, seed = options.seed }
      own.corners = options.corners and data.match_all(options.data, options.corners)
      own.warnings = table.move(parent.warnings, 1, #parent.warnings, 1, {})
      own.said = setmetatable({}, { __index = parent.said })
      return setmetatable(own, { __index = parent })
    end
  end
  local samples, excluded = options.data, {}
  local knobs = data.match_all(samples, options.by or {})
  for _, column in ipairs(options.exclude or {}) do
    excluded[data.match(samples, column)[1] or column] = "no input"
  end
  for _, knob in ipairs(knobs) do
    excluded[knob] = "a knob"
  end
  if options.target then
    local target = require("bmfuse.native.table").find(value.hidden(samples), options.target)
    if excluded[target] == "a knob" then
      log.fail("%s: '%s' cannot be both the target and a knob in 'by'", name, target)
    end
    excluded[target] = "the target"
  end
  local terms, description, scales = basis.resolve(name, options.basis, samples, excluded)
  local collected = native.collect(
    value.hidden(samples),
    terms,
    knobs,
    { target = options.target, keep_repeats = options.repeats == "keep" }
  )
  local facts = native.describe(collected)
  local job = {
    name = name,
    options = options,
    data = samples,
    target = facts.target,
    terms = terms,
    scales = scales,
    samples = collected,
    count = facts.count,
    term_count = native_terms.count(terms),
    states = facts.states,
    corners = options.corners and data.match_all(samples, options.corners),
    intercept = intercept_of(options.intercept),
    spread = facts.spread,
    seed = options.seed or settings.seed,
    basis = description,
    left_out = {},
    warnings = {},
    contradictions = {},
    netlist = parent and parent.netlist,
    said = setmetatable({}, { __index = parent and parent.data == samples and parent.said or nil }),
    cache = { matches = {}, labels = {}, classifiers = {}, dies = {} },
  }
  job.constant = facts.constant and job.intercept == "free"
  if scales.remark then rows_used.doubt(job, "%s", scales.remark) end
  rows_used.report(job, facts)
  local one, other = require("bmfuse.model.states").case_twins(job.states)
  if one then
    rows_used.warn(
      job,
      "%s: the states (%s) and (%s) differ only in case, and are fitted apart; if they are \z
        one, spell them alike in %s",
      name,
      one,
      other,
      samples.source
    )
  end
  rows_used.refuse_too_few(job, facts)
  -- A fit within another, as to a fold or with metrics among its inputs, is not checked again.
  if parent and parent.data == samples then
    job.warnings = table.move(parent.warnings, 1, #parent.warnings, 1, {})
    job.contradictions, job.reach = parent.contradictions, parent.reach
  elseif job.target and not parent then
    assumptions.check(job)
  end
  return job
end

---@param job Job
---@return string[] the names of its terms
function fitting.term_names(job) return term_names(job.terms) end

---@param job Job
---@return integer[] the degree of each term
function fitting.term_degrees(job)
  job.cache.degrees = job.cache.degrees or native_terms.degrees(job.terms)
  return job.cache.degrees
end

---@param job Job
---@return integer[]
function fitting.distinct_degrees(job)
  local seen = {}
  for _, degree in ipairs(fitting.term_degrees(job)) do
    seen[degree] = true
  end
  return text.sorted_keys(seen)
end

---@param job Job
---@param asked? integer
---@param default? integer 5 unless given
---@return integer the number of folds to use
function fitting.folds(job, asked, default)
  if asked and asked > job.count then
    log.fail(
      "%s: %d folds need at least %d rows, but %s has %d usable; set folds = %d or fewer",
      job.name,
      asked,
      asked,
      job.data.source,
      job.count,
      job.count
    )
  elseif job.count < (job.intercept == "free" and 3 or 2) then
    log.fail(
      "%s: too few rows to cross-validate: %s has %d usable. Add samples, or give the "
        .. "value that would be searched for",
      job.name,
      job.data.source,
      job.count
    )
  end
  return asked or math.min(default or 5, job.count)
end

---@param job Job
---@param parameter string
---@param profile {values: number[], variances: number[]}
---@param chosen number
---@return table? the cross-validation curve of a ModelInfo; nil when there was no choice
function fitting.curve(job, parameter, profile, chosen)
  local curve = { parameter = parameter, values = {}, errors = {}, chosen = chosen }
  for i, variance in ipairs(profile.variances) do
    local error = math.sqrt(variance) / job.spread
    if error < math.huge then
      table.insert(curve.values, profile.values[i])
      table.insert(curve.errors, error)
    end
  end
  return curve.values[2] and curve
end

---@param job Job
---@param fitted userdata the engine's model
---@param info? ModelInfo
---@return Model
function fitting.finish(job, fitted, info)
  info = info or {}
  info.method = info.method or job.name:gsub("^fit%.", "")
  info.corners = job.corners
  info.data, info.basis, info.seed = job.data.source, job.basis, job.seed
  info.intercept, info.left_out, info.bmfuse = job.intercept, job.left_out, core.version
  population.record(job, info)
  info.warnings = job.warnings[1] and table.move(job.warnings, 1, #job.warnings, 1, {})
  info.contradictions, info.reach = job.contradictions[1] and job.contradictions, job.reach
  if job.netlist then
    info.netlist = job.netlist.deck.path
    info.devices = require("bmfuse.netlist.pairing.devices").devices_of(
      job.netlist,
      native_terms.inputs(job.terms)
    )
  end
  if info.error and info.error - info.error ~= 0 then info.error = nil end
  return model.wrap(fitted, info)
end

---The model of a job whose target does not vary.
---@param job Job
---@return Model
function fitting.finish_constant(job)
  log.warn(
    "%s: '%s' has zero spread%s in %s, so the model is a constant; check that the inputs "
      .. "reach the simulation",
    job.name,
    job.target,
    #job.states > 0 and " within each state" or "",
    job.data.source
  )
  return fitting.finish(
    job,
    native.fit_constant(job.samples),
    { lines = { "The target has zero spread, so the model is a constant." } }
  )
end

---The same model with changes to the record of how it was made.
---@param fitted Model
---@param changes ModelInfo
---@return Model
function fitting.amend(fitted, changes)
  local info = {}
  for _, source in ipairs { fitted.info, changes } do
    for key, member in pairs(source) do
      info[key] = member
    end
  end
  return model.wrap(value.hidden(fitted), info)
end

return fitting
