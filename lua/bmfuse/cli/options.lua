-- The options of the command line: their declaration, their parsing and their help.
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local options = {}

---@class CommandOption
---@field [1] string as typed
---@field key string its field in the parsed result
---@field short? string
---@field takes? string the placeholder of its value
---@field range? integer[] the bounds of a whole number
---@field help string

---@type CommandOption[]
options.all = {
  { "-e", key = "code", takes = "CODE", help = "run CODE before any recipe; may be repeated" },
  { "-i", key = "interactive", help = "open the REPL after the recipe, with its variables" },
  {
    "--seed",
    key = "seed",
    takes = "N",
    range = { 0, math.maxinteger },
    help = "the seed of folds, sample plans and math.random (default 1)",
  },
  {
    "--threads",
    key = "threads",
    takes = "N",
    range = { 1, 4096 },
    help = "how many threads to use (default: one for each processor); results do not change",
  },
  { "--quiet", short = "-q", key = "quiet", help = "hide notes and progress; warnings still show" },
  {
    "--depfile",
    key = "depfile",
    takes = "FILE",
    help = "write a make rule: the files written depend on every file read",
  },
  {
    "--deptarget",
    key = "deptarget",
    takes = "FILE",
    help = "a further target for that rule, such as a file that the shell writes",
  },
  { "--traceback", key = "traceback", help = "show the chain of calls with an error" },
  { "--list", key = "list", help = "list the recipes that run by name" },
  { "--help", short = "-h", key = "help", help = "show this help, or a recipe's parameters" },
  { "--version", key = "version", help = "show the version" },
}

options.synopsis = {
  { "bmfuse", "the REPL" },
  { "bmfuse recipe.lua name=value ...", "run a recipe file; - is standard input" },
  { "bmfuse NAME name=value ...", "run an installed recipe; --list shows them" },
  { "bmfuse NAME --help", "show a recipe's parameters" },
}

---@param pattern string
local function refuse(pattern, ...) log.stop(2, "%s\nTry 'bmfuse --help'.", pattern:format(...)) end

---@param name string
---@return CommandOption?
function options.find(name)
  for _, option in ipairs(options.all) do
    if name == option[1] or name == option.short then return option end
  end
end

---@param option CommandOption
---@param given? string
---@return string|integer|true
local function read_value(option, given)
  if not option.takes then
    if given then refuse("%s takes no value, but was given '%s'", option[1], given) end
    return true
  elseif not given or given == "" and option.key ~= "code" then
    refuse("%s needs a value, as in %s %s", option[1], option[1], option.takes)
  end
  if not option.range then return given end
  local low, high = table.unpack(option.range)
  local number = given:find "^%d+$" and math.tointeger(tonumber(given))
  if not number or number < low or number > high then
    refuse(
      "%s must be a whole number from %d%s, not '%s'",
      option[1],
      low,
      high < math.maxinteger and " to " .. high or " up",
      given
    )
  end
  return number
end

---@param name string
local function refuse_unknown(name)
  local names = {}
  for i, option in ipairs(options.all) do
    names[i] = option[1]
  end
  refuse("unknown option '%s'%s", name, #name > 2 and text.suggestion(name, names) or "")
end

---@class Invocation the value of each option under its key, and these
---@field code string[]
---@field recipe? string
---@field words string[] the recipe's own
---@field shared table<string, string> the options that a recipe may declare as parameters too

---@param invocation Invocation
---@param option CommandOption
---@param given? string
local function set(invocation, option, given)
  if option.key == "code" then
    table.insert(invocation.code, read_value(option, given))
  else
    invocation[option.key] = read_value(option, given)
    if option[1] == "--" .. option.key then invocation.shared[option.key] = given or "yes" end
  end
end

---@param invocation Invocation
---@param word string one that is not an option of ours
local function add_word(invocation, word)
  local is_parameter = #invocation.code > 0 and word:find "^%-?%-?[%w_-]+="
  if invocation.recipe or is_parameter then
    table.insert(invocation.words, word)
  else
    invocation.recipe = word
  end
end

---Options may stand before or after the recipe; nothing after -- is one.
---@param arguments string[]
---@return Invocation
function options.parse(arguments)
  local invocation = { code = {}, words = {}, shared = {} }
  local queue, ended = table.move(arguments, 1, #arguments, 1, {}), false
  while queue[1] do
    local word = table.remove(queue, 1)
    local name, given = word:match "^(%-%-[^=]+)=(.*)$"
    local option = not ended and options.find(name or word)
    if option then
      set(invocation, option, given or option.takes and table.remove(queue, 1))
    elseif word == "--" and not ended then
      ended = true
    elseif word:find "^%-." and not (ended or invocation.recipe or name and invocation.code[1]) then
      refuse_unknown(name or word)
    else
      add_word(invocation, word)
    end
  end
  if invocation.deptarget and not invocation.depfile then
    refuse "--deptarget would be ignored without --depfile"
  end
  return invocation
end

---@param option CommandOption
---@return string such as "-q, --quiet" or "--seed N"
function options.form(option)
  return (option.short and option.short .. ", " or "")
    .. option[1]
    .. (option.takes and " " .. option.takes or "")
end

---@param width integer
---@return string
function options.help(width)
  local rows = {}
  for i, option in ipairs(options.all) do
    rows[i] = { options.form(option), option.help }
  end
  return table.concat({
    "bmfuse fits models of circuit metrics from few samples, by fusing prior knowledge.",
    "Usage:\n" .. text.definitions(options.synopsis, width),
    "Options:\n" .. text.definitions(rows, width),
    "Exit status: 0 on success, 1 on a failed run, 2 on wrong usage.",
    "For the language, type help() in the REPL.",
  }, "\n\n")
end

return options
