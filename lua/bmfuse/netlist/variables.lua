-- Decides what varies in a deck: its random calls, and the parameters written to be drawn.
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local remarks = require "bmfuse.netlist.remarks"

local variables = {}

---Random calls can be set only in a self-contained copy of the deck.
---@param reading DeckReading
---@return Remark? what prevents one
function variables.obstacle(reading) return deck.remarks(reading, "opaque", "absent")[1] end

---@param reading DeckReading
---@return DeckVariable[] those that a plan can set
function variables.calls(reading) return variables.obstacle(reading) and {} or reading.calls end

---@param where string
---@param self Deck
---@param reading DeckReading
function variables.warn_of_noise(where, self, reading)
  remarks.warn(where, self, reading, "uncontrolled")
  local obstacle = variables.obstacle(reading)
  if not (obstacle and reading.calls[1]) then return end
  remarks.once(
    self,
    log.warn,
    where,
    (
      "the random calls of %s, such as that in %s, cannot be variables, because %s %s%s. They will "
      .. "look like noise in the results; take that card out, or switch the calls off"
    ):format(
      self.path,
      remarks.place(reading.calls[1]),
      remarks.place(obstacle),
      obstacle.kind == "absent" and "includes the missing file " or "has ",
      obstacle.text
    )
  )
end

---A foundry's files are full of parameters that are 0. So in a deck with random calls, a parameter
---is certainly a variable only when it is named like one.
---@param setting DeckSetting
---@param has_calls boolean
---@return "certain"|"likely"|nil
local function standing(setting, has_calls)
  if not setting.is_literal or setting.value ~= 0 or setting.in_section then return nil end
  local is_named = setting.name:find "^[xXpP]_" ~= nil
  if not has_calls then return (is_named or not setting.is_switch) and "certain" or nil end
  if setting.is_switch then return nil end
  return is_named and "certain"
    or setting.read_by_user and not setting.read_by_models and "likely"
    or nil
end

---@param name string
---@param origin Remark|DeckSetting
---@return DeckVariable
local function plain(name, origin)
  return {
    name = name,
    instance = "",
    parameter = name,
    distribution = "normal",
    file = origin.file,
    line = origin.line,
  }
end

---Parameters and placeholders come in the order of the files, then the random calls.
---@param reading DeckReading
---@param takes fun(setting: DeckSetting): boolean
---@param ... string the kinds of placeholders to take
---@return DeckVariable[]
local function collect(reading, takes, ...)
  local found, rank, seen, list = {}, {}, {}, {}
  for _, setting in ipairs(deck.settings(reading)) do
    found[#found + 1] = takes(setting) and plain(setting.name, setting) or nil
  end
  for _, remark in ipairs(deck.remarks(reading, ...)) do
    found[#found + 1] = plain(remark.text, remark)
  end
  for i, file in ipairs(reading.files) do
    rank[file] = i
  end
  for i, variable in ipairs(found) do
    rank[variable] = i
  end
  table.sort(found, function(a, b)
    if a.file ~= b.file then return rank[a.file] < rank[b.file] end
    return a.line < b.line or a.line == b.line and rank[a] < rank[b]
  end)
  for _, variable in ipairs(found) do
    list[#list + 1] = not seen[variable.name:lower()] and variable or nil
    seen[variable.name:lower()] = true
  end
  local calls = variables.calls(reading)
  return table.move(calls, 1, #calls, #list + 1, list)
end

---@param reading DeckReading
---@param generous? boolean also any other parameter at 0 that only the user's own cards read
---@return DeckVariable[]
function variables.list(reading, generous)
  return collect(reading, function(setting)
    local verdict = standing(setting, reading.has_calls)
    return verdict == "certain" or generous and verdict == "likely" or false
  end, "placeholder")
end

---@param reading DeckReading
---@return DeckVariable[] every name that a plan can set
function variables.settable(reading)
  return collect(reading, function() return true end, "placeholder", "choice")
end

---Refuses a deck whose variables cannot be known, and says what is surprising in the others.
---@param where string
---@param self Deck
---@param reading DeckReading
function variables.check(where, self, reading)
  if reading.has_calls and not deck.remarks(reading, "opaque")[1] then
    remarks.refuse(where, reading, "choice", "fault")
  end
  remarks.explain_calls(where, self, reading)
  variables.warn_of_noise(where, self, reading)
  if reading.has_calls then remarks.warn(where, self, reading, "undefined") end
end

return variables
