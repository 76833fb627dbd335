-- Notes, warnings and errors of a recipe's own, which behave like those of the verbs.
local log = require "bmfuse.util.log"
local verb = require "bmfuse.lang.verb"

local MESSAGE = {
  "message",
  type = "string",
  required = true,
  help = "the text; if values follow, a pattern for string.format",
}

---@param message string
---@return string
local function fill(message, ...)
  if select("#", ...) == 0 then return message end
  local ok, filled = pcall(string.format, message, ...)
  return ok and filled or log.fail('the values do not suit the message "%s": %s', message, filled)
end

verb.define {
  name = "log.note",
  summary = "Writes a note to standard error, unless --quiet is given.",
  example = 'log.note("%d runs are done", 20)',
  arguments = { MESSAGE },
  variadic = true,
  run = function(...) log.note("%s", fill(...)) end,
}

verb.define {
  name = "log.warn",
  summary = "Writes a warning to standard error, even with --quiet.",
  example = 'log.warn("the error, %.2f, is high", 0.4)',
  arguments = { MESSAGE },
  variadic = true,
  run = function(...) log.warn("%s", fill(...)) end,
}

verb.define {
  name = "log.fail",
  summary = "Raises an error that gives the recipe's file and line.",
  example = 'print(pcall(log.fail, "%s has no samples", "gain"))',
  arguments = { MESSAGE },
  variadic = true,
  run = function(...) log.fail("%s", fill(...)) end,
}

verb.define {
  name = "log.stop",
  summary = "Ends the recipe with an exit status, and a message that blames no line.",
  details = "At the prompt it only shows the message.",
  example = [[
local share = 0.995
if share < 0.99 then log.stop(1, "the yield is only %g", share) end]],
  arguments = {
    {
      "status",
      type = "integer",
      min = 0,
      max = 255,
      required = true,
      help = "0 for success, 1 for a failed run, 2 for wrong usage",
    },
    MESSAGE,
  },
  variadic = true,
  run = function(status, ...) log.stop(status, "%s", fill(...)) end,
}

verb.define {
  name = "log.quietly",
  summary = "Calls a function without showing its notes and warnings, and returns its results.",
  details = "It suits trial fits, whose messages the final fit will repeat. Errors still stop.",
  example = "print(log.quietly(function() return samples { x = { 1, 2 } }:head(5) end))",
  arguments = {
    { "action", type = "function", required = true, help = "it gets the values that follow" },
  },
  variadic = true,
  run = function(...) return select(2, log.capture(...)) end,
}
