-- One run of the executable, from its arguments to its exit status.
local console = require "bmfuse.cli.console"
local core = require "bmfuse.native.core"
local environment = require "bmfuse.cli.environment"
local log = require "bmfuse.util.log"
local options = require "bmfuse.cli.options"
local progress = require "bmfuse.native.progress"
local recipes = require "bmfuse.cli.recipes"
local settings = require "bmfuse.util.settings"

---@class Host what src/cli provides
---@field recipes string the folder that `make install` fills
---@field program string the path that was run
---@field repeat_until fun(step: function, survives_ctrl_c: any)
---@field expect_prompt fun()
---@field show_progress fun(on: boolean)
---@field told_to_end fun(): boolean
---@field start_editor fun(history_file?: string)
---@field read_line fun(prompt: string, completer: function): string|false|nil
---@field remember fun(entry: string, history_file?: string)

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
    require("bmfuse.recipe.parameters").read {}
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
  local _ <close> = command.path and progress.step(command.name:match "[^/]*$")
  local compile = invocation.interactive and require("bmfuse.cli.repl.variables").load or load
  for _, code in ipairs(invocation.code) do
    run_chunk(compile(code, "=(command line)", "t"))
  end
  if invocation.recipe then run_chunk(environment.load_file(command.path or "-", compile)) end
  if command.help or command.words[1] and not command.claimed then
    if command.help or not (command.path and recipes.mentions(command.path, "arg")) then
      require("bmfuse.recipe.parameters").read {}
    end
  end
end

---If the failed statement read a parameter that was not given, the error is reported as wrong
---usage.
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
  if log.is_stop(result) then return console.conclude(result, "bmfuse") end
  local parameter = blamed_parameter(result)
  if not console.traceback then result = recipes.without_own_line(result) end
  console.say("bmfuse", parameter and ("%s\nGive %s."):format(result, parameter) or result)
  return parameter and 2 or 1
end

---@param arguments string[]
---@param host Host
---@return integer? status
local function run(arguments, host)
  recipes.set_folders(host.recipes, host.program)
  if arguments[1] == "--complete" then
    return require "bmfuse.cli.complete" { table.unpack(arguments, 2) }
  end
  local invocation = options.parse(arguments)
  local reply = answer(invocation)
  if reply then return print(reply) end
  local command = set_up(invocation)
  local depfile = invocation.depfile and require "bmfuse.cli.depfile"
  if depfile then depfile.start(invocation) end
  if invocation.interactive then host.expect_prompt() end
  host.show_progress(not settings.quiet)
  local status = attempt(run_code, invocation, command)
  if command.help or status == 2 then return status end
  if invocation.interactive or not (invocation.recipe or invocation.code[1]) then
    command.words, command.unset = {}, nil
    local clean = require "bmfuse.cli.repl"(host)
    status = (clean or invocation.interactive) and 0 or 1
  end
  if depfile and status == 0 then depfile.write(invocation) end
  return status
end

---@param arguments string[]
---@param host Host
---@return integer status
return function(arguments, host)
  log.emit, settings.told_to_end = console.say, host.told_to_end
  console.measure()
  return attempt(run, arguments, host)
end
