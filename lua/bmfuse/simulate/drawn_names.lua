-- Chooses the variables of a plan: those named, or those of a netlist.
local data = require "bmfuse.table.data"
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local remarks = require "bmfuse.netlist.remarks"
local resolve = require "bmfuse.netlist.resolve"
local text = require "bmfuse.util.text"
local variables = require "bmfuse.netlist.variables"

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
---@param declared string[]
---@param reading DeckReading
local function warn_of_nominals(names, declared, reading)
  local drawn, physical = {}, {}
  for _, name in ipairs(names) do
    drawn[name:lower()] = true
  end
  for _, name in ipairs(declared) do
    drawn[name:lower()] = nil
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

---@param readings DeckReading[]
---@param list fun(reading: DeckReading, generous: boolean): DeckVariable[]
---@return string[]
local function names_in(readings, list)
  local names, seen = {}, {}
  for _, reading in ipairs(readings) do
    for _, variable in ipairs(list(reading, true)) do
      if not seen[variable.name] then
        names[#names + 1], seen[variable.name] = variable.name, true
      end
    end
  end
  return names
end

---The states may choose sections of a library, each with variables of its own.
---@param options table
---@param states? Data
---@param declared string[]
---@return string[]
local function names_in_netlist(options, states, declared)
  local self = deck.of(options.netlist)
  local readings = states and resolve.choices(self, states).readings or { deck.reading(self) }
  if options.inputs then
    local names =
      match_in_netlist(self.path, names_in(readings, variables.settable), options.inputs)
    warn_of_nominals(names, declared, readings[1])
    return names
  end
  for _, reading in ipairs(readings) do
    variables.check("draw", self, reading)
    if not deck.remarks(reading, "choice")[1] then remarks.warn("draw", self, reading, "absent") end
  end
  local names = names_in(readings, variables.list)
  if not declared[1] then return names end
  declared = match_in_netlist(self.path, names_in(readings, variables.settable), declared)
  return table.move(declared, 1, #declared, #names + 1, names)
end

---@param options table
---@param states? Data
---@param declared Distribution[]
---@return string[]
local function candidates(options, states, declared)
  local names = {}
  for i, variable in ipairs(declared) do
    names[i] = variable.name
  end
  if options.netlist then
    return names_in_netlist(options, states, names)
  elseif not options.inputs then
    if names[1] then return names end
    log.fail "draw: give 'inputs', the names of the variables, or a 'netlist' that has them"
  end
  for _, name in ipairs(options.inputs) do
    if name == "" or name:find "[*?]" then
      log.fail("draw: '%s' is not the name of a variable; a glob needs a 'netlist' to match", name)
    end
  end
  return options.inputs
end

---@param options table those of `draw`
---@param states? Data
---@param declared Distribution[]
---@return string[]
return function(options, states, declared)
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
  for _, name in ipairs(candidates(options, states, declared)) do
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
  elseif path and not options.inputs then
    log.note("draw: taking %s from %s: %s", text.count(#names, "variable"), path, text.list(names))
  end
  return names
end
