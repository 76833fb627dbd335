-- What the driver knows of ngspice, whose exit status says little.
local ngspice = {}

ngspice.command = { "ngspice", "-b" }

local ABORTED = "simulation(s) aborted"

---Follows an analysis, for a wrapper that may throw ngspice's own report away. The quotes keep
---a listing of the deck from passing for that report.
ngspice.REPORT_ABORT = '\nif $sim_status\necho "simulation(s)" aborted > run.aborted\nend'

---The .spiceinit of a run. ngspice then skips the user's own, so that text is copied into this one.
---@param own? string
---@return string
function ngspice.start_up(own)
  -- Its threads spin while they wait, and so starve runs beside them.
  return "set numdgt=10\n" .. (own and own .. "\n" or "") .. "set num_threads=1\n"
end

---@return table<string, string> what a run's environment needs
function ngspice.environment()
  return {
    NGSPICE_MEAS_PRECISION = os.getenv "NGSPICE_MEAS_PRECISION" or "12",
    -- The run's own start-up file contains the one in that folder.
    SPICE_USERINIT_DIR = os.getenv "SPICE_USERINIT_DIR" and "." or nil,
  }
end

---@return string? the path of the installation's start-up file, if the environment moves it
function ngspice.moved_spinit()
  local library = os.getenv "SPICE_LIB_DIR"
  local folder = os.getenv "SPICE_SCRIPTS" or library and library .. "/scripts"
  return folder and folder .. "/spinit"
end

---After this, a .control block goes on, prints what an earlier analysis left, and exits with 0.
---@param said string
---@return string? why an analysis broke off
function ngspice.aborted(said)
  if not said:find(ABORTED, 1, true) then return nil end
  local cause = said:match "doAnalyses: *([^\r\n]+)"
  return "an analysis failed" .. (cause and ": " .. cause:gsub("%s+", " "):gsub(" $", "") or "")
end

---A good .control block with no `quit` ends with status 1 and this remark.
---@param said string
---@return boolean
function ngspice.only_lacks_quit(said)
  return said:find("no simulations run", 1, true) ~= nil
    and not said:find("interrupted due to error", 1, true)
end

---An error in a deck takes several lines: its place, perhaps the card, and then the cause.
---@param said string
---@return string?
function ngspice.deck_error(said)
  local card, cause = said:match "Error on line[^\n]*\n%s*([^\r\n]+)%s+([^\r\n]+)"
  if card then return ("%s, in `%s`"):format(cause:gsub("%s+$", ""), card:sub(1, 80)) end
  return said:match "Netlist line no%.[^\n]*\n%s*([^\r\n]+)"
end

return ngspice
