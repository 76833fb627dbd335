-- Groups of like names, such as the fingers of one device.
local log = require "bmfuse.log"
local text = require "bmfuse.text"
local value = require "bmfuse.value"

local groups = {}

---@type Option
groups.option = {
  "groups",
  type = "string|function",
  help = "a function from a name to its group's key, or a Lua pattern whose captures are the key",
}

---@param where string
---@param pattern string
---@param separator string
---@return fun(name: string): string?
local function by_pattern(where, pattern, separator)
  return function(name)
    local found = table.pack(pcall(string.match, name, pattern))
    if not found[1] then
      log.fail('%s: "%s" is not a Lua pattern: %s', where, pattern, found[2])
    end
    return found[2] and table.concat(found, separator, 2, found.n)
  end
end

---@param where string the verb, for messages
---@param given string|function
---@param names string[]
---@param separator? string joins a pattern's captures; "_" by default
---@return table<integer, string> each name's key; nil where it is in no group
function groups.keys(where, given, names, separator)
  local key_of = type(given) == "string" and by_pattern(where, given, separator or "_") or given
  local keys = {}
  for i, name in ipairs(names) do
    local key = key_of(name)
    if key and type(key) ~= "string" and type(key) ~= "number" then
      log.fail("%s: the function must give text, a number or nil, but for '%s' it gave %s", where,
        name, value.describe(key))
    end
    keys[i] = key and tostring(key) or nil
  end
  if not next(keys) then
    log.fail("%s: %s matches none of the names %s%s", where,
      type(given) == "string" and ('the pattern "%s"'):format(given) or "the function",
      text.list(names, 3),
      type(given) == "string" and '; it is a Lua pattern, such as "^(.-)_%d+_(.*)$"' or "")
  end
  return keys
end

return groups
