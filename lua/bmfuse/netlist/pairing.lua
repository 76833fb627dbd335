-- Which variables of a later deck stand for which of an earlier one.
local summary = require "bmfuse.netlist.pairing.summary"
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.pairing"
local devices = require "bmfuse.netlist.pairing.devices"

local pairing = {}

---With `origin`, the shares are the linear map from late variables y to early ones x:
---x[i] = sqrt(early share of i) * the sum over the late pool of sqrt(share of j) * y[j].
---@class Pairing
---@field early GroupedDeck
---@field late GroupedDeck its variables' devices have the early deck's names
---@field origin table<Pool, Pool> the early pool of each late one that has a partner
---@field summary string

local paired, grouped = setmetatable({}, { __mode = "k" }), setmetatable({}, { __mode = "k" })

---A variable of a subcircuit acts on every device in it, so those devices identify the subcircuit.
---@param own GroupedDeck
---@param variable PlacedVariable
---@param is_late boolean
---@return string? the same for a variable and its partner
local function meeting_point(own, variable, is_late)
  local places = {}
  for g in pairs(variable.inside or { [variable.group] = true }) do
    local group = own.groups[g]
    if group.fate == "paired" then places[#places + 1] = is_late and group.partner or g end
  end
  table.sort(places)
  return places[1]
    and ("%s %s %s"):format(table.concat(places, ","), variable.model or "", variable.role)
end

---@param own GroupedDeck
---@param is_late boolean
---@return table<string, PlacedVariable|false> one of each pool; false where two pools meet
local function by_meeting_point(own, is_late)
  local found, seen = {}, {}
  for _, variable in ipairs(own.variables) do
    if variable.pool and not seen[variable.pool] then
      seen[variable.pool] = true
      local point = meeting_point(own, variable, is_late)
      if point then found[point] = found[point] == nil and variable end
    end
  end
  return found
end

---@param from any a netlist
---@param to any
---@return Pairing
local function pair(from, to)
  local early, late = native.pair(deck.engine(from), deck.engine(to))
  local self =
    { early = devices.complete(early, from), late = devices.complete(late, to), origin = {} }
  local waiting, names = by_meeting_point(early, false), {}
  for point, variable in pairs(by_meeting_point(late, true)) do
    if variable and waiting[point] then
      self.origin[variable.pool], names[variable.pool] = waiting[point].pool, waiting[point].device
    end
  end
  for _, variable in ipairs(late.variables) do
    local group = late.groups[variable.group]
    if group and group.fate == "paired" then
      variable.device = devices.group_name(early.groups[group.partner])
    elseif variable.pool then
      variable.device = names[variable.pool] or variable.device .. " (unpaired)"
    end
  end
  self.summary = summary.words(self)
  return self
end

---Pairs two decks and reports the result. A later call for the same two reuses it silently.
---@param from any a netlist or its path
---@param to any
---@return Pairing
function pairing.between(from, to)
  from, to = deck.of(from), deck.of(to)
  paired[from] = paired[from] or setmetatable({}, { __mode = "k" })
  if not paired[from][to] then
    local self = pair(from, to)
    local say = summary.is_poor(self) and log.warn or log.note
    paired[from][to] = self
    say("%s", self.summary)
    if summary.looks_swapped(self) then
      log.warn(
        "the early deck %s has far more parasitics than %s. If it is the extraction, swap the \z
          two: the results describe %s",
        from.path,
        to.path,
        to.path
      )
    end
  end
  return paired[from][to]
end

---@param given any a netlist or its path
---@return GroupedDeck the groups of a deck on its own
function pairing.alone(given)
  local own = deck.of(given)
  grouped[own] = grouped[own] or devices.complete(native.group(deck.engine(own)), own)
  return grouped[own]
end

return pairing
