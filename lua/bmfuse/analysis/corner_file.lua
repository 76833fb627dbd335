-- A corner as SPICE text: .param lines, or a whole deck.
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local names = require "bmfuse.model.export.names"
local paths = require "bmfuse.util.paths"
local resolve = require "bmfuse.netlist.resolve"
local standalone = require "bmfuse.simulate.standalone"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local WHERE = "corner:write"

---@param self any the corner
---@return string
local function parameter_lines(self)
  local inputs = value.hidden(self).names
  local identifiers, changed = names.choose(inputs, "spice", "input"), {}
  local lines = {
    ("* The %s corner of %s at %g sigma, predicted to give %.6g"):format(
      self.side,
      names.comment(self.target),
      self.sigma,
      self.value
    ),
  }
  for k, name in ipairs(inputs) do
    -- An export may still read the former name.
    for _, each in ipairs { identifiers[k], identifiers.aliases[k] } do
      lines[#lines + 1] = (".param %s=%s"):format(each, text.exact(self.point[name]))
    end
    changed[#changed + 1] = identifiers[k] ~= name and ("%s as %s"):format(name, identifiers[k])
      or nil
  end
  if changed[1] then
    log.warn("corner:write: SPICE needs other names, so it has %s", text.list(changed, 3))
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param self any the corner
---@param circuit Deck
---@return boolean whether an input is one of its random calls
local function sets_calls(self, circuit)
  local is_input = {}
  for name in pairs(self.point) do
    is_input[name:lower()] = true
  end
  for _, reading in ipairs(resolve.choices(circuit, self.row).readings) do
    for _, call in ipairs(reading.calls) do
      if is_input[call.name] then return true end
    end
  end
  return false
end

---Without the deck, random calls can be told only by their names, which a user's own parameters may
---share.
---@param inputs string[]
---@param recorded? string the path of the model's netlist
local function warn_of_calls(inputs, recorded)
  local alike = {}
  for _, name in ipairs(inputs) do
    local is_alike = name:find "^x_g_." or name:find "^x_x[^_]+_." or name:find "^x_.+_value$"
    alike[#alike + 1] = is_alike and name or nil
  end
  if not (alike[1] or recorded) then return end
  log.warn(
    "%s: %sif %s a deck's random calls, the simulator will ignore these .param lines; "
      .. 'give { netlist = "FILE" } to write the whole deck at this corner',
    WHERE,
    recorded and ("the model's netlist %s is not there, and "):format(recorded) or "",
    ("inputs such as %s stand for"):format(alike[1] or inputs[1])
  )
end

---@param self any the corner
---@param path string where the text will go
---@param given? Deck|string
---@return string
return function(self, path, given)
  if given then return standalone.text(WHERE, deck.of(given), self.row, path) end
  local hidden = value.hidden(self)
  if hidden.netlist and paths.is_file(hidden.netlist) then
    local circuit = deck.of(hidden.netlist)
    standalone.protect(WHERE, circuit, circuit.files, path)
    if sets_calls(self, circuit) then
      log.note(
        "%s: .param lines cannot set random calls, so this is all of %s",
        WHERE,
        circuit.path
      )
      return standalone.text(WHERE, circuit, self.row, path)
    end
  else
    warn_of_calls(hidden.names, hidden.netlist)
  end
  return parameter_lines(self)
end
