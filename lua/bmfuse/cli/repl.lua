-- The prompt: reads a statement or an expression, runs it, and prints its values.
local complete = require "bmfuse.cli.repl.complete"
local console = require "bmfuse.cli.console"
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"
local pretty = require "bmfuse.lang.pretty"
local settings = require "bmfuse.util.settings"
local system = require "bmfuse.native.system"
local variables = require "bmfuse.cli.repl.variables"
local verb = require "bmfuse.lang.verb"

local CHUNK_NAME, MOST_ENTRIES = "=stdin", 40

---@class Reader
---@field read fun(earlier: string): string|false|nil a line; false after Ctrl-C; nil at the end
---@field remember fun(entry: string)

---@return string? nil when BMFUSE_HISTORY is set and empty
local function history_file()
  local home = os.getenv "HOME"
  local path = os.getenv "BMFUSE_HISTORY" or home and home .. "/.bmfuse_history"
  return path ~= "" and path or nil
end

---@param host Host
---@return Reader
local function terminal_reader(host)
  local history = history_file()
  host.start_editor(history)
  return {
    read = function(earlier)
      return host.read_line(earlier == "" and "> " or ">> ", function(line)
        local start, candidates = complete(earlier .. line)
        return start - #earlier, candidates
      end)
    end,
    remember = function(entry) host.remember(entry, history) end,
  }
end

---@type Reader
local pipe_reader = { read = function() return io.stdin:read "l" end, remember = function() end }

---@param source string
---@return function? chunk
---@return string? problem nil when more lines may complete it
local function compile(source)
  local chunk, as_expression = load("return " .. source, CHUNK_NAME, "t")
  if chunk then return chunk end
  local problem
  chunk, problem = variables.load(source, CHUNK_NAME)
  if chunk or problem:find "<eof>$" and not problem:find "syntax error" then return chunk end
  -- Several pasted lines may end with an expression.
  local statements, last = source:match "^(.*\n)([^\n]*%S)%s*$"
  chunk = statements
    and load(statements, CHUNK_NAME, "t")
    and variables.load(
      ('%srequire("bmfuse.cli.repl.variables").keep() return %s'):format(statements, last),
      CHUNK_NAME
    )
  if chunk or as_expression:find "<eof>$" then return chunk end
  return nil, problem:find "syntax error" and as_expression or problem
end

---@param result any
---@return string
local function show(result)
  local declaration = verb.of[result]
  if not declaration then return pretty.show(result, MOST_ENTRIES) end
  return ('%s: %s\nhelp "%s" says more.'):format(
    declaration.name,
    declaration.summary,
    declaration.name
  )
end

---@param chunk function
local function evaluate(chunk)
  local results = table.pack(chunk())
  if results.n == 0 then return end
  _G._ = results[1]
  local separator = "\t"
  for i = 1, results.n do
    results[i] = show(results[i])
    if results[i]:find "\n" then separator = "\n" end
  end
  print(table.concat(results, separator))
end

---Reads lines until they make a whole statement, and runs it.
---@param reader Reader
---@param host Host
---@return boolean ended whether the input is over
local function serve_one(reader, host)
  host.show_progress(false)
  local source = ""
  local chunk, problem
  repeat
    local line = reader.read(source)
    if line == false then return false end
    if not line and source == "" then return true end
    if not line then error(select(2, load(source, CHUNK_NAME, "t")), 0) end
    local word = source == "" and line:match "^%s*(%a+)[%s()]*$"
    if (word == "exit" or word == "quit") and rawget(_G, word) == nil then return true end
    source = source .. (word == "help" and "help()" or line) .. "\n"
    chunk, problem = compile(source:sub(1, -2))
  until chunk or problem
  if source:find "%S" then reader.remember(source:match "^(.*%S)") end
  if problem then error(problem, 0) end
  console.measure()
  host.show_progress(not settings.quiet)
  evaluate(chunk)
  io.stdout:flush()
  return false
end

---@param reader Reader
---@param host Host
---@return boolean ended
---@return boolean failed
local function serve_safely(reader, host)
  local ok, result = xpcall(serve_one, console.explain, reader, host)
  if ok then return result, false end
  if log.is_stop(result) then return false, console.conclude(result, "error") ~= 0 end
  console.say("error", (result:gsub("^stdin:1: ", "")))
  return false, true
end

---@param host Host
---@return boolean clean false when input from a pipe or a file met an error
return function(host)
  local at_terminal, clean = system.terminal(0), true
  local reader = at_terminal and terminal_reader(host) or pipe_reader
  if at_terminal and not settings.quiet then
    io.stderr:write(
      ("bmfuse %s. help() lists the verbs, Tab completes, Ctrl-D leaves.\n"):format(core.version)
    )
  end
  host.repeat_until(function()
    local ended, failed = serve_safely(reader, host)
    clean = clean and not failed
    return ended
  end, at_terminal)
  return clean or at_terminal ~= nil
end
