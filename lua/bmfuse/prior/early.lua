-- Earlier knowledge of the coefficients, matched by name to the terms of a fit.
local basis = require "bmfuse.model.basis"
local log = require "bmfuse.util.log"
local native_terms = require "bmfuse.native.terms"
local term_names = require "bmfuse.prior.term_names"
local text = require "bmfuse.util.text"
local units = require "bmfuse.prior.units"
local value = require "bmfuse.lang.value"

local early = {}

---A model, its file, a table of coefficients or of early samples, its file, or a prior.map.
early.option_type = "model|models|string|data|mapped_prior|table"
early.help =
  "earlier knowledge: a model, a set of them, a table of coefficients or early samples, \z
  or its file or folder"

---@class Match
---@field values number[] for each term of the job, in the user's units; NaN where missing
---@field intercept? number
---@field label string
---@field shared integer how many values are not missing
---@field netlist? GroupedDeck the deck that it was mapped onto
---@field curved? Model when it hands on its whole shape; the values are then on its warped scale
---@field projections {values: number[], intercept: number}[] those of that model's curves
---@field by_state? table<integer, {values: number[], intercept: number}> for the job's states

---How each term of a job follows from a source's: values[m] = weight[m] * source term from[m].
---@class Links
---@field from table<integer, integer>
---@field weight table<integer, number>
---@field shift table<integer, number> what the link moves from the term into the intercept

---@param job Job
---@param source Source
---@param factors table<string, number> what turns an input into the source's units
---@return Links
local function link_by_name(job, source, factors)
  local links = { from = {}, weight = {}, shift = {} }
  local scale, offset = native_terms.units(job.terms)
  for m, name in ipairs(term_names(job.terms)) do
    local k = source.position[basis.term_key(name)] or source.folded[basis.term_key(name:lower())]
    if k then
      links.from[m], links.weight[m] = k, source.scale and source.scale[k] / scale[m] or 1
      for _, factor in ipairs(next(factors) and native_terms.factors(job.terms, m) or {}) do
        links.weight[m] = links.weight[m] * (factors[factor.input] or 1) ^ factor.power
      end
      links.shift[m] = source.offset and source.offset[k] - links.weight[m] * offset[m] or 0
    end
  end
  return links
end

---@param job Job
---@param links Links
---@param known {values: number[], intercept?: number}
---@return {values: number[], intercept?: number}
local function carry(job, links, known)
  local values, intercept = {}, known.intercept
  for m = 1, job.term_count do
    local coefficient = known.values[links.from[m] or 0]
    values[m] = coefficient and coefficient * links.weight[m] or 0 / 0
    if intercept and coefficient then intercept = intercept + coefficient * links.shift[m] end
  end
  return { values = values, intercept = intercept }
end

---@param job Job
---@param source Source
---@param mapping? table the options of prior.map
---@return Match
local function make_match(job, source, mapping)
  local links = link_by_name(job, source, units.reconcile(job, source, mapping ~= nil))
  if mapping and mapping.pairing then
    require "bmfuse.prior.paired"(job, source, mapping.pairing, links)
  elseif mapping then
    require "bmfuse.prior.map"(job, source, mapping, links)
  end
  local match = carry(job, links, source)
  match.label, match.shared, match.curved, match.projections = source.label, 0, source.curved, {}
  for j, projection in ipairs(source.projections) do
    match.projections[j] = carry(job, links, projection)
  end
  match.netlist = mapping and mapping.pairing and mapping.pairing.late or nil
  for _ in pairs(links.from) do
    match.shared = match.shared + 1
  end
  if match.shared == 0 then
    log.fail(
      "%s: the prior (%s) shares no term with the basis: it has %s, and the basis has %s. "
        .. "Terms match by name; prior.map carries a model onto new names",
      job.name,
      source.label,
      text.list(source.names, 3),
      text.list(term_names(job.terms), 3)
    )
  end
  for state, label in ipairs(job.states) do
    if source.states[label] then
      match.by_state = match.by_state or {}
      match.by_state[state] = carry(job, links, source.states[label])
    end
  end
  return match
end

---@param job Job
---@param given any
---@return any as sources.load gives it
local function load(job, given)
  local loaded = require("bmfuse.prior.source").load(job, given)
  local target = value.kind(loaded) == "model" and not loaded.info.cheap and loaded.target
  if target and job.target and target:lower() ~= job.target:lower() then
    log.note("%s: a prior for '%s' is a model of '%s'", job.name, job.target, target)
  end
  return loaded
end

---A prior that was mapped onto a deck also gives the job that deck, unless it has one.
---@param job Job
---@param given any of early.option_type
---@param whole? boolean whether the caller can take over a curved model's shape
---@return Match
function early.match(job, given, whole)
  local mapping = value.kind(given) == "mapped_prior" and value.hidden(given) or nil
  local known = job.cache.matches[given] or { loaded = load(job, mapping and mapping[1] or given) }
  job.cache.matches[given] = known
  whole = whole and value.kind(known.loaded) == "model" and known.loaded.curved or false
  known[whole] = known[whole]
    or make_match(job, require("bmfuse.prior.source").of(job, known.loaded, whole), mapping)
  job.netlist = job.netlist or known[whole].netlist
  return known[whole]
end

---@param known {values: number[], intercept?: number}
---@param vector? number[] to go on from
---@param count? integer of all terms, when some are those of curves
---@param curved? table<integer, number> the values for those, by position
---@return number[] the coefficients, then the constant's; NaN for each that is missing
function early.vector(known, vector, count, curved)
  vector = vector or {}
  table.move(known.values, 1, #known.values, #vector + 1, vector)
  for m = #known.values + 1, count or 0 do
    vector[#vector + 1] = curved and curved[m] or 0 / 0
  end
  vector[#vector + 1] = known.intercept or 0 / 0
  return vector
end

return early
