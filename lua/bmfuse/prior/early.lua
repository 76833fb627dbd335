-- Earlier knowledge of the coefficients, matched by name to the terms of a fit.
local basis = require "bmfuse.model.basis"
local log = require "bmfuse.util.log"
local native_terms = require "bmfuse.native.terms"
local term_names = require "bmfuse.prior.term_names"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local early = {}

---A model, its file, a table of coefficients or of early samples, its file, or a prior.map.
early.option_type = "model|string|data|mapped_prior|table"
early.help = "earlier knowledge: a model, a table of coefficients or early samples, or its file"

---@class Match
---@field values number[] for each term of the job, in the user's units; NaN where missing
---@field intercept? number
---@field label string
---@field shared integer how many values are not missing
---@field netlist? GroupedDeck the deck that it was mapped onto
---@field by_state? table<integer, {values: number[], intercept: number}> for the job's states

---How each term of a job follows from a source's: values[m] = weight[m] * source term from[m].
---@class Links
---@field from table<integer, integer>
---@field weight table<integer, number>
---@field shift table<integer, number> what the link moves from the term into the intercept

---@param job Job
---@param source Source
---@return Links
local function link_by_name(job, source)
  local links = { from = {}, weight = {}, shift = {} }
  local scale, offset = native_terms.units(job.terms)
  for m, name in ipairs(term_names(job.terms)) do
    local k = source.position[basis.term_key(name)] or source.folded[basis.term_key(name:lower())]
    if k then
      links.from[m], links.weight[m] = k, source.scale and source.scale[k] / scale[m] or 1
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
---@param given any
---@return Match
local function make_match(job, given)
  local mapping = value.kind(given) == "mapped_prior" and value.hidden(given)
  local source = require("bmfuse.prior.source").of(job, mapping and mapping[1] or given)
  local links = link_by_name(job, source)
  if mapping and mapping.pairing then
    require "bmfuse.prior.paired"(job, source, mapping.pairing, links)
  elseif mapping then
    require "bmfuse.prior.map"(job, source, mapping, links)
  end
  local match = carry(job, links, source)
  match.label, match.shared = source.label, 0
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

---A prior that was mapped onto a deck also gives the job that deck, unless it has one.
---@param job Job
---@param given any of early.option_type
---@return Match
function early.match(job, given)
  local matches = job.cache.matches
  matches[given] = matches[given] or make_match(job, given)
  job.netlist = job.netlist or matches[given].netlist
  return matches[given]
end

return early
