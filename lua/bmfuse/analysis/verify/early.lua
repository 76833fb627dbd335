-- What `verify` knows before its first run: a cheaper stage that it searches first, or models.
local bench = require "bmfuse.analysis.verify.bench"
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"
local search = require "bmfuse.analysis.verify.search"
local set = require "bmfuse.model.set"
local sources = require "bmfuse.prior.source"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

-- The early stage is searched for its models, so its own rate may stay rough.
local PRECISION, MOST = 0.2, 2000

---@class Early
---@field priors table<string, any[]> for each target
---@field runs integer of the early stage
---@field failure? number what that stage, or else the models, give alone
---@field bound? boolean that stage did not fail, so its rate is an upper bound

---@param given any
---@return boolean whether it is a deck, or a file with a dot card
local function is_deck(given)
  if type(given) ~= "string" then return value.kind(given) == "netlist" end
  return paths.is_file(given) and (paths.content(given) or ""):find "[\r\n][ \t]*%.%a%a" ~= nil
end

---@param given Deck|string|function
---@param late Bench
---@param options table
---@param known Early gains the figures of that stage
---@return any[] a prior for each of its metrics that varies
local function search_stage(given, late, options, known)
  local stage = type(given) == "function" and bench.of_function(given, late.inputs, late.specs)
    or bench.of_deck(given, nil, late.specs, options, true)
  local decks = stage.deck and late.deck and { from = stage.deck, to = late.deck }
  local found = search(stage, {}, options, PRECISION, options.early_most or MOST)
  known.runs, known.failure = known.runs + #stage.runs, found.failure
  known.bound = found.failures == 0 or nil
  local priors = {}
  for k = 1, found.models and #stage.specs or 0 do
    local model = found.models[k][1].error and found.models[k][1]
    priors[#priors + 1] = model
        and decks
        and bmfuse.prior.map { model, from = decks.from, to = decks.to }
      or model
  end
  return priors
end

---@param source any a prior, with its files read
---@param target string
---@return any? what it knows of the target
---@return Model? the same, if it is a model
local function about(source, target)
  local is_mapped = value.kind(source) == "mapped_prior"
  local inner = is_mapped and sources.open(value.hidden(source)[1]) or source
  local kind = value.kind(inner)
  if kind == "model" or kind == "models" then
    local model = set.find(kind == "model" and { inner } or inner, target)
    return model and (is_mapped and source or model), model
  end
  for _, name in ipairs(kind == "data" and inner:names() or {}) do
    if name:lower() == target:lower() or name:lower() == "term" then return source end
  end
  return kind ~= "data" and source or nil
end

---@param options table as the verb checked them
---@param models Model[] that stood in its specs
---@param late Bench
---@return Early
return function(options, models, late)
  local known, opened, claims = { priors = {}, runs = 0 }, { table.unpack(models) }, {}
  for _, given in ipairs(options.early or {}) do
    local is_stage = type(given) == "function" or is_deck(given)
    local own = is_stage and search_stage(given, late, options, known) or { sources.open(given) }
    table.move(own, 1, #own, #opened + 1, opened)
  end
  local without = {}
  for _, spec in ipairs(late.specs) do
    local priors, seen, first = {}, {}, nil
    for _, source in ipairs(opened) do
      local prior, model = about(source, spec.target)
      if prior and not seen[prior] then
        priors[#priors + 1], seen[prior], first = prior, true, first or model
      end
    end
    known.priors[spec.target] = priors[1] and priors
    claims[#claims + 1] = first and { first, min = spec.min, max = spec.max }
    without[#without + 1] = not priors[1] and spec.target or nil
  end
  if options.early and known.runs == 0 and #without == #late.specs then
    log.fail("verify: 'early' has no model or samples of %s", text.list(without))
  elseif options.early and without[1] then
    log.note("verify: 'early' tells nothing of %s, which may take more runs", text.list(without))
  end
  if not known.failure and #claims == #late.specs then
    known.failure = select(2, log.capture(bmfuse.yield, claims)).failure
  end
  return known
end
