-- Judges a run from what is in its folder.
local bmfuse = require "bmfuse"
local log = require "bmfuse.log"
local ngspice = require "bmfuse.run.ngspice"
local paths = require "bmfuse.paths"
local process = require "bmfuse.native.process"

local outcome = {}

-- The same names are in src/run/keeper.h.
outcome.OUTPUT, outcome.ERRORS, outcome.STATUS = "run.out", "run.err", "run.status"

local LONGEST_CAUSE = 120
local TELLING_WORDS = { "undefined", "unknown", "not found", "no such", "error", "fatal", "fail" }

---@param folder string
---@return string? "exit N", "signal N" or "timeout"; nil while the run has not ended
function outcome.status(folder)
  return (paths.content(folder .. "/" .. outcome.STATUS) or ""):match "^(%a+ ?%d*)\n"
end

---@param folder string
---@return string output
---@return string errors
function outcome.logs(folder)
  return paths.content(folder .. "/" .. outcome.OUTPUT) or "",
    paths.content(folder .. "/" .. outcome.ERRORS) or ""
end

---@param failure string
---@return Result
function outcome.failed(failure)
  return { failure = failure, rows = 0, names = {}, columns = {} }
end

---@param folder string
---@return string ": " and the line of the logs most likely to say what went wrong, or ""
local function cause(folder)
  local output, errors = outcome.logs(folder)
  local whole = "\n" .. errors:sub(1, 1 << 16) .. "\n" .. output:sub(-(1 << 16))
  local lower, line = whole:lower(), nil
  for _, word in ipairs(TELLING_WORDS) do
    local at = lower:find(word, 1, true)
    line = line or at and whole:sub(#whole:sub(1, at):match "^.*\n" + 1):match "^%s*([^\r\n]*)"
  end
  line = (line or errors:match "%S[^\r\n]*" or ""):sub(1, LONGEST_CAUSE):gsub("%c", " ")
  line = line:sub(1, (select(2, utf8.len(line)) or #line + 1) - 1)
  return line ~= "" and ": " .. line or ""
end

---@param simulator Simulator
---@param folder string
---@return Result? result
---@return string? problem
local function read_measures(simulator, folder)
  local path = folder .. "/" .. (simulator.results or outcome.OUTPUT)
  if not paths.is_file(path) then return nil, ("it wrote no %s"):format(simulator.results) end
  local _, ok, measures = log.capture(pcall, bmfuse.read, { path, format = simulator.format })
  -- Ctrl-C in the reader is no fault of the run's.
  process.check_interrupt()
  if not ok and tostring(measures):find "interrupted!?$" then error(measures, 0) end
  if not ok or #measures == 0 then
    return nil, "no measures were found in " .. (simulator.results or "its output")
  end
  local result = { rows = #measures, names = measures:names(), columns = {} }
  for j, name in ipairs(result.names) do
    result.columns[j] = measures:column(name)
  end
  return result
end

---@param status string
---@param timeout? number
---@return string
local function describe(status, timeout)
  local signal = status:match "^signal (%d+)"
  if signal then return "killed by signal " .. signal end
  -- timeout(1) exits with 124.
  if timeout and (status == "timeout" or status == "exit 124") then
    return ("timed out after %g s"):format(timeout)
  end
  return (status:gsub("^exit", "exit status"))
end

---@param simulator Simulator
---@param folder string
---@param status string
---@param timeout? number
---@return Result
---@return boolean final whether another try would give the same
function outcome.judge(simulator, folder, status, timeout)
  local ended_well = status == "exit 0"
  if simulator.is_ngspice and (ended_well or status == "exit 1") then
    local errors = paths.content(folder .. "/" .. outcome.ERRORS) or ""
    local aborted = ngspice.aborted(errors)
    if aborted then return outcome.failed(aborted), true end
    ended_well = ended_well or ngspice.only_lacks_quit(status, errors)
  end
  if not ended_well then
    return outcome.failed(describe(status, timeout) .. cause(folder)), false
  end
  local result, problem = read_measures(simulator, folder)
  if result then return result, true end
  return outcome.failed(problem .. cause(folder)), false
end

return outcome
