-- Prior mapping through the paired devices of two decks. The early model is first written in the
-- pooled variable of each group, and that is then split over the later deck's fingers.
local early_term = require "bmfuse.prior.terms"
local log = require "bmfuse.util.log"
local native_terms = require "bmfuse.native.terms"

---@param name string of a term
---@return {input: string, power: integer}[]
local function factors_of(name)
  local factors = {}
  for factor in name:gmatch "[^*]+" do
    local power, input = factor:match "^H(%d+)%((.*)%)$"
    if not power then
      input, power = factor:match "^(.*)%^(%d+)$"
    end
    factors[#factors + 1] = { input = input or factor, power = tonumber(power) or 1 }
  end
  return factors
end

---@param own GroupedDeck
---@param origin? table<Pool, Pool> for the late side
---@return Origins each input's pooled variable, whose name starts with \0 so that no input has it
local function pooled_names(own, origin)
  return setmetatable({}, {
    __index = function(_, input)
      local variable = own.by_name[input:lower()]
      local pool = variable and variable.pool
      if not pool then return nil end
      local early = not origin and pool or origin[pool]
      local name = "\0" .. (early and early.key:gsub("%*", "\0") or "")
      return { name = name, share = pool.shares[variable.name] }
    end,
  })
end

---Adds the terms of the pooled variables to the source.
---@param source Source
---@param origins Origins
---@param hermite boolean
---@return boolean whether there were any
local function pool_terms(source, origins, hermite)
  local lists, count = { source.values }, #source.names
  for _, state in pairs(source.states) do
    lists[#lists + 1] = state.values
  end
  for _, projection in ipairs(source.projections) do
    lists[#lists + 1] = projection.values
  end
  for k, name in ipairs(source.names) do
    local key, projected, substituted = early_term(factors_of(name), hermite, origins)
    if key then
      if not source.position[key] then
        count, source.position[key] = count + 1, count + 1
      end
      local at = source.position[key]
      for _, values in ipairs(lists) do
        values[at] = (values[at] or 0) + values[k] * (hermite and projected or substituted)
      end
    end
  end
  return count > #source.names
end

---@param job Job
---@return boolean
local function has_hermite_terms(job)
  for m = 1, job.term_count do
    if select(2, native_terms.factors(job.terms, m)) then return true end
  end
  return false
end

---@param job Job
---@param what string
---@param own GroupedDeck
local function warn_of_other_deck(job, what, own)
  log.warn(
    "%s: %s no variable of the devices of %s; check 'from' and 'to' in prior.map",
    job.name,
    what,
    own.deck.path
  )
end

---Replaces the links of the terms that hold a device's variable: an equal name proves nothing.
---@param job Job
---@param source Source
---@param pairing Pairing
---@param links Links
return function(job, source, pairing, links)
  local early_has = pool_terms(source, pooled_names(pairing.early), has_hermite_terms(job))
  local origins, late_has = pooled_names(pairing.late, pairing.origin), false
  for m = 1, job.term_count do
    local factors, hermite = native_terms.factors(job.terms, m)
    local key, weight = early_term(factors, hermite, origins)
    if key then
      links.from[m], links.weight[m], links.shift[m] = source.position[key], weight, 0
      late_has = true
    end
  end
  if next(pairing.origin) and not early_has then
    warn_of_other_deck(job, "the early model has", pairing.early)
  elseif next(pairing.origin) and not late_has then
    warn_of_other_deck(job, "the basis has", pairing.late)
  end
end
