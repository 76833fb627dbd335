-- A recipe's --help, from its opening comment and its parameters.
local paths = require "bmfuse.util.paths"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"

local usage = {}

---@param path? string
---@return string[] the lines of the comment that opens a recipe
function usage.comment(path)
  local source = path and paths.script(path) or ""
  local block = source:match "^%s*%-%-%[%[%s*(.-)[%s-]*%]%]"
  local lines = {}
  for line in (block or source:match "^%s*(.*)"):gmatch "([^\r\n]*)\r?\n?" do
    if not block then line = line:match "^%-%-+ ?(.*)" end
    if not line then break end
    lines[#lines + 1] = line
  end
  return lines
end

local PLACEHOLDERS = {
  file = "FILE",
  output = "FILE",
  string = "TEXT",
  number = "NUMBER",
  integer = "N",
  boolean = "yes|no",
}

---@param given any
---@return string
local function show(given)
  if type(given) == "boolean" then return given and "yes" or "no" end
  if type(given) == "number" then return text.exact(given) end
  if type(given) == "string" then return given end
  local items = {}
  for i, item in ipairs(given) do
    items[i] = show(item)
  end
  return table.concat(items, ",")
end

---@param parameter Parameter
---@return string such as "prior=FILE,..."
function usage.form(parameter)
  return parameter[1] .. "=" .. PLACEHOLDERS[parameter.kind] .. (parameter.list and ",..." or "")
end

---@param parameter Parameter
---@return string
local function describe(parameter)
  local notes, default = {}, parameter.default
  if parameter.required then notes[1] = "required" end
  if parameter.choices then
    notes[#notes + 1] = "one of " .. text.list(parameter.choices, #parameter.choices)
  end
  if default and show(default) ~= "" or default == false and parameter.kind == "boolean" then
    notes[#notes + 1] = "default " .. show(default)
  end
  return parameter.help .. (#notes > 0 and (" (%s)"):format(table.concat(notes, "; ")) or "")
end

---@param command Command
---@param parameters Parameter[]
---@return string
function usage.help(command, parameters)
  local synopsis, rows = { "Usage: bmfuse", command.name }, {}
  for i, parameter in ipairs(parameters) do
    rows[i] = { usage.form(parameter), describe(parameter) }
    if parameter.required then synopsis[#synopsis + 1] = rows[i][1] end
  end
  if #parameters > #synopsis - 2 then synopsis[#synopsis + 1] = "[name=value ...]" end
  local parts = { table.concat(synopsis, " ") }
  local comment = usage.comment(command.path)
  if #comment > 0 then parts[2] = table.concat(comment, "\n") end
  parts[#parts + 1] = #rows == 0 and "It takes no parameters."
    or "Parameters:\n" .. text.definitions(rows, settings.width)
  parts[#parts + 1] = "bmfuse --help lists the options that every recipe takes."
  return table.concat(parts, "\n\n")
end

return usage
