-- The value "netlist": a deck that has been read with its libraries, and expanded.
local native = require "bmfuse.native.netlist"
local settings = require "bmfuse.util.settings"
local startup = require "bmfuse.netlist.startup"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local deck = {}

---@class Deck
---@field path string
---@field files string[] all that it reads, itself first

---@class Remark something about a card that the user may need to hear of; see src/netlist/library.h
---@field kind string
---@field text string
---@field file string
---@field line integer
---@field in_command boolean

---@class DeckVariable
---@field name string
---@field instance string "" for a global one
---@field parameter string
---@field distribution "normal"|"uniform"|"two-point"
---@field file string
---@field line integer
---@field redrawn? boolean ngspice alone would draw it anew at each use

---@class DeckReading the deck with one text for each placeholder that chooses a file or a model
---@field path string
---@field engine userdata
---@field files string[]
---@field remarks Remark[]
---@field instances integer
---@field has_calls boolean whether it reaches random calls, even ones that are switched off
---@field calls DeckVariable[]

local make = value.define {
  kind = "netlist",
  description = "a netlist",
  show = function(self)
    local reading = deck.reading(self)
    return ("netlist %s: %s, %s, %s"):format(
      self.path,
      text.count(#self.files, "file"),
      text.count(reading.instances, "instance"),
      text.count(#reading.calls, "random call")
    )
  end,
}

---@class ReadingOptions
---@field names? string[] of placeholders
---@field texts? string[] that stand for them
---@field planned? string[] parameters that a plan sets

---@param path string
---@param search Startup
---@param options ReadingOptions
---@param corners? DeckCorners
---@return DeckReading
local function read(path, search, options, corners)
  local names, texts, cells = {}, {}, {}
  for i, name in ipairs(options.names or {}) do
    names[i], texts[i], cells[name] = name, options.texts[i], options.texts[i]
  end
  for _, column in ipairs(text.sorted_keys(corners and corners.sections or {})) do
    names[#names + 1] = ".lib " .. corners.sections[column]
    texts[#names] = cells[column] or tostring(corners.rows:column(column)[1])
  end
  local engine = native.read(path, {
    first = search.first,
    last = search.last,
    lib_includes = search.lib_includes,
    names = names,
    texts = texts,
    planned = options.planned,
  })
  local reading = native.survey(engine)
  reading.path, reading.engine, reading.calls = path, engine, native.variables(engine)
  for _, file in ipairs(reading.files) do
    settings.record_read(file)
  end
  return reading
end

---@param given Deck|string
---@param corners? DeckCorners the deck then stands at the first of them
---@return Deck
function deck.of(given, corners)
  if type(given) ~= "string" then return given end
  local search = startup.read(given)
  local reading = read(given, search, {}, corners)
  return make(
    { path = given, files = table.move(reading.files, 1, #reading.files, 1, {}) },
    { search = search, readings = { [""] = reading }, told = {}, corners = corners }
  )
end

---@param self Deck
---@param options? ReadingOptions
---@return DeckReading
function deck.reading(self, options)
  local hidden, parts = value.hidden(self), {}
  for _, list in ipairs { "names", "texts", "planned" } do
    if options and options[list] and options[list][1] then
      parts[#parts + 1] = list .. "\0" .. table.concat(options[list], "\0")
    end
  end
  local key = table.concat(parts, "\n")
  hidden.readings[key] = hidden.readings[key]
    or read(self.path, hidden.search, options or {}, hidden.corners)
  return hidden.readings[key]
end

---@param self Deck
---@return userdata for bindings that take a circuit
function deck.engine(self) return deck.reading(self).engine end

---Whether a message on this deck is new, so that batches of runs do not repeat it.
---@param self Deck
---@param message string
---@return boolean
function deck.is_news(self, message)
  local told = value.hidden(self).told
  local is_new = not told[message]
  told[message] = true
  return is_new
end

---@class DeckSetting a parameter of the top level; see src/netlist/circuit.h
---@field name string
---@field value number
---@field is_literal boolean
---@field in_section boolean
---@field is_switch boolean
---@field read_by_user boolean
---@field read_by_models boolean
---@field file string
---@field line integer

local settings_of = setmetatable({}, { __mode = "k" })

---@param reading DeckReading
---@return DeckSetting[]
function deck.settings(reading)
  settings_of[reading] = settings_of[reading] or native.settings(reading.engine)
  return settings_of[reading]
end

---@param reading DeckReading
---@param ... string kinds
---@return Remark[] those of these kinds
function deck.remarks(reading, ...)
  local wanted, found = {}, {}
  for _, kind in ipairs { ... } do
    wanted[kind] = true
  end
  for _, remark in ipairs(reading.remarks) do
    found[#found + 1] = wanted[remark.kind] and remark or nil
  end
  return found
end

return deck
