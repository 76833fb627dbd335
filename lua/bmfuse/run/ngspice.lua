-- What the driver knows of ngspice, whose exit status says little.
local inputs = require "bmfuse.run.inputs"

local ngspice = {}

ngspice.command = { "ngspice", "-b" }

---The .spiceinit of a run. It hides the user's own, so it contains it.
---@param folder string the netlist's
---@return string
function ngspice.start_up(folder)
  local own = inputs.find(".spiceinit", { folder, "", (os.getenv "HOME" or ".") .. "/" })
  -- Its threads spin while they wait, and so starve runs beside them.
  return "set numdgt=10\n" .. (own and inputs.read(own) .. "\n" or "") .. "set num_threads=1\n"
end

---After this, a .control block goes on, prints what an earlier analysis left, and exits with 0.
---@param errors string its standard error
---@return string? why an analysis broke off
function ngspice.aborted(errors)
  if not errors:find("simulation(s) aborted", 1, true) then return nil end
  local cause = errors:match "doAnalyses: *([^\r\n]+)"
  return "an analysis failed" .. (cause and ": " .. cause:gsub("%s+", " "):gsub(" $", "") or "")
end

---A good .control block with no `quit` ends with status 1 and this remark.
---@param status string
---@param errors string
---@return boolean
function ngspice.only_lacks_quit(status, errors)
  return status == "exit 1" and errors:find("no simulations run", 1, true) ~= nil
end

return ngspice
