-- `params`: matches the words of the command line with a recipe's declaration.
local core = require "bmfuse.native.core"
local declare = require "bmfuse.recipe.declare"
local files = require "bmfuse.native.files"
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"
local schema = require "bmfuse.lang.schema"
local settings = require "bmfuse.util.settings"
local system = require "bmfuse.native.system"
local text = require "bmfuse.util.text"
local usage = require "bmfuse.recipe.usage"
local value = require "bmfuse.lang.value"
local words = require "bmfuse.util.words"

local parameters = {}

---@class Command
---@field name string the recipe as the user named it
---@field path? string its file
---@field words string[] what is left for its parameters
---@field shared table<string, string> options such as --seed, for a parameter of the same name
---@field help? boolean
---@field declared? Parameter[] what a run for --help found
---@field claimed? boolean `params` has taken the words
---@field unset? {name: string, position: string} the last parameter read that had no value

---@param command Command
---@param pattern string
local function refuse(command, pattern, ...)
  log.stop(2, "%s: %s\nTry 'bmfuse %s --help'.", command.name, pattern:format(...), command.name)
end

---@param declared Parameter[]
---@param name string
---@return Parameter?
local function find(declared, name)
  for _, parameter in ipairs(declared) do
    if parameter[1]:gsub("-", "_") == name:gsub("-", "_") then return parameter end
  end
end

---@param command Command
---@param declared Parameter[]
---@param word string
---@param name? string
local function refuse_unknown(command, declared, word, name)
  local names = {}
  for i, parameter in ipairs(declared) do
    names[i] = parameter[1]
  end
  if not name then
    refuse(command, "'%s' has no name; write name=value, with no space around the =", word)
  end
  local hint = text.suggestion(name, names)
  if name == "seed" or name == "threads" or name == "depfile" then
    hint = ("; did you mean --%s?"):format(word)
  elseif hint == "" then
    hint = #names > 0 and "; the parameters are " .. table.concat(names, ", ") or "; it takes none"
  end
  refuse(command, "unknown parameter '%s' in %s%s", name, word, hint)
end

---Takes name=value, --name=value, --name value, --flag or --no-flag off the front of the queue.
---@param queue string[]
---@param declared Parameter[]
---@return string? name
---@return string? given
local function take_pair(queue, declared)
  local word = table.remove(queue, 1)
  local name, given = word:gsub("^%-%-", ""):match "^([^=]+)=(.*)$"
  if name then return name, given end
  name = word:match "^%-%-(.+)"
  if not name then return nil end
  local parameter, negated = find(declared, name), find(declared, name:match "^no%-(.*)" or "")
  if parameter then
    return name, parameter.kind == "boolean" and "yes" or table.remove(queue, 1) or ""
  elseif negated and negated.kind == "boolean" then
    return negated[1], "no"
  end
  return name
end

---The words given for each parameter. Only the first declaration of a run must know them all.
---@param command Command
---@param declared Parameter[]
---@return table<Parameter, string[]>
local function collect(command, declared)
  local found, queue = {}, table.move(command.words, 1, #command.words, 1, {})
  while queue[1] do
    local word = queue[1]
    local name, given = take_pair(queue, declared)
    local parameter = name and find(declared, name)
    if parameter then
      found[parameter] = found[parameter] or {}
      table.insert(found[parameter], given)
    elseif not command.claimed then
      refuse_unknown(command, declared, word, name)
    end
  end
  for name, given in pairs(command.shared) do
    local parameter = find(declared, name)
    if parameter and not found[parameter] then found[parameter] = { given } end
  end
  return found
end

---@param command Command
---@param parameter Parameter
---@param word string
---@return any
local function convert(command, parameter, word)
  local name = parameter[1]
  if word == "" and (parameter.kind ~= "string" or parameter.list or parameter.required) then
    refuse(command, "'%s' has an empty value; write %s", name, usage.form(parameter))
  end
  local given, advice = words.read(word, parameter.kind)
  local ok, result = pcall(schema.check_option, "params", given, parameter)
  if ok then return parameter.list and result[1] or not parameter.list and result end
  refuse(command, "%s%s", result:match "params: ('.*)$" or result, advice and "; " .. advice or "")
end

---@param command Command
---@param parameter Parameter
---@param given? string[]
---@return any
local function resolve(command, parameter, given)
  if not given then
    if parameter.required then
      refuse(
        command,
        "%s is missing%s",
        usage.form(parameter),
        parameter.help ~= "" and ": " .. parameter.help or ""
      )
    end
    return parameter.default
  elseif not parameter.list then
    if #given > 1 then
      refuse(command, "'%s' takes one value, but was given %s", parameter[1], text.list(given))
    end
    return convert(command, parameter, given[1])
  end
  local items = {}
  for _, word in ipairs(given) do
    local is_one_file = parameter.kind == "file" and system.identify(word)
    for _, item in ipairs(is_one_file and { word } or words.split(word)) do
      table.insert(items, (convert(command, parameter, item)))
    end
  end
  return items
end

---@param command Command
---@param declared Parameter[]
---@param values table
local function refuse_overwriting_input(command, declared, values)
  local inputs = {}
  for _, role in ipairs { "file", "output" } do
    for _, parameter in ipairs(declared) do
      local given = parameter.kind == role and values[parameter[1]] or {}
      for _, path in ipairs(type(given) == "table" and given or { given }) do
        local kind, identity = system.identify(path)
        if kind == "file" and role == "file" then
          inputs[identity] = parameter[1]
        elseif kind == "file" and inputs[identity] then
          refuse(
            command,
            "%s=%s would overwrite the file given as '%s'",
            parameter[1],
            path,
            inputs[identity]
          )
        end
      end
    end
  end
end

---@param command Command
---@param declared Parameter[]
---@param found table<Parameter, string[]> the words given for each
local function refuse_ignored(command, declared, found)
  for _, parameter in ipairs(declared) do
    local name, needs = parameter[1], parameter.needs
    if found[parameter] and needs and not found[find(declared, needs)] then
      refuse(command, "%s= would be ignored without %s=", name, needs)
    end
    for _, other in ipairs(found[parameter] and parameter.excludes or {}) do
      if found[find(declared, other)] then
        refuse(command, "%s= would be ignored with %s=", other, name)
      end
    end
  end
end

---A result that cannot be written should stop the recipe before its work, not after.
---@param declared Parameter[]
---@param values table
local function refuse_unwritable(declared, values)
  for _, parameter in ipairs(declared) do
    local given = parameter.kind == "output" and values[parameter[1]] or {}
    for _, path in ipairs(type(given) == "table" and given or { given }) do
      local problem
      if parameter.folder and paths.is_folder(path) then
        problem = paths.folder_problem(path)
      elseif path ~= "" then
        local is_new_folder = parameter.folder and not system.identify((path:gsub("/+$", "")))
        problem = files.write_problem(is_new_folder and path:gsub("/+$", "") or path)
      end
      if problem then log.stop(1, "%s", problem) end
    end
  end
end

local new_parameters = value.define {
  kind = "parameters",
  description = "a set of parameters",
  show = function(self)
    local rows = {}
    for name, given in pairs(self) do
      rows[#rows + 1] = { name, type(given) == "table" and text.list(given) or tostring(given) }
    end
    return text.columns(rows)
  end,
  meta = {
    __index = function(self, name)
      local state = value.hidden(self)
      if state.values[name] ~= nil or type(name) ~= "string" then return state.values[name] end
      local parameter = state.declared[name]
      if not parameter then
        log.fail(
          "there is no parameter '%s'%s",
          name,
          text.suggestion(name, text.sorted_keys(state.declared))
        )
      end
      state.command.unset = { name = usage.form(parameter), position = core.position() }
    end,
  },
}

---@param command Command
---@param declared Parameter[]
---@return any
local function match(command, declared)
  if command.help then
    command.declared = declared
    log.stop(0, "%s", usage.help(command, declared))
  end
  local found, values, by_name = collect(command, declared), {}, {}
  command.claimed = true
  for _, parameter in ipairs(declared) do
    local is_replaced = parameter.unless and found[find(declared, parameter.unless) or false]
    if found[parameter] or not is_replaced then
      values[parameter[1]] = resolve(command, parameter, found[parameter])
    end
    by_name[parameter[1]] = parameter
  end
  refuse_ignored(command, declared, found)
  refuse_overwriting_input(command, declared, values)
  refuse_unwritable(declared, values)
  return new_parameters(values, { values = values, declared = by_name, command = command })
end

---Under another Lua program the words are its `arg`, and nobody else would end the run.
---@param declared Parameter[]
---@return any
local function match_in_other_program(declared)
  local given = rawget(_G, "arg") or {}
  local command = { name = given[0] or "lua", path = given[0], words = given, shared = {} }
  command.help = given[1] == "--help"
  local ok, result = pcall(match, command, declared)
  if ok then return result end
  if not log.is_stop(result) then error(result, 0) end
  (result.status == 0 and io.stdout or io.stderr):write(result.message, "\n")
  os.exit(result.status, true)
end

---@param declaration table
---@return any
function parameters.read(declaration)
  local declared = declare(declaration)
  if settings.command then return match(settings.command, declared) end
  return match_in_other_program(declared)
end

return parameters
