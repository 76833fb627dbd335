-- The value "data": a table of samples. Its methods are declared in verbs/data.lua.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local data = {}

---@class Data
---@field source string the file's name, or a few words, for messages
---@field format? string what `read` took the file for

local make = value.define {
  kind = "data",
  description = "a table of samples",
  optional = { "format" },
  advise = function(self, name)
    return data.match(self, name)[1] and ('; for that column, write :column "%s"'):format(name)
  end,
  show = function(self) return require "bmfuse.table.show"(self) end,
  meta = { __len = function(self) return (native.shape(value.hidden(self))) end },
}

---@param object userdata the engine's table
---@param format? string
---@return Data
function data.wrap(object, format)
  return make({ source = select(3, native.shape(object)), format = format }, object)
end

---@param samples Data
---@param rows integer[] in the order wanted
---@return Data
function data.take(samples, rows) return data.wrap(native.take(value.hidden(samples), rows)) end

---The names of the columns that a name or a glob stands for, in the table's order.
---@param samples Data
---@param pattern string
---@return string[] empty when nothing matches
function data.match(samples, pattern)
  local object = value.hidden(samples)
  local name = native.lookup(object, pattern)
  if name then return { name } end
  return pattern:find "[*?[]" and native.names(object, pattern) or {}
end

---The same for several patterns, each name once. One that matches nothing is an error.
---@param samples Data
---@param patterns string[]
---@return string[]
function data.match_all(samples, patterns)
  local names, seen = {}, {}
  for _, pattern in ipairs(patterns) do
    local matches = data.match(samples, pattern)
    for _, name in
      ipairs(matches[1] and matches or { (native.find(value.hidden(samples), pattern)) })
    do
      if not seen[name] then
        names[#names + 1], seen[name] = name, true
      end
    end
  end
  return names
end

---Reads columns given as name = x, in order of name, after those given as { name, x }.
---@param where string the verb, for messages
---@param given table
---@return {[1]: string, [2]: any}[]
function data.entries(where, given)
  local entries = {}
  for i, key in ipairs(text.sorted_keys(given)) do
    local entry = type(key) == "string" and { key, given[key] } or given[key]
    if value.kind(entry) ~= "table" or type(entry[1]) ~= "string" or #entry ~= 2 then
      log.fail('%s: entry %s must be name = values or { "name", values }', where, key)
    end
    entries[i] = { entry[1], entry[2] }
  end
  return entries
end

---@param where string
---@param name string
---@param values any
---@return integer the length of an array in which nil may stand for a missing value
function data.length(where, name, values)
  if value.kind(values) ~= "table" then
    log.fail(
      "%s: column '%s' must be a list of values, not %s",
      where,
      name,
      value.describe(values)
    )
  end
  local length = 0
  for key in pairs(values) do
    if math.type(key) ~= "integer" or key < 1 then
      log.fail(
        "%s: column '%s' must be a plain list, but has the key %s",
        where,
        name,
        value.describe(key)
      )
    end
    length = math.max(length, key)
  end
  return length
end

---A table from Lua arrays of one length.
---@param source string words for messages, such as "the samples"
---@param columns {[1]: string, [2]: any[]}[]
---@return Data
function data.build(source, columns)
  local rows
  for _, column in ipairs(columns) do
    local length = data.length("samples", column[1], column[2])
    if rows and length ~= rows then
      log.fail(
        "samples: column '%s' has %s, but '%s' has %d; write 0/0 for a missing value",
        column[1],
        text.count(length, "value"),
        columns[1][1],
        rows
      )
    end
    rows = length
  end
  return data.wrap(native.build(columns, source, rows or 0))
end

---@param source string
---@param names string[]
---@param records table[] each row's values by name
---@return Data
function data.from_records(source, names, records)
  local columns = {}
  for j, name in ipairs(names) do
    columns[j] = { name, {} }
    for row, record in ipairs(records) do
      columns[j][2][row] = record[name] or 0 / 0
    end
  end
  return data.build(source, columns)
end

---@param where string the verb, for messages
---@param given table whose keys are names and globs
---@return string[] those keys, so that a longer glob, and then a name, comes later and overrides
function data.by_precedence(where, given)
  local patterns = text.sorted_keys(given)
  if patterns[1] ~= nil and type(patterns[1]) ~= "string" then
    log.fail('%s: each entry needs a name or a glob, as in { ["x_*"] = ... }', where)
  end
  table.sort(patterns, function(a, b)
    local a_is_glob, b_is_glob = a:find "[*?[]" ~= nil, b:find "[*?[]" ~= nil
    if a_is_glob ~= b_is_glob then return a_is_glob end
    return #a < #b or #a == #b and a < b
  end)
  return patterns
end

---Entries for native.build that copy columns.
---@param samples Data
---@param names? string[] all by default
---@return table[]
function data.copies(samples, names)
  local object, columns = value.hidden(samples), {}
  for j, name in ipairs(names or native.names(object)) do
    columns[j] = { name, object, name }
  end
  return columns
end

---A view of one row for users' functions, in which a misspelt column is an error.
---@param samples Data
---@param row integer
---@return table<string, number|string>
function data.row(samples, row)
  local object = value.hidden(samples)
  return setmetatable({}, {
    __index = function(_, name) return native.cell(object, name, row) end,
    __pairs = function()
      local names, j = native.names(object), 0
      return function()
        j = j + 1
        if names[j] then return names[j], native.cell(object, names[j], row) end
      end
    end,
  })
end

return data
