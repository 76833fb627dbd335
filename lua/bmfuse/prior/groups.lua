-- Groups of like names, such as the fingers of one device.
local log = require "bmfuse.util.log"
local term_names = require "bmfuse.prior.term_names"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local groups = {}

---@type Option
groups.option = {
  "groups",
  type = "string|function",
  help = "a function from a name to its group's key, or a Lua pattern whose captures are the key",
}

---The same for shares of the variance, which go by device where the model knows its devices.
---@type Option
groups.of_shares_option = {
  "groups",
  type = "string|function|boolean",
  help = groups.option.help .. "; false for each variable on its own",
}

---@param where string
---@param pattern string
---@param separator string
---@return fun(name: string): string?
local function by_pattern(where, pattern, separator)
  return function(name)
    local found = table.pack(pcall(string.match, name, pattern))
    if not found[1] then log.fail('%s: "%s" is not a Lua pattern: %s', where, pattern, found[2]) end
    return found[2] and table.concat(found, separator, 2, found.n)
  end
end

---@param where string the verb, for messages
---@param given string|function
---@param names string[]
---@param separator? string joins a pattern's captures; "_" by default
---@return table<integer, string> each name's key; nil where it is in no group
function groups.keys(where, given, names, separator)
  local key_of = type(given) == "string" and by_pattern(where, given, separator or "_") or given
  local keys = {}
  for i, name in ipairs(names) do
    local key = key_of(name)
    if key and type(key) ~= "string" and type(key) ~= "number" then
      log.fail(
        "%s: the function must give text, a number or nil, but for '%s' it gave %s",
        where,
        name,
        value.describe(key)
      )
    end
    keys[i] = key and tostring(key) or nil
  end
  if not next(keys) then
    log.fail(
      "%s: %s matches none of the names %s%s",
      where,
      type(given) == "string" and ('the pattern "%s"'):format(given) or "the function",
      text.list(names, 3),
      type(given) == "string" and '; it is a Lua pattern, such as "^(.-)_%d+_(.*)$"' or ""
    )
  end
  return keys
end

---@param job Job
---@param given string|function
---@return table<integer, integer> labels of the terms, from 1; nil where a term is in no group
---@return integer count of the groups
function groups.labels(job, given)
  local known = job.cache.labels
  if not known[given] then
    local names = term_names(job.terms)
    local keys, labels, label_of, count = groups.keys(job.name, given, names), {}, {}, 0
    for m = 1, #names do
      if keys[m] and not label_of[keys[m]] then
        count, label_of[keys[m]] = count + 1, count + 1
      end
      labels[m] = label_of[keys[m] or false]
    end
    known[given] = { labels, count }
  end
  return table.unpack(known[given])
end

---@param name string
---@return string? before its last number
---@return string? after it
local function around_number(name) return name:match "^(.-)%d+(%D*)$" end

-- Groupings guessed from names such as x_m1_3_vth, the threshold of the third finger of the device
-- m1. A variable without a number is often global, and is a group of its own.
local GUESSES = {
  fingers = function(name)
    local before, after = around_number(name)
    return before and before .. "#" .. after or name
  end,
  siblings = function(name) return (name:gsub("%d+", "#")) end,
  kind = function(name) return (select(2, around_number(name))) or "#" end,
  device = function(name) return (around_number(name)) end,
}

for key, guess in pairs(GUESSES) do
  GUESSES[key] = function(name)
    local is_linear = not (name:find "[*^]" or name:find "^H%d+%(")
    return is_linear and guess(name) or nil
  end
end

-- The same groupings, taken from a deck.
local FACTS = {
  fingers = function(variable) return variable.pool and variable.pool.key or variable.name end,
  siblings = function(variable) return variable.role or variable.name end,
  kind = function(variable) return variable.role or "#" end,
  device = function(variable) return variable.device end,
}

---@param job Job
---@return table<string, fun(name: string): string?> FACTS for the deck's variables, else GUESSES
local function classifiers(job)
  if not job.netlist then return GUESSES end
  local known, netlist = job.cache.classifiers, job.netlist
  if not known[netlist] then
    known[netlist] = {}
    for key, fact in pairs(FACTS) do
      known[netlist][key] = function(name)
        local variable = netlist.by_name[name:lower()]
        if variable then return fact(variable) end
        return GUESSES[key](name)
      end
    end
  end
  return known[netlist]
end

---@param job Job
---@param candidates (string|function)[] the user's, if any, comes first
---@param own? string|function
---@return (string|function)[] those that join some terms, and differ from each other
local function distinct(job, candidates, own)
  local kept, seen, names = {}, {}, term_names(job.terms)
  for _, candidate in ipairs(candidates) do
    local m = 1
    while candidate ~= own and names[m] and not candidate(names[m]) do
      m = m + 1
    end
    if names[m] then
      local labels, count = groups.labels(job, candidate)
      local words, members = {}, 0
      for k = 1, #names do
        words[k], members = labels[k] or 0, members + (labels[k] and 1 or 0)
      end
      local signature = table.concat(words, " ")
      if not seen[signature] and (candidate == own or count < members) then
        kept[#kept + 1], seen[signature] = candidate, true
      end
    end
  end
  return kept
end

---@param job Job
---@param given? string|function|boolean
---@return (string|function)[] partitions whose groups share a coefficient
---@return (string|function)[] ties whose classes share a relevance
function groups.candidates(job, given)
  if given == false then return {}, {} end
  local own = given ~= true and given or nil
  local by = classifiers(job)
  local partitions, ties = { by.fingers, by.siblings }, { by.fingers, by.kind, by.device }
  if own then
    table.insert(partitions, 1, own)
    table.insert(ties, 1, own)
  end
  return distinct(job, partitions, own), distinct(job, ties, own)
end

return groups
