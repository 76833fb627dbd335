-- A deck as a plan will run it: self-contained, and with the plan's choices and variables in place.
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.netlist"
local native_plan = require "bmfuse.native.plan"
local native_table = require "bmfuse.native.table"
local remarks = require "bmfuse.netlist.remarks"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local variables = require "bmfuse.netlist.variables"

local resolve = {}

-- Each variant costs one parse of the whole deck, so a column with more distinct values than this
-- is treated as a label and chooses no variant.
local MOST_VARIANTS = 200

---@param plan Data
---@return table<string, integer> the position of each column by its name, and its lower case
local function positions_of(plan)
  local names, positions = plan:names(), {}
  for position, name in ipairs(names) do
    positions[name] = position
  end
  for position, name in ipairs(names) do
    positions[name:lower()] = positions[name:lower()] or position
  end
  return positions
end

---@param plan Data
---@param columns integer[]
---@return string[][] each combination of their cells once
local function combinations(plan, columns)
  local found, seen = {}, {}
  for row, key in ipairs(native_plan.keys(value.hidden(plan), columns)) do
    if not seen[key] then
      found[#found + 1], seen[key] = native_plan.cells(value.hidden(plan), columns, row), true
    end
  end
  return found
end

---@class Choices
---@field names string[] of the columns whose text is put in before the deck is read
---@field columns integer[] their positions
---@field cells string[][] each combination
---@field readings DeckReading[] for each; the deck as it stands when there are too many

---Text may name a model or a subcircuit wherever it stands, so it counts as a choice.
---@param choices Choices
---@param plan Data
---@param positions table<string, integer>
---@return boolean whether the readings hold a further placeholder that chooses
local function add_choices(choices, plan, positions)
  local known, names, before = {}, plan:names(), #choices.columns
  for _, column in ipairs(choices.columns) do
    known[column] = true
  end
  for _, reading in ipairs(choices.readings) do
    for _, remark in ipairs(deck.remarks(reading, "choice", "placeholder")) do
      local column = positions[remark.text] or positions[remark.text:lower()]
      local is_text = column
        and type(native_table.cell(value.hidden(plan), names[column], 1)) == "string"
      if
        column
        and not known[column]
        and (remark.kind == "choice" or is_text and not remark.in_command)
      then
        known[column] = true
        table.insert(choices.columns, column)
        table.insert(choices.names, names[column])
      end
    end
  end
  return #choices.columns > before
end

---Reads the deck for each combination of the plan's choices. A chosen file may hold further ones.
---@param self Deck
---@param plan Data
---@return Choices
function resolve.choices(self, plan)
  local choices = { names = {}, columns = {}, cells = { {} }, readings = { deck.reading(self) } }
  local positions = positions_of(plan)
  local corners = value.hidden(self).corners
  for _, name in ipairs(corners and corners.rows:names() or {}) do
    if not positions[name] then
      log.fail("%s is to run at corners, but %s has no column '%s'", self.path, plan.source, name)
    elseif corners.sections[name] then
      table.insert(choices.columns, positions[name])
      table.insert(choices.names, name)
    end
  end
  local is_stale = choices.names[1] ~= nil
  while add_choices(choices, plan, positions) or is_stale do
    is_stale = false
    choices.cells = combinations(plan, choices.columns)
    if #choices.cells > MOST_VARIANTS then break end
    choices.readings = {}
    for i, cells in ipairs(choices.cells) do
      choices.readings[i] = deck.reading(self, { names = choices.names, texts = cells })
    end
  end
  return choices
end

---A parameter that the plan sets has no fixed value: it may turn calls on, or replace one.
---@param reading DeckReading
---@param positions table<string, integer>
---@return string[]
local function planned_parameters(reading, positions)
  local planned = {}
  for _, setting in ipairs(deck.settings(reading)) do
    planned[#planned + 1] = (positions[setting.name] or positions[setting.name:lower()])
        and setting.name
      or nil
  end
  return planned
end

---@class Resolved
---@field choices string[] the columns that choose files, sections or models
---@field variants table<string, string> the deck's text, by those columns' cells joined by "\0"
---@field variables table<string, string> the distribution of each random call that the plan names
---@field remarks Remark[]
---@field opaque boolean whether the deck cannot be made self-contained; it then has no variants

---@param where string the verb
---@param self Deck
---@param readings DeckReading[]
---@param named table<string, string>
local function warn_of_unnamed(where, self, readings, named)
  local unnamed, seen = {}, {}
  for _, reading in ipairs(readings) do
    variables.warn_of_noise(where, self, reading)
    for _, call in ipairs(variables.calls(reading)) do
      if not named[call.name] and not seen[call.name] then
        unnamed[#unnamed + 1], seen[call.name] = call.name, true
      end
    end
  end
  if not unnamed[1] then return end
  local consequence = next(named) and "they stay at 0, their nominal value"
    or "the simulator draws them itself, and they will look like noise in the results. "
      .. "Make the plan with draw { netlist = ... } to control them"
  remarks.once(
    self,
    log.warn,
    where,
    ("the plan has no column for %s of %s (%s), so %s"):format(
      text.count(#unnamed, "random call"),
      self.path,
      text.list(unnamed, 3),
      consequence
    )
  )
end

---@param reading DeckReading
---@param draw_of? fun(call: DeckVariable): string nil leaves the calls as they are
---@return string
function resolve.text(reading, draw_of)
  local draws = draw_of and {}
  for i, call in ipairs(draw_of and reading.calls or {}) do
    draws[i] = draw_of(call)
  end
  return native.write(reading.engine, draws)
end

---@param where string the verb
---@param self Deck
---@param plan Data
---@return Resolved
function resolve.for_plan(where, self, plan)
  local choices, positions = resolve.choices(self, plan), positions_of(plan)
  local readings = choices.readings
  local resolved = { choices = choices.names, variants = {}, variables = {}, remarks = {} }
  resolved.opaque = #choices.cells > MOST_VARIANTS
  if resolved.opaque and readings[1].has_calls then
    log.fail(
      "%s: the text in %s makes over %d different circuits of %s; split the plan",
      where,
      text.list(choices.names),
      MOST_VARIANTS,
      self.path
    )
  end
  for i, reading in ipairs(resolved.opaque and {} or readings) do
    local planned = planned_parameters(reading, positions)
    reading =
      deck.reading(self, { names = choices.names, texts = choices.cells[i], planned = planned })
    readings[i], resolved.opaque = reading, resolved.opaque or variables.obstacle(reading) ~= nil
    table.move(reading.remarks, 1, #reading.remarks, #resolved.remarks + 1, resolved.remarks)
    for _, call in ipairs(variables.calls(reading)) do
      resolved.variables[call.name] = positions[call.name] and call.distribution or nil
    end
  end
  warn_of_unnamed(where, self, readings, resolved.variables)
  local function marker(call) return positions[call.name] and "@" .. call.name .. "@" or "0" end
  local controls = next(resolved.variables) ~= nil
  for i, reading in ipairs(resolved.opaque and {} or readings) do
    -- Calls that are switched off go too: ngspice 39 gives infinity for some of them.
    local draw_of = (controls or not reading.calls[1]) and marker or nil
    resolved.variants[table.concat(choices.cells[i], "\0")] =
      require("bmfuse.netlist.corners").apply(self, resolve.text(reading, draw_of))
    if controls then remarks.explain_calls(where, self, reading) end
  end
  return resolved
end

return resolve
