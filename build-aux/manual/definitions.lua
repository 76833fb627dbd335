-- Prints LuaLS definitions of the verbs, for completion and checks in an editor.
local describe = require "bmfuse.lang.describe"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local function named(kinds)
  return (kinds:gsub("[%w_]+", function(kind) return value.classes[kind] and "bmfuse." .. kind end))
end

local function type_of(option)
  local kinds = named(option.type)
  if option.choices and option.type == "string" then
    kinds = ('"%s"'):format(table.concat(option.choices, '"|"'):gsub("\t", "\\t"))
  end
  return option.list and ("%s|(%s)[]"):format(kinds, kinds) or kinds
end

local function line(tag, option)
  print(
    ("---@%s %s%s %s %s"):format(
      tag,
      option[1],
      option.required and "" or "?",
      type_of(option),
      option.help or ""
    )
  )
end

local function define(declaration)
  local class, names = "bmfuse.options." .. declaration.name:gsub(":", "."), {}
  if describe.takes_table(declaration) then
    print("\n---@class " .. class)
    if declaration.open then print "---@field [any] any" end
    if declaration.items then print("---@field [integer] " .. type_of(declaration.items)) end
    for _, option in ipairs(declaration.options or {}) do
      line("field", option)
    end
  end
  print("\n---" .. declaration.summary)
  for i, argument in ipairs(declaration.arguments or {}) do
    line("param", argument)
    names[i] = argument[1]
  end
  if describe.takes_table(declaration) then
    print(
      ("---@param options? %s%s"):format(
        class,
        declaration.items and "|" .. type_of(declaration.items) or ""
      )
    )
    names[#names + 1] = "options"
  end
  if declaration.returns then print("---@return " .. named(declaration.returns)) end
  print(
    ("function %s(%s) end"):format(
      declaration.name:gsub("^([%w_]+):", "kinds.%1:"),
      table.concat(names, ", ")
    )
  )
end

print "---@meta\nlocal kinds = {}"
for _, kind in ipairs(text.sorted_keys(value.classes)) do
  print(("\n---@class bmfuse.%s\n---@field [string] any"):format(kind))
  for _, operator in ipairs { "add", "sub", "mul", "div", "pow" } do
    if value.classes[kind].meta["__" .. operator] then
      print(("---@operator %s: bmfuse.%s"):format(operator, kind))
    end
  end
  print(("kinds.%s = {}"):format(kind))
end
for name, member in pairs(verb.public) do
  if type(member) == "table" then print(("\n%s = {}"):format(name)) end
end
for _, declaration in ipairs(verb.all) do
  define(declaration)
end
