-- What was paired and what was not, in words and as a table.
local data = require "bmfuse.table.data"
local devices = require "bmfuse.netlist.pairing.devices"
local text = require "bmfuse.util.text"

local summary = {}

local MOST_NAMED = 5

---@param own GroupedDeck
---@param fate? string by default, all but the dummies
---@return DeviceGroup[] without the sources and the ideal elements
local function groups_of(own, fate)
  local found = {}
  for _, group in ipairs(own.groups) do
    local wanted = group.fate == fate or not fate and group.fate ~= "dummy"
    if wanted and (group.varies or group.model ~= "") then found[#found + 1] = group end
  end
  return found
end

---@param groups DeviceGroup[]
---@return integer
local function count_devices(groups)
  local count = 0
  for _, group in ipairs(groups) do
    count = count + #group
  end
  return count
end

---@param group DeviceGroup
---@return string
local function with_model(group)
  return devices.group_name(group) .. (group.model ~= "" and (" (%s)"):format(group.model) or "")
end

---@param early DeviceGroup
---@param late DeviceGroup
---@return number late over early: the area, or the strength if that differs more
local function size_ratio(early, late)
  local area, strength = late.area / early.area, late.strength / early.strength
  return math.abs(math.log(area)) >= math.abs(math.log(strength)) - 1e-6 and area or strength
end

---@param self Pairing
---@return string[] variables of paired devices, or of blocks, that have no early counterpart
local function new_variables(self)
  local names = {}
  for _, variable in ipairs(self.late.variables) do
    local group = self.late.groups[variable.group]
    local is_new = variable.pool and not self.origin[variable.pool]
    if is_new and (not group or group.fate == "paired") then names[#names + 1] = variable.name end
  end
  return names
end

---@param self Pairing
---@return string
function summary.words(self)
  local early, late = self.early, self.late
  local from, to, paired = early.deck.path, late.deck.path, groups_of(early, "paired")
  local lines = {
    ("paired %d of the %s of %s: %s there, %d in %s"):format(
      #paired,
      text.count(#groups_of(early), "device group"),
      from,
      text.count(count_devices(paired), "device"),
      count_devices(groups_of(late, "paired")),
      to
    ),
  }
  local function list(heading, items, describe)
    local names = {}
    for k, item in ipairs(items) do
      names[k] = k <= MOST_NAMED and describe(item) or ""
    end
    lines[#lines + 1] = names[1] and ("  %s: %s"):format(heading, text.list(names, MOST_NAMED))
  end
  local function with_partner(group)
    return ("%s against %s"):format(
      devices.group_name(group),
      devices.group_name(late.groups[group.partner])
    )
  end
  list("Of another size", groups_of(early, "resized"), function(group)
    local ratio = text.number(size_ratio(group, late.groups[group.partner]), 3)
    return ("%s (%s times)"):format(with_partner(group), ratio)
  end)
  list("Connected differently", groups_of(early, "rewired"), with_partner)
  list("Symmetric, so nothing says which is which", groups_of(early, "tied"), with_model)
  list("Only in " .. from, groups_of(early, "alone"), with_model)
  list("Only in " .. to, groups_of(late, "alone"), with_model)
  list("Variables with no counterpart", new_variables(self), tostring)
  if lines[2] then
    lines[#lines + 1] = "  These get no prior: the fit learns their variables from the later runs."
  end
  for _, own in ipairs { early, late } do
    local dummies = count_devices(groups_of(own, "dummy"))
    if dummies + own.parasitics > 0 then
      lines[#lines + 1] = ("  Set aside in %s: %s, and %s."):format(
        own.deck.path,
        text.count(own.parasitics, "parasitic or switch", "parasitics or switches"),
        text.count(dummies, "dummy or shorted device")
      )
    end
  end
  return table.concat(lines, "\n")
end

---@param self Pairing
---@return boolean whether most of the early deck found no partner
function summary.is_poor(self)
  local paired = #groups_of(self.early, "paired")
  return 2 * paired < #groups_of(self.early)
end

---@param self Pairing
---@return boolean whether the early deck looks like the extraction of the later one
function summary.looks_swapped(self)
  return self.early.parasitics > 3 * self.late.parasitics + 10
end

local RESULTS = { tied = "symmetric" }

---@param self Pairing
---@return Data a row for each pair of groups, and for each group that has no partner
function summary.rows(self)
  local records = {}
  local function add(early, late)
    local group = early or late
    records[#records + 1] = {
      early = table.concat(early or {}, " "),
      late = table.concat(late or {}, " "),
      model = group.model,
      result = RESULTS[group.fate] or group.fate,
      size = early and late and size_ratio(early, late),
    }
  end
  for _, fate in ipairs { "resized", "rewired", "tied", "alone", "paired", "dummy" } do
    for _, group in ipairs(groups_of(self.early, fate)) do
      add(group, self.late.groups[group.partner])
    end
    for _, group in ipairs(groups_of(self.late, fate)) do
      if not group.partner then add(nil, group) end
    end
  end
  return data.from_records("the pairing", { "early", "late", "model", "result", "size" }, records)
end

return summary
