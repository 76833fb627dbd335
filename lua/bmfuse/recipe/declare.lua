-- Checks the table that a recipe gives to `params`, and turns it into options.
local log = require "bmfuse.util.log"
local schema = require "bmfuse.lang.schema"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

---@class Parameter: Option
---@field kind string its type as declared, which tells files from other text
---@field unless? string a parameter that may stand in for this required one
---@field folder? boolean an output that may also be a folder

local KINDS = { "file", "output", "string", "number", "integer", "boolean" }

local FIELDS = {
  { "type", type = "string", choices = KINDS },
  { "default", type = "any" },
  { "choices", type = "string|number", list = true },
  { "list", type = "boolean" },
  { "help", type = "string", default = "" },
  { "required", type = "boolean" },
  { "min", type = "number" },
  { "max", type = "number" },
  { "above", type = "number" },
  { "below", type = "number" },
  { "unless", type = "string" },
  { "folder", type = "boolean" },
  { "needs", type = "string" },
  { "excludes", type = "string", list = true },
}

---@param fields table
---@return string the type that its default or its choices have
local function implied_kind(fields)
  local example = fields.default
  if example == nil then example = fields.choices end
  if type(example) == "table" then example = example[1] end
  return (type(example) == "number" or type(example) == "boolean") and type(example) or "string"
end

---@param name any
---@param given any
---@return Parameter
local function declare_one(name, given)
  if type(name) ~= "string" or not name:find "^[%a_][%w_-]*$" or name == "help" then
    log.fail("params: %s cannot be the name of a parameter", value.describe(name))
  elseif value.kind(given) ~= "table" then
    log.fail(
      "params: write %s = { type = ..., default = ..., help = ... }, not %s",
      name,
      value.describe(given)
    )
  end
  local where = ("params: '%s'"):format(name)
  local parameter = schema.check(where, given, FIELDS)
  if parameter.required and parameter.default ~= nil then
    log.fail("%s: 'default' would be ignored, since it is required", where)
  end
  parameter[1], parameter.kind = name, parameter.type or implied_kind(parameter)
  parameter.type = (parameter.kind == "file" or parameter.kind == "output") and "string"
    or parameter.kind
  if parameter.kind == "boolean" and parameter.choices then -- words beside yes and no
    parameter.type, parameter.choices =
      "boolean|string", { "yes", "no", table.unpack(parameter.choices) }
  end
  -- `default = false` is how Lua says "none".
  if parameter.default then
    parameter.default = schema.check_option("params: the default", parameter.default, parameter)
  end
  return parameter
end

---@param declared table
---@return Parameter[] the required ones first, then by name
return function(declared)
  local required, rest = {}, {}
  for _, name in ipairs(text.sorted_keys(declared)) do
    local parameter = declare_one(name, declared[name])
    for _, other in pairs { parameter.needs, table.unpack(parameter.excludes or {}) } do
      if not declared[other] then
        log.fail("params: '%s': there is no parameter '%s'", name, other)
      end
    end
    table.insert(parameter.required and required or rest, parameter)
  end
  return table.move(rest, 1, #rest, #required + 1, required)
end
