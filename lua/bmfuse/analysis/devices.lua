-- Which device each input of some models belongs to.
local devices = {}

---Reads names such as I0.M3:vth0, M3<2>.dl, x_m3_2_vth and vth_m3.
---@param name string
---@return string? nil for one that looks global, such as x_g_tox or toxe
local function guess(name)
  if name:lower():find "^x_g_" then return nil end
  local device = name:match "^(.+)[:./][^:./]+$"
  if device then return (device:gsub("<%d+>$", ""):gsub("%[%d+%]$", ""):gsub("@%d+$", "")) end
  local bare = name:gsub("^[xXpP]_", "")
  device = bare:match "^(.-%a%d+%a?)_" or bare:match "_([mMqQrRcCdDxX]%a*%d+%a?)$"
  return device
    or bare ~= name and (bare:match "^(%a.-)_%d+_" or bare:match "^(%a.*)_%a%w*$")
    or nil
end

---@param models Model[]
---@return table<string, string> each input's device: the schematic's, or else as its name suggests
---@return boolean whether any is a guess
function devices.of(models)
  local found, settled, guessed = {}, {}, false
  for _, model in ipairs(models) do
    for _, name in ipairs(model.info.devices and model.inputs or {}) do
      found[name], settled[name] = found[name] or model.info.devices[name], true
    end
  end
  for _, model in ipairs(models) do
    for _, name in ipairs(model.inputs) do
      if not settled[name] then
        found[name], settled[name] = guess(name), true
        guessed = guessed or found[name] ~= nil
      end
    end
  end
  return found, guessed
end

---@param device string such as "x1.m1 + x1.m2"
---@return string[] what a user may call it: its name, and each member with or without its path
function devices.aliases(device)
  local names = { device }
  for member in device:gsub(" %+ %d+ more$", ""):gmatch "[^ +]+" do
    names[#names + 1] = member
    names[#names + 1] = member:match "[./]([^./]+)$"
  end
  return names
end

return devices
