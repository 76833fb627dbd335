-- Declares the verbs and methods of the language. Validation, help, completion, the reference page
-- and the editor definitions all come from these declarations.
local log = require "bmfuse.util.log"
local progress = require "bmfuse.native.progress"
local schema = require "bmfuse.lang.schema"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local verb = {}

---@class Verb
---@field name string such as "read", "fit.ols", or "model:save" for a method of the kind "model"
---@field summary string one sentence
---@field details? string further paragraphs
---@field example? string a recipe that runs as it stands
---@field returns? string the type of the result; several are joined by commas
---@field options? Option[] the named entries of its one table
---@field items? Option the unnamed entries; a lone item may be given without the table
---@field arguments? Option[] plain arguments, which come before the table if there is one
---@field variadic? boolean further values after the arguments go to `run` unchecked
---@field open? boolean any names are allowed, and `run` checks them itself
---@field expand? fun(given: table): table, any fills the table in before it is checked; `run` gets
---the second result from verb.origin
---@field replaceable? boolean a user declared it, and may declare it again
---@field run function gets the object of a method, the checked arguments, then the checked table

---Every declaration, in order.
---@type Verb[]
verb.all = {}

---The declaration behind each public function.
---@type table<function, Verb>
verb.of = {}

---What recipes see as globals, and require "bmfuse" returns.
---@type table<string, any>
verb.public = {}

local origins = setmetatable({}, { __mode = "k" })

---@param options table as `run` got them
---@return any what the verb's `expand` filled them in from
function verb.origin(options) return origins[options] end

---@param name string
---@return table a namespace of verbs such as `fit`, in which a misspelt name is an error
local function namespace(name)
  verb.public[name] = verb.public[name]
    or setmetatable({}, {
      __index = function(members, key)
        local names = text.sorted_keys(members)
        local hint = text.suggestion(key, names)
        log.fail(
          "there is no %s.%s%s",
          name,
          key,
          hint ~= "" and hint or "; there are " .. table.concat(names, ", ")
        )
      end,
      __tostring = function(members)
        return ("%s: %s"):format(name, table.concat(text.sorted_keys(members), ", "))
      end,
    })
  return verb.public[name]
end

---@param declaration Verb
---@param given any
---@return table
local function check_table(declaration, given)
  local name = declaration.name
  if given == nil then
    given = {}
  elseif value.kind(given) ~= "table" then
    if not declaration.items then
      log.fail(
        "%s takes one table, as in %s { name = value }, not %s",
        name,
        name,
        value.describe(given)
      )
    end
    given = { given }
  end
  if declaration.open then return given end
  local origin
  if declaration.expand then
    given, origin = declaration.expand(given)
  end
  local checked = schema.check(name, given, declaration.options or {}, declaration.items)
  origins[checked] = origin
  return checked
end

---@param declaration Verb
---@param kind? string the kind of the object, for a method
---@return function
local function checked_call(declaration, kind)
  local name, arguments = declaration.name, declaration.arguments or {}
  local takes_table = declaration.options or declaration.items or declaration.open
  local first = kind and 1 or 0
  local count = first + #arguments + (takes_table and 1 or 0)
  local is_work = not name:find "^log%."
  return function(...)
    local given = table.pack(...)
    if kind and value.kind(given[1]) ~= kind then
      log.fail("%s must be called with a colon, as in %s(...)", name, name)
    end
    for i = count + 1, declaration.variadic and 0 or given.n do
      if given[i] ~= nil then
        log.fail(
          "%s takes %s, so %s would be ignored",
          name,
          text.count(count - first, "argument"),
          value.describe(given[i])
        )
      end
    end
    for i, argument in ipairs(arguments) do
      given[first + i] = schema.check_option(name, given[first + i], argument)
    end
    if takes_table then given[count] = check_table(declaration, given[count]) end
    local target = takes_table and rawget(given[count], "target")
    local _ <close> = is_work
      and progress.step(type(target) == "string" and name .. " " .. target or name)
    return declaration.run(
      table.unpack(given, 1, math.max(count, declaration.variadic and given.n or 0))
    )
  end
end

---@param name string
---@return integer where its declaration goes in verb.all
local function place_of(name)
  for i, earlier in ipairs(verb.all) do
    if earlier.name == name then
      if not earlier.replaceable then log.fail("%s is built in; choose another name", name) end
      log.note("%s replaces your earlier declaration of it", name)
      return i
    end
  end
  return #verb.all + 1
end

---Publishes a verb or a method.
---@param declaration Verb
---@return function
function verb.define(declaration)
  local owner, separator, name = declaration.name:match "^([%w_]-)([.:]?)([%w_]+)$"
  local place = place_of(declaration.name)
  local call = checked_call(declaration, separator == ":" and owner or nil)
  if separator == ":" then
    value.class(owner).methods[name] = call
  elseif separator == "." then
    namespace(owner)[name] = call
  else
    verb.public[declaration.name] = call
  end
  verb.all[place], verb.of[call] = declaration, declaration
  return call
end

---Joins lists of options, for verbs that share some.
---@param ... Option[]
---@return Option[]
function verb.options(...)
  local joined = {}
  for _, options in ipairs { ... } do
    table.move(options, 1, #options, #joined + 1, joined)
  end
  return joined
end

return verb
