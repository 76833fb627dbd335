-- The value "relevance": how much each variable matters to any of a circuit's early models.
local basis = require "bmfuse.model.basis"
local bmfuse = require "bmfuse"
local data = require "bmfuse.table.data"
local early = require "bmfuse.prior.early"
local log = require "bmfuse.util.log"
local native_terms = require "bmfuse.native.terms"
local set = require "bmfuse.model.set"
local sources = require "bmfuse.prior.source"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local relevance = {}

local NAME, MOST_SHOWN = "prior.relevance", 5
-- Parasitics do not follow the process, so after layout a metric can feel a global variable that
-- cancelled out before. This share is therefore spread evenly over them.
local FOR_GLOBALS = 0.2

---@class Relevance
---@field sizes table<string, number> by input; the squares add up to 1

---@param self Relevance
---@return string
function relevance.show(self)
  local deck, shares = value.hidden(self), {}
  for _, name in ipairs(text.sorted_keys(self.sizes)) do
    local variable = deck and deck.by_name[name:lower()]
    local owner = variable and variable.device or name
    shares[owner] = (shares[owner] or 0) + self.sizes[name] ^ 2
  end
  local owners, rows = text.sorted_keys(shares), {}
  table.sort(
    owners,
    function(a, b) return shares[a] > shares[b] or shares[a] == shares[b] and a < b end
  )
  for k = 1, math.min(#owners, MOST_SHOWN) do
    rows[k] = { "  " .. owners[k], ("%.1f %%"):format(100 * shares[owners[k]]) }
  end
  return "relevance: what matters most to the early models\n" .. text.columns(rows)
end

---@param inputs string[]
---@return Job as much of one as matching needs: a linear term for each input, and no samples
local function job_of(inputs)
  local columns = {}
  for k, name in ipairs(inputs) do
    columns[k] = { name, {} }
  end
  local header = data.build("'inputs'", columns)
  local terms, _, scales = basis.resolve(NAME, bmfuse.basis.hermite { "*" }, header)
  local job = { name = NAME, data = header, terms = terms, scales = scales, states = {} }
  job.term_count, job.cache = native_terms.count(terms), { dies = {} }
  return job
end

---@param given any an early model, or a set of them
---@return (string|false)[] the targets of a set, or else one false
local function targets_of(given)
  local opened =
    sources.open(value.kind(given) == "mapped_prior" and value.hidden(given)[1] or given)
  return value.kind(opened) == "models" and set.targets(opened) or { false }
end

---@param job Job
---@param given any an early model
---@return table<integer, number> each input's share of its variance; empty for a constant
local function shares_of(job, given)
  local messages, match = log.capture(early.match, job, given)
  -- A curved model's nearest slopes are just what is wanted here, so they need no note.
  for _, held in ipairs(messages) do
    if held.level ~= "note" then log.repeat_all { held } end
  end
  local shares, most, total = {}, 0, 0
  for _, slope in ipairs(match.values) do
    if math.abs(slope) > most then most = math.abs(slope) end
  end
  for k, slope in ipairs(match.values) do
    if math.abs(slope) > 0 then
      shares[k] = (slope / most) ^ 2
      total = total + shares[k]
    end
  end
  for k, share in pairs(shares) do
    shares[k] = share / total
  end
  return shares
end

---@param name string
---@return boolean
local function is_global(name) return name:lower():find "^x_g_" ~= nil end

---@param models any[] early models
---@param inputs string[]
---@return Relevance
---@return GroupedDeck? the deck that they were mapped onto
function relevance.of(models, inputs)
  local job, sums, count = job_of(inputs), {}, 0
  for _, given in ipairs(models) do
    for _, target in ipairs(targets_of(given)) do
      job.target, job.cache.matches = target or nil, {}
      local shares = shares_of(job, given)
      for k, share in pairs(shares) do
        sums[k] = (sums[k] or 0) + share
      end
      count = count + (next(shares) and 1 or 0)
    end
  end
  local names, globals, sizes = native_terms.inputs(job.terms), 0, {}
  for _, name in ipairs(names) do
    globals = globals + (is_global(name) and 1 or 0)
  end
  local rest = globals > 0 and 1 - FOR_GLOBALS or 1
  for k, name in ipairs(names) do
    local even = is_global(name) and FOR_GLOBALS / globals or 0
    sizes[name] = math.sqrt(even + (sums[k] and rest * sums[k] / count or 0))
  end
  return { sizes = sizes }, job.netlist
end

return relevance
