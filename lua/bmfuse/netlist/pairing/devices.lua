-- One deck's devices in groups, and the place of each of its variables among them.
local devices = {}

---Devices in parallel, or resistors in series: a list of their paths, with these fields.
---@class DeviceGroup
---@field model string
---@field fate "paired"|"alone"|"resized"|"rewired"|"tied"|"dummy"
---@field partner? integer a group of the other deck
---@field area number NaN where the deck does not say
---@field strength number width over length, or whatever else adds up in parallel
---@field varies? boolean

---A global variable has only a name. Any other belongs to a group, or to a block of devices.
---@class PlacedVariable
---@field name string
---@field role? string its name within its device or its block
---@field group? integer
---@field weight? number its device's area, or what stands for that
---@field block? string the path of the block
---@field model? string of the block
---@field inside? table<integer, true> the groups in the block
---@field pool? Pool
---@field device? string the name that its contribution goes by

---The variables of one role in one group. They act as one, the sum of sqrt(share) * variable.
---@class Pool
---@field key string
---@field shares table<string, number> by name; they add up to 1

---@class GroupedDeck
---@field deck any the netlist
---@field groups DeviceGroup[]
---@field variables PlacedVariable[]
---@field parasitics integer
---@field by_name table<string, PlacedVariable>

---@param group DeviceGroup
---@return string
function devices.group_name(group)
  if #group > 2 then return ("%s + %d more"):format(group[1], #group - 1) end
  return table.concat(group, " + ")
end

---@param found table what the engine gives for a deck
---@param deck any
---@return GroupedDeck
function devices.complete(found, deck)
  local pools, totals = {}, {}
  found.deck, found.by_name = deck, {}
  for _, variable in ipairs(found.variables) do
    found.by_name[variable.name] = variable
    if variable.role then
      local key = ("%s %s"):format(variable.group or variable.block, variable.role)
      local group = found.groups[variable.group]
      if group then group.varies = true end
      pools[key] = pools[key] or { key = key, shares = {} }
      totals[key] = (totals[key] or 0) + (variable.weight or 1)
      variable.pool, variable.device = pools[key], variable.block or devices.group_name(group)
    end
  end
  for _, variable in ipairs(found.variables) do
    local pool = variable.pool
    if pool then pool.shares[variable.name] = (variable.weight or 1) / totals[pool.key] end
  end
  return found
end

---@param self GroupedDeck
---@param inputs string[]
---@return table<string, string>? the device of each input that has one; nil when none has
function devices.devices_of(self, inputs)
  local found = {}
  for _, input in ipairs(inputs) do
    local variable = self.by_name[input:lower()]
    found[input] = variable and variable.device
  end
  return next(found) and found
end

return devices
