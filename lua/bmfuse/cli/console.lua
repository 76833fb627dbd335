-- Messages on standard error, and the width of standard output.
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"
local settings = require "bmfuse.util.settings"
local system = require "bmfuse.native.system"

local console = {}

local COLOURS = { note = "36", warning = "1;33", bmfuse = "1;31", error = "1;31" }

---@param label "note"|"warning"|"error"|"bmfuse"
---@param message string
function console.say(label, message)
  local coloured = system.terminal(2)
    and (os.getenv "NO_COLOR" or "") == ""
    and (os.getenv "TERM" or "dumb") ~= "dumb"
  -- A message may quote a user's file, whose bytes must not steer the terminal.
  message = message:gsub("[\0-\8\11-\31\127]", function(byte) return "\\" .. byte:byte() end)
  io.stdout:flush()
  io.stderr:write(
    (coloured and "\27[" .. COLOURS[label] .. "m%s:\27[0m %s\n" or "%s: %s\n"):format(
      label,
      message
    )
  )
end

---@param stop Stop
---@param label "error"|"bmfuse"
---@return integer status
function console.conclude(stop, label)
  if stop.message ~= "" and stop.status == 0 then
    print(stop.message)
  elseif stop.message ~= "" then
    console.say(label, stop.message)
  end
  return stop.status
end

---Output to a file or a pipe keeps one width, so that its bytes are the same everywhere.
function console.measure()
  local columns = system.terminal(1)
  settings.at_terminal = columns ~= nil
  if columns then settings.width = columns > 0 and math.max(columns, 30) or 80 end
end

---Whether errors come with the chain of calls.
console.traceback = false

---The message handler of a run: makes text of any error, and gives it the user's file and line.
---@param problem any
---@return string|Stop
function console.explain(problem)
  local variables = package.loaded["bmfuse.cli.repl.variables"]
  if variables then variables.keep() end
  if log.is_stop(problem) then return problem end
  local meta = debug.getmetatable(problem)
  local readable = type(problem) == "string"
    or type(problem) == "number"
    or meta and meta.__tostring
  local message = readable and tostring(problem)
    or core.position() .. ("the error is a %s value, not a message"):format(type(problem))
  if message:find "^%[built in%]" or message:find "^bad argument" then
    message = core.position() .. message
  end
  return console.traceback and debug.traceback(message, 2) or message
end

return console
