-- Checks what a verb was given against the declaration of its options.
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local schema = {}

---@class Option
---@field [1] string its name
---@field type string alternatives joined by |: string, number, integer, boolean, function, table,
---any, or the kind of a value such as data or model. A number must be finite.
---@field help string one sentence
---@field required? boolean
---@field default? any
---@field list? boolean takes a list of the type; a lone item stands for a list of one
---@field choices? string[] what a string may be
---@field min? number
---@field max? number
---@field above? number
---@field below? number
---@field fields? Option[] the options of a nested table
---@field items? Option the unnamed entries of a nested table
---@field excludes? string[] options that this one would leave without effect
---@field needs? string an option without which this one has no effect

local TYPE_WORDS = {
  any = "any value",
  string = "text",
  number = "a finite number",
  integer = "a whole number",
  boolean = "true or false",
  ["function"] = "a function",
  table = "a Lua table",
}

local BOUNDS = {
  { "min", "at least", function(x, bound) return x >= bound end },
  { "above", "above", function(x, bound) return x > bound end },
  { "max", "at most", function(x, bound) return x <= bound end },
  { "below", "below", function(x, bound) return x < bound end },
}

---@param option Option
---@return string such as "a model or text"
function schema.describe_type(option)
  local words = {}
  for kind in option.type:gmatch "[^|]+" do
    local class = value.classes[kind]
    words[#words + 1] = TYPE_WORDS[kind] or class and class.description or kind
  end
  return table.concat(words, " or ")
end

---@param option Option
---@return string such as ", at least 0 and below 1", or ""
function schema.describe_bounds(option)
  local words = {}
  for _, bound in ipairs(BOUNDS) do
    if option[bound[1]] then words[#words + 1] = bound[2] .. " " .. text.exact(option[bound[1]]) end
  end
  return words[1] and ", " .. table.concat(words, " and ") or ""
end

---@param given any
---@param option Option
---@return any the value as the option wants it, or nil when the type is wrong
local function match_type(given, option)
  local actual = value.kind(given)
  for kind in option.type:gmatch "[^|]+" do
    if kind == "any" then return given end
    if actual == "number" then
      if kind == "integer" and math.tointeger(given) then return math.tointeger(given) end
      if kind == "number" and given - given == 0 then return given end
    elseif kind == actual then
      return given
    end
  end
end

---@param where string
---@param label string
---@param given string|number
---@param choices (string|number)[]
local function check_choice(where, label, given, choices)
  local shown, names = {}, {}
  for i, choice in ipairs(choices) do
    if choice == given then return end
    shown[i], names[i] = value.describe(choice), tostring(choice)
  end
  log.fail(
    "%s: %s must be one of %s, not %s%s",
    where,
    label,
    table.concat(shown, ", "),
    value.describe(given),
    type(given) == "string" and text.suggestion(given, names) or ""
  )
end

-- Advice for common mistakes, indexed by the type wanted and then by the type given.
local REMEDIES = {
  data = { string = '; write read "file"', table = "; write samples { name = { ... } }" },
  basis = { table = '; write basis.hermite { "x_*" }', string = '; write basis.hermite { "x_*" }' },
  model = { string = '; write read_model "file"' },
}

---@param where string
---@param label string
---@param given any
---@param option Option
---@return any
local function check_one(where, label, given, option)
  local checked = match_type(given, option)
  if checked == nil then
    log.fail(
      "%s: %s must be %s, not %s%s",
      where,
      label,
      schema.describe_type(option),
      value.describe(given),
      (REMEDIES[option.type] or {})[value.kind(given)] or ""
    )
  end
  if type(checked) == "number" then
    for _, bound in ipairs(BOUNDS) do
      local limit = option[bound[1]]
      if limit and not bound[3](checked, limit) then
        log.fail(
          "%s: %s must be %s %s, not %s",
          where,
          label,
          bound[2],
          text.exact(limit),
          value.describe(given)
        )
      end
    end
  end
  if option.choices and type(checked) == type(option.choices[1]) then
    check_choice(where, label, checked, option.choices)
  elseif option.fields and value.kind(checked) == "table" then
    return schema.check(("%s: %s"):format(where, label), checked, option.fields, option.items)
  end
  return checked
end

---@param given any
---@param option Option
---@return boolean whether it is a list of items, rather than one item that is itself a table
local function is_list(given, option)
  if value.kind(given) ~= "table" then return false end
  for key in pairs(given) do
    if math.type(key) ~= "integer" then return false end
  end
  return not (option.items and given[1] ~= nil and value.kind(given[1]) ~= "table")
end

---Checks the entries 1, 2, ... of a table into `checked`. A nil among them is an error.
---@param where string
---@param given table
---@param option Option
---@param checked table
---@return table checked
local function check_items(where, given, option, checked)
  local count = 0
  for key in pairs(given) do
    if math.type(key) == "integer" then count = count + 1 end
  end
  for i = 1, count do
    checked[i] = check_one(where, ("entry %d of '%s'"):format(i, option[1]), given[i], option)
  end
  if count == 0 and option.required then
    log.fail("%s: '%s' needs at least one entry: %s", where, option[1], option.help)
  end
  return checked
end

---@param where string the verb, for messages
---@param given any
---@param option Option
---@return any the checked value, or the default
function schema.check_option(where, given, option)
  if given == nil then
    if option.required then log.fail("%s: '%s' is missing: %s", where, option[1], option.help) end
    return option.default
  elseif option.list and is_list(given, option) then
    return check_items(where, given, option, {})
  end
  local checked = check_one(where, ("'%s'"):format(option[1]), given, option)
  return option.list and { checked } or checked
end

---@param where string
---@param given table
---@param options Option[]
---@param items? Option
local function refuse_unknown(where, given, options, items)
  local known, names = {}, {}
  for i, option in ipairs(options) do
    known[option[1]], names[i] = true, option[1]
  end
  for _, key in ipairs(text.sorted_keys(given)) do
    if math.type(key) == "integer" then
      if not items then
        log.fail(
          "%s: %s has no name; write name = value, with one of: %s",
          where,
          value.describe(given[key]),
          table.concat(names, ", ")
        )
      end
    elseif not known[key] then
      local hint = text.suggestion(key, names)
      for _, field in ipairs(items and items.fields or {}) do
        if field[1] == key then
          hint = ("; it goes inside further braces, as in { { model, %s = ... } }"):format(key)
        end
      end
      if hint == "" then
        hint = #names == 0 and "; there are none"
          or "; the options are " .. table.concat(names, ", ")
      end
      log.fail(
        "%s: unknown option '%s' (set to %s)%s",
        where,
        key,
        value.describe(given[key]),
        hint
      )
    end
  end
end

---@param where string
---@param given table
---@param option Option one that was given
local function refuse_ignored(where, given, option)
  for _, other in ipairs(option.excludes or {}) do
    if given[other] ~= nil then
      log.fail(
        "%s: '%s' would be ignored, since '%s' is given; leave one out",
        where,
        other,
        option[1]
      )
    end
  end
  if option.needs and given[option.needs] == nil then
    log.fail("%s: '%s' would be ignored without '%s'", where, option[1], option.needs)
  end
end

---@param where string the verb, for messages
---@param given table
---@param options Option[]
---@param items? Option the unnamed entries
---@return table a checked copy with the defaults filled in
function schema.check(where, given, options, items)
  refuse_unknown(where, given, options, items)
  local checked = items and check_items(where, given, items, {}) or {}
  for _, option in ipairs(options) do
    checked[option[1]] = schema.check_option(where, given[option[1]], option)
    if given[option[1]] ~= nil then refuse_ignored(where, given, option) end
  end
  return checked
end

return schema
