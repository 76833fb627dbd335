-- Judges a run from what is in its folder.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local ngspice = require "bmfuse.simulate.ngspice"
local paths = require "bmfuse.util.paths"
local process = require "bmfuse.native.process"
local system = require "bmfuse.native.system"

local verdict = {}

-- The same names are in src/run/supervisor.h.
verdict.OUTPUT, verdict.ERRORS, verdict.STATUS = "run.out", "run.err", "run.status"

local LONGEST_CAUSE = 200
-- Of a larger file, such as a waveform, only this much of the end is searched for an abort.
local LONGEST_LOG = 1 << 22
local TELLING_WORDS = { "undefined", "unknown", "not found", "no such", "error", "fatal", "fail" }

---@param folder string
---@return string? "exit N", "signal N" or "timeout"; nil while the run has not ended
function verdict.status(folder)
  return (paths.content(folder .. "/" .. verdict.STATUS) or ""):match "^(%a+ ?%d*)\n"
end

---@param folder string
---@return string output
---@return string errors
function verdict.logs(folder)
  return paths.content(folder .. "/" .. verdict.OUTPUT) or "",
    paths.content(folder .. "/" .. verdict.ERRORS) or ""
end

---@param cause string
---@return Result
function verdict.failed(cause) return { failure = cause, rows = 0, names = {}, columns = {} } end

---A wrapper, a launcher or -o may send the simulator's messages to any file of the run.
---@param folder string
---@param staged? table<string, boolean> the names that the run did not write
---@return string all of them
function verdict.all_said(folder, staged)
  local said = { verdict.logs(folder) }
  said[1], said[2] = said[2], said[1]
  for _, name in ipairs(paths.entries(folder)) do
    local path = folder .. "/" .. name
    local is_known = name == verdict.OUTPUT or name == verdict.ERRORS or name == verdict.STATUS
    if not (is_known or staged and staged[name]) and system.identify(path) == "file" then
      local file <close> = io.open(path, "rb")
      if file then
        file:seek("set", math.max(0, file:seek "end" - LONGEST_LOG))
        said[#said + 1] = file:read "a"
      end
    end
  end
  return table.concat(said, "\n")
end

---@param whole string
---@return string? the line most likely to say what went wrong, with the next if it leads to that
local function telling_line(whole)
  local lower = whole:lower()
  for _, word in ipairs(TELLING_WORDS) do
    local at = lower:find(word, 1, true)
    if at then
      local line, following =
        whole:match("^%s*([^\r\n]*)%s*([^\r\n]*)", #whole:sub(1, at):match "^.*\n" + 1)
      return line:find ":%s*$" and line .. " " .. following or line
    end
  end
end

---@param folder string
---@param said string
---@param advice? string in place of a line that may be a harmless warning
---@return string ": " and what the logs say went wrong, or ""
local function cause(folder, said, advice)
  local output, errors = verdict.logs(folder)
  local line = ngspice.deck_error(said)
    or telling_line("\n" .. errors:sub(1, 1 << 16) .. "\n" .. output:sub(-(1 << 16)))
    or telling_line("\n" .. said:sub(#errors + #output + 2):sub(1, 1 << 16))
    or advice
    or errors:match "%S[^\r\n]*"
    or ""
  line = line:sub(1, LONGEST_CAUSE):gsub("%c", " ")
  line = line:sub(1, (select(2, utf8.len(line)) or #line + 1) - 1)
  return line ~= "" and ": " .. line or ""
end

---@param simulator Simulator
---@param folder string
---@return Result? result
---@return string? problem
local function read_measures(simulator, folder)
  local path = folder .. "/" .. (simulator.results or verdict.OUTPUT)
  if not paths.is_file(path) then return nil, ("it wrote no %s"):format(simulator.results) end
  local _, ok, measures = log.capture(pcall, bmfuse.read, { path, format = simulator.format })
  -- Ctrl-C while the results are being read must not mark the run as failed.
  process.check_interrupt()
  if not ok and tostring(measures):find "interrupted!?$" then error(measures, 0) end
  -- A deck may print waveforms beside its measures, and they must not stand in for failed ones.
  local is_unasked = ok
    and measures.format == "ngspice_print"
    and simulator.format ~= "ngspice_print"
    and (simulator.format or not simulator.results)
  if is_unasked then
    return nil,
      ('no measures were found in %s (format = "ngspice_print" takes its printed vectors)'):format(
        simulator.results or "its output"
      )
  end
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
function verdict.judge(simulator, folder, status, timeout)
  local ended_well, said = status == "exit 0", verdict.all_said(folder, simulator.template.staged)
  if ended_well or status == "exit 1" then
    local aborted = ngspice.aborted(said)
    if aborted then return verdict.failed(aborted), true end
    ended_well = ended_well or ngspice.only_lacks_quit(said)
  end
  if not ended_well then
    return verdict.failed(describe(status, timeout) .. cause(folder, said)), false
  end
  local result, problem = read_measures(simulator, folder)
  if result then return result, true end
  local advice = not simulator.results and "give each metric a .meas line, or print it"
  return verdict.failed(problem .. cause(folder, said, advice or nil)), false
end

return verdict
