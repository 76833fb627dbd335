-- One run of the executable, from its arguments to its exit status.
local console = require "bmfuse.cli.console"
local core = require "bmfuse.native.core"
local environment = require "bmfuse.cli.environment"
local log = require "bmfuse.log"
local options = require "bmfuse.cli.options"
local recipes = require "bmfuse.cli.recipes"
local settings = require "bmfuse.settings"

---@class Host what src/cli provides
---@field recipes string the folder that `make install` fills
---@field resume fun(): boolean forgets Ctrl-C; false when the process was told to end

---@param invocation Invocation
---@return string? the answer to an option that runs nothing
local function answer(invocation)
  if invocation.version then return "bmfuse " .. core.version end
  if invocation.list then return recipes.list(settings.width) end
  if invocation.help and not invocation.recipe then return options.help(settings.width) end
end

---@param invocation Invocation
---@return Command
local function set_up(invocation)
  settings.seed, settings.quiet = invocation.seed or settings.seed, invocation.quiet or false
  console.traceback = invocation.traceback
  if invocation.threads then core.threads(invocation.threads) end
  local name = invocation.recipe
  settings.command = {
    name = name or "-e",
    path = name and name ~= "-" and recipes.find(name) or nil,
    words = invocation.words,
    shared = invocation.shared,
    help = invocation.help,
  }
  environment.prepare(settings.command)
  return settings.command
end

---Answers --help, or refuses parameters, for a recipe that declares none, without running it.
---@param command Command
local function check_undeclared(command)
  if not command.path or not (command.help or command.words[1]) then return end
  if recipes.mentions(command.path, "params") then return end
  if command.help or not recipes.mentions(command.path, "arg") then
    require("bmfuse.parameters").read {}
  end
  command.claimed = true
end

---@param chunk? function
---@param problem? string
local function run_chunk(chunk, problem)
  if not chunk then error(problem, 0) end
  chunk(table.unpack(settings.command.words))
end

---@param invocation Invocation
---@param command Command
local function run_code(invocation, command)
  check_undeclared(command)
  for _, code in ipairs(invocation.code) do
    run_chunk(load(code, "=(command line)", "t"))
  end
  if invocation.recipe then run_chunk(environment.load_file(command.path or "-")) end
  if command.help or command.words[1] and not command.claimed then
    if command.help or not (command.path and recipes.mentions(command.path, "arg")) then
      require("bmfuse.parameters").read {}
    end
  end
end

---A nil from a parameter that was not given, used in the statement that failed, is wrong usage.
---@param message string
---@return string? the parameter
local function blamed_parameter(message)
  local unset = settings.command and settings.command.unset
  if not unset or not (message:find "' is missing" or message:find "%f[%w]nil%f[%W]") then
    return nil
  end
  local file, line = message:match "^(.-):(%d+): "
  local unset_file, unset_line = unset.position:match "^(.-):(%d+): "
  return file and file == unset_file and tonumber(unset_line) >= tonumber(line) and unset.name
    or nil
end

---@param action function
---@return integer status
local function attempt(action, ...)
  local ok, result = xpcall(action, console.explain, ...)
  if ok then return result or 0 end
  if log.is_stop(result) then
    if result.message ~= "" then console.say("bmfuse", result.message) end
    return result.status
  end
  local parameter = blamed_parameter(result)
  console.say("bmfuse", parameter and ("%s\nGive %s."):format(result, parameter) or result)
  return parameter and 2 or 1
end

---@param arguments string[]
---@param host Host
---@return integer? status
local function run(arguments, host)
  local invocation = options.parse(arguments)
  recipes.set_folders(host.recipes)
  local reply = answer(invocation)
  if reply then return print(reply) end
  local command = set_up(invocation)
  return attempt(run_code, invocation, command)
end

---@param arguments string[]
---@param host Host
---@return integer status
return function(arguments, host)
  log.emit = console.say
  console.measure()
  return attempt(run, arguments, host)
end
