-- `draw`: chooses the variables and the states of a plan.
local data = require "bmfuse.data"
local deck = require "bmfuse.netlist.deck"
local deck_variables = require "bmfuse.netlist.variables"
local log = require "bmfuse.log"
local native = require "bmfuse.native.plan"
local remarks = require "bmfuse.netlist.remarks"
local resolve = require "bmfuse.netlist.resolve"
local settings = require "bmfuse.settings"
local tables = require "bmfuse.native.table"
local text = require "bmfuse.text"
local value = require "bmfuse.value"

local plan = {}

local MOST_STATES = 1e6

---@param name string
---@param given any
---@return (number|string)[]
local function levels_of(name, given)
  local levels = value.kind(given) == "table" and given or { given }
  local count = data.length("draw: 'cross'", name, levels)
  if count == 0 then log.fail("draw: 'cross' gives no values for '%s'", name) end
  for i = 1, count do
    local level = levels[i]
    if type(level) ~= "string" and (type(level) ~= "number" or level - level ~= 0) then
      log.fail(
        "draw: value %d of '%s' in 'cross' must be a finite number or text, not %s",
        i,
        name,
        value.describe(level)
      )
    end
  end
  return levels
end

---Every combination, with the last column changing fastest.
---@param cross table
---@return Data
local function combinations(cross)
  local columns, count = data.entries("draw: 'cross'", cross), 1
  for _, column in ipairs(columns) do
    column[2] = levels_of(column[1], column[2])
    count = count * #column[2]
    if count > MOST_STATES then log.fail("draw: 'cross' has over %d combinations", MOST_STATES) end
  end
  local period = count
  for _, column in ipairs(columns) do
    local levels, cells = column[2], {}
    period = period // #levels
    for row = 1, count do
      cells[row] = levels[(row - 1) // period % #levels + 1]
    end
    column[2] = cells
  end
  return data.build("'cross'", columns)
end

---@param states Data
---@param independent boolean?
---@return string[] for each state, what tells its random values from another's
local function state_labels(states, independent)
  local columns, names, seen = {}, states:names(), {}
  for j in ipairs(names) do
    columns[j] = j
  end
  table.sort(columns, function(a, b) return names[a] < names[b] end)
  local labels = native.keys(value.hidden(states), columns)
  for row, label in ipairs(labels) do
    if seen[label] then
      log.fail(
        "draw: 'cross' has the state %s twice",
        table.concat(native.cells(value.hidden(states), columns, row), ", ")
      )
    end
    seen[label], labels[row] = true, independent and label or ""
  end
  return labels
end

---@param path string
---@param all string[] its names
---@param patterns string[]
---@return string[]
local function match_in_netlist(path, all, patterns)
  local columns = {}
  for j, name in ipairs(all) do
    columns[j] = { name, {} }
  end
  local header, found, unmatched = data.build(path, columns), {}, {}
  for _, pattern in ipairs(patterns) do
    local is_glob = pattern:find "[*?[]"
    local matches = data.match(header, pattern)
    if not matches[1] and not is_glob then
      log.fail(
        "draw: %s has no .param or placeholder '%s'%s",
        path,
        pattern,
        text.suggestion(pattern, all)
      )
    end
    if not matches[1] then unmatched[#unmatched + 1] = pattern end
    table.move(matches, 1, #matches, #found + 1, found)
  end
  if #found == 0 then
    log.fail(
      "draw: nothing in %s matches %s; it has %s",
      path,
      text.list(patterns),
      #all > 0 and text.list(all) or "no .param and no placeholder"
    )
  elseif unmatched[1] then
    log.note("draw: nothing in %s matches %s", path, text.list(unmatched))
  end
  return found
end

---A parameter with a physical value would be replaced by a standard normal one.
---@param names string[]
---@param reading DeckReading
local function warn_of_nominals(names, reading)
  local drawn, physical = {}, {}
  for _, name in ipairs(names) do
    drawn[name:lower()] = true
  end
  for _, setting in ipairs(deck.settings(reading)) do
    if drawn[setting.name:lower()] and math.abs(setting.value) > 0 then
      physical[#physical + 1] = ("%s is %s"):format(setting.name, text.number(setting.value))
    end
  end
  if not physical[1] then return end
  log.warn(
    "draw: in %s, %s, but the plan replaces that with standard normal values around 0; "
      .. "give the mean and the sigma in 'variables'",
    reading.path,
    text.list(physical, 3)
  )
end

---The states may choose sections of a library, each with variables of its own.
---@param options table
---@param states? Data
---@return string[]
local function names_in_netlist(options, states)
  local self, names, seen = deck.of(options.netlist), {}, {}
  local readings = states and resolve.choices(self, states).readings or { deck.reading(self) }
  for _, reading in ipairs(readings) do
    deck_variables.check("draw", self, reading)
    if not deck.remarks(reading, "choice")[1] then remarks.warn("draw", self, reading, "absent") end
    local list = options.inputs and deck_variables.settable(reading)
      or deck_variables.list(reading, true)
    for _, variable in ipairs(list) do
      names[#names + 1], seen[variable.name] =
        not seen[variable.name] and variable.name or nil, true
    end
  end
  if not options.inputs then return names end
  names = match_in_netlist(self.path, names, options.inputs)
  warn_of_nominals(names, readings[1])
  return names
end

---@param options table
---@param states? Data
---@return string[] candidates
local function candidates(options, states)
  if options.netlist then
    return names_in_netlist(options, states)
  elseif not options.inputs then
    log.fail "draw: give 'inputs', the names of the variables, or a 'netlist' that has them"
  end
  for _, name in ipairs(options.inputs) do
    if name == "" or name:find "[*?]" then
      log.fail("draw: '%s' is not the name of a variable; a glob needs a 'netlist' to match", name)
    end
  end
  return options.inputs
end

---@param options table
---@param states? Data
---@return string[]
local function variables(options, states)
  local taken, asked, names = {}, {}, {}
  local path = type(options.netlist) == "table" and options.netlist.path or options.netlist
  for _, name in ipairs(options.inputs or {}) do
    asked[name:lower()] = true
  end
  for _, name in ipairs(states and states:names() or {}) do
    if asked[name:lower()] then log.fail("draw: '%s' is in both 'inputs' and 'cross'", name) end
    taken[name] = true
    if options.netlist then taken[name:lower()] = true end
  end
  for _, name in ipairs(candidates(options, states)) do
    local key = options.netlist and name:lower() or name
    if not taken[key] then
      names[#names + 1], taken[key] = name, true
    end
  end
  if #names == 0 then
    log.fail(
      "draw: there is no variable to draw; name some in 'inputs'%s",
      path and (", or write them in %s as agauss() calls, .param x=0 or @x@"):format(path) or ""
    )
  elseif not options.inputs then
    log.note("draw: taking %s from %s: %s", text.count(#names, "variable"), path, text.list(names))
  end
  return names
end

---@param options table those of `draw`
---@return Data
function plan.draw(options)
  local states = options.cross
  if value.kind(states) == "table" then states = combinations(states) end
  if states and (#states == 0 or #states:names() == 0) then log.fail "draw: 'cross' is empty" end
  local drawn = data.wrap(
    native.draw(
      variables(options, states),
      states and state_labels(states, options.independent) or { "" },
      { samples = options.samples, latin = options.method == "latin", digits = options.digits },
      options.seed or settings.seed
    )
  )
  if not states then return drawn end
  local rows = {}
  for row = 1, #drawn do
    rows[row] = (row - 1) % #states + 1
  end
  local columns = data.copies(data.wrap(tables.take(value.hidden(states), rows)))
  local values = data.copies(drawn)
  table.move(values, 1, #values, #columns + 1, columns)
  return data.wrap(tables.build(columns, value.hidden(drawn)))
end

return plan
