-- Errors, warnings and notes. Each takes a string.format pattern; users' text goes in arguments.
local core = require "bmfuse.native.core"
local settings = require "bmfuse.settings"

local log = {}

---Where messages go. The command line replaces this to add colour.
---@param level "note"|"warning"
---@param message string
function log.emit(level, message)
  io.stdout:flush()
  io.stderr:write(level, ": ", message, "\n")
end

---@type {level: string, message: string}[]?
local captured

---@param level "note"|"warning"
---@param message string
local function say(level, message)
  if captured then
    captured[#captured + 1] = { level = level, message = message }
  elseif level == "warning" or not settings.quiet then
    log.emit(level, message)
  end
end

---@param pattern string
function log.note(pattern, ...) say("note", pattern:format(...)) end

---@param pattern string
function log.warn(pattern, ...) say("warning", pattern:format(...)) end

---Raises an error that blames the innermost line of the user's own code.
---@param pattern string
function log.fail(pattern, ...) error(core.position() .. pattern:format(...), 0) end

---Calls a function with its notes and warnings held back, as for the fits inside a fold.
---@param action function
---@return {level: string, message: string}[] messages
---@return any ... what the function returned
function log.capture(action, ...)
  local outer, messages = captured, {}
  local _ <close> = setmetatable({}, { __close = function() captured = outer end })
  captured = messages
  return messages, action(...)
end

return log
