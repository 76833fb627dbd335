-- Errors, warnings and notes. Each takes a string.format pattern; users' text goes in arguments.
local core = require "bmfuse.native.core"
local progress = require "bmfuse.native.progress"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"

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

---@return string? path the file of the innermost user's code; nil at the prompt and for -e
function log.user_file()
  for level = 2, math.maxinteger do
    local frame = debug.getinfo(level, "S")
    if not frame then return nil end
    if frame.what ~= "C" and not frame.source:find "^=%[built in%]" then
      return frame.source:match "^@(.*)"
    end
  end
end

---@class Stop an error that ends the run with a status of its own
---@field status integer
---@field message string

local STOP = { __tostring = function(stop) return stop.message end }

---Ends the run with an exit status, and a message that blames no line. The REPL goes on.
---@param status integer 0 for success, 1 for a failed run, 2 for wrong usage
---@param pattern string
function log.stop(status, pattern, ...)
  error(setmetatable({ status = status, message = pattern:format(...) }, STOP))
end

---@param problem any an error value
---@return boolean whether log.stop raised it
function log.is_stop(problem) return getmetatable(problem) == STOP end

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

---Gives the messages that log.capture held back.
---@param messages {level: string, message: string}[]
function log.repeat_all(messages)
  for _, held in ipairs(messages) do
    say(held.level, held.message)
  end
end

---@param message string
---@param name string
---@return string the message with a zero byte for each quotation of the name
local function without_name(message, name)
  return (message:gsub(("'%s'"):format(name):gsub("%p", "%%%0"), "\0"))
end

---Calls a function for each of several metrics. What it says of many is said once, with their
---names, and an error names the metric that it stopped at.
---@param names string[]
---@param action fun(name: string, position: integer): any
---@return any[] its results
function log.once_each(names, action)
  local results, order, said = {}, {}, {}
  local function flush()
    for _, entry in ipairs(order) do
      local listed = text.quoted_list(entry, 12)
      local message, count = entry.pattern:gsub("%z", function() return listed end)
      local is_general = count > 0 or #entry == #names
      say(entry.level, is_general and message or ("for %s: %s"):format(listed, message))
    end
  end
  for k, name in ipairs(names) do
    local _ <close> = progress.step(("%s (%d of %d)"):format(name, k, #names))
    local messages, ok, result = log.capture(pcall, action, name, k)
    for _, held in ipairs(messages) do
      local pattern = without_name(held.message, name)
      if not said[pattern] then
        said[pattern] = { level = held.level, pattern = pattern }
        order[#order + 1] = said[pattern]
      end
      if said[pattern][#said[pattern]] ~= name then table.insert(said[pattern], name) end
    end
    if not ok then
      names = { table.unpack(names, 1, k) }
      flush()
      local is_vague = type(result) == "string" and k > 1 and without_name(result, name) == result
      error(is_vague and ("%s (for '%s')"):format(result, name) or result, 0)
    end
    results[k] = result
  end
  flush()
  return results
end

return log
