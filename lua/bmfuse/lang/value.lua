-- Immutable values: what verbs return. Each has a kind, public fields, methods, and hidden state.
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local value = {}

---@class Class
---@field kind string also the name of its type in option declarations
---@field description string for messages, such as "a table of samples"
---@field methods table<string, function>
---@field optional table<string, boolean>
---@field advise? fun(self: any, name: string): string?
---@field meta table

---@type table<string, Class>
value.classes = {}

local fields_of = setmetatable({}, { __mode = "k" })
local hidden_of = setmetatable({}, { __mode = "k" })

---The class of a kind, made on first mention so that modules may load in any order.
---@param kind string
---@return Class
function value.class(kind)
  if value.classes[kind] then return value.classes[kind] end
  local class = { kind = kind, description = "a " .. kind, methods = {}, optional = {} }
  class.meta = {
    __metatable = kind,
    __name = kind,
    __index = function(self, key)
      local field = fields_of[self][key]
      if field ~= nil then return field end
      if class.methods[key] or type(key) ~= "string" then return class.methods[key] end
      if not class.optional[key] then
        local names = value.members(self)
        local hint = class.advise and class.advise(self, key) or text.suggestion(key, names)
        log.fail(
          "%s has no '%s'%s",
          class.description,
          key,
          hint ~= "" and hint or "; it has " .. text.list(names, 20)
        )
      end
    end,
    __newindex = function(_, key)
      log.fail("cannot set '%s': %s does not change once it is made", key, class.description)
    end,
    __pairs = function(self)
      local fields, i = fields_of[self], 0
      local keys = text.sorted_keys(fields)
      return function()
        i = i + 1
        if keys[i] ~= nil then return keys[i], fields[keys[i]] end
      end
    end,
    __len = function(self) return #fields_of[self] end,
  }
  value.classes[kind] = class
  return class
end

---@class ClassDeclaration
---@field kind string
---@field description string
---@field show fun(self: any): string what print shows
---@field optional? string[] fields that may be nil; reading any other absent name is an error
---@field advise? fun(self: any, name: string): string? what to write instead of an absent name
---@field meta? table further metamethods, such as __len or __add

---@param declaration ClassDeclaration
---@return fun(fields: table, hidden?: any): any constructor
function value.define(declaration)
  local class = value.class(declaration.kind)
  class.description, class.advise = declaration.description, declaration.advise
  class.meta.__tostring = declaration.show
  for _, name in ipairs(declaration.optional or {}) do
    class.optional[name] = true
  end
  for name, metamethod in pairs(declaration.meta or {}) do
    class.meta[name] = metamethod
  end
  return function(fields, hidden)
    local object = setmetatable({}, class.meta)
    fields_of[object], hidden_of[object] = fields, hidden
    return object
  end
end

---@param object any
---@return string the kind of a value made here, or else Lua's type
function value.kind(object) return fields_of[object] and getmetatable(object) or type(object) end

---@param object any
---@return any what its constructor was given to hide, such as the engine's object
function value.hidden(object) return hidden_of[object] end

---@param object any
---@return string[] the names of its fields and methods
function value.members(object)
  local names = {}
  for _, members in ipairs { fields_of[object], value.classes[value.kind(object)].methods } do
    for name in pairs(members) do
      if type(name) == "string" then names[#names + 1] = name end
    end
  end
  table.sort(names)
  return names
end

---A few words on any value, for messages.
---@param object any
---@return string
function value.describe(object)
  local kind = value.kind(object)
  if kind == "string" then
    return ('"%s"'):format(#object > 60 and object:sub(1, 57) .. "..." or object)
  elseif kind == "number" then
    return object ~= object and "NaN" or text.exact(object)
  elseif kind == "boolean" or kind == "nil" then
    return tostring(object)
  end
  return value.classes[kind] and value.classes[kind].description or "a Lua " .. kind
end

return value
