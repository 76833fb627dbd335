-- The value "basis": a declaration of terms, resolved against each table that it meets.
local chosen = require "bmfuse.table.chosen"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.terms"
local scales = require "bmfuse.model.scales"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local basis = {}

---@class BasisPart
---@field kind string the verb that declared it
---@field patterns string[]
---@field degree integer
---@field interactions? integer
---@field mean? number|table|function
---@field sigma? number|table|function
---@field variables? table<string, Distribution> by the name in lower case
---@field listed? string[] the names in `variables`, when they stand for the patterns
---@field except? string[]
---@field lenient? boolean an absent name is no error, nor are other units
---@field omitted? table<string, string> columns that are no inputs, each with what it is

---@class Basis

---@param declared Basis
---@param unmatched? table<string, boolean> patterns to leave out
---@return string such as "hermite in x_*, p_*"
function basis.describe(declared, unmatched)
  local words = {}
  for _, part in ipairs(value.hidden(declared)) do
    local patterns, kind = {}, part.kind
    for _, pattern in ipairs(part.patterns) do
      if not (unmatched and unmatched[pattern]) then patterns[#patterns + 1] = pattern end
    end
    if kind == "polynomial" or kind == "hermite" and part.degree > 1 then
      kind = ("%s of degree %d"):format(kind, part.degree)
    end
    if part.listed then patterns[1] = text.count(#part.listed, "declared variable") end
    local except = part.except and " except " .. text.list(part.except) or ""
    if patterns[1] then
      words[#words + 1] = ("%s in %s%s"):format(kind, text.list(patterns), except)
    end
  end
  return table.concat(words, " + ")
end

local make
make = value.define {
  kind = "basis",
  description = "a basis",
  show = function(self) return "basis: " .. basis.describe(self) end,
  meta = {
    __add = function(a, b)
      local parts = {}
      for i = 1, 2 do
        local operand = select(i, a, b)
        if value.kind(operand) ~= "basis" then
          log.fail("only a basis can be added to a basis, not %s", value.describe(operand))
        end
        table.move(value.hidden(operand), 1, #value.hidden(operand), #parts + 1, parts)
      end
      return make({}, parts)
    end,
  },
}

---@param part BasisPart
---@return Basis
function basis.new(part) return make({}, { part }) end

---@param declared Basis
---@param field string
---@param setting any
---@return Basis
local function with_field(declared, field, setting)
  local parts = {}
  for i, part in ipairs(value.hidden(declared)) do
    parts[i] = setmetatable({ [field] = setting }, { __index = part })
  end
  return make({}, parts)
end

---The same basis for an earlier stage, whose table may lack some of the named inputs.
---@param declared Basis
---@return Basis
function basis.lenient(declared) return with_field(declared, "lenient", true) end

---The same basis without some columns, in whatever table it meets.
---@param declared Basis
---@param omitted table<string, string> what each of them is, instead of an input
---@return Basis
function basis.without(declared, omitted) return with_field(declared, "omitted", omitted) end

---@param samples Data
---@param given table names and globs to numbers
---@return fun(name: string): number?
local function lookup_by_pattern(samples, given)
  local found = {}
  for _, pattern in ipairs(data.by_precedence("basis.hermite", given)) do
    for _, name in ipairs(data.match(samples, pattern)) do
      found[name] = given[pattern]
    end
  end
  return function(name) return found[name] end
end

---@param samples Data
---@param part BasisPart
---@param option "mean"|"sigma"
---@param names string[]
---@return table<integer, number>? with gaps where the option says nothing
local function per_input(samples, part, option, names)
  local given, values = part[option], {}
  if given == nil then return nil end
  if type(given) == "table" then given = lookup_by_pattern(samples, given) end
  for k, name in ipairs(names) do
    local number = type(given) == "number" and given or given(name)
    if number ~= nil and type(number) ~= "number" then
      log.fail(
        "basis.hermite: the %s of '%s' must be a number, not %s",
        option,
        name,
        value.describe(number)
      )
    end
    values[k] = number
  end
  return values
end

---@param samples Data
---@param part BasisPart
---@param excluded table<string, string>
---@param unmatched table<string, boolean>
---@return string[]
local function input_names(samples, part, excluded, unmatched)
  local names, seen, marks = {}, {}, chosen.column(samples)
  for _, pattern in ipairs(part.except or {}) do
    local matches = data.match(samples, pattern)
    if not (matches[1] or part.lenient) then
      log.warn(
        "'except' names '%s', which is no column of %s%s",
        pattern,
        samples.source,
        text.suggestion(pattern, samples:names())
      )
    end
    for _, name in ipairs(matches) do
      seen[name] = true
    end
  end
  for _, pattern in ipairs(part.listed or part.patterns) do
    local is_name = part.listed or not pattern:find "[*?[]"
    local matches = is_name and not part.lenient and data.match_all(samples, { pattern })
      or data.match(samples, pattern)
    unmatched[pattern] = not matches[1] or nil
    for _, name in ipairs(matches) do
      local role = part.omitted and part.omitted[name] or excluded[name]
      if role and is_name and not seen[name] then
        log.warn("'%s' is %s, so it is left out of the basis", name, role)
      elseif not role and not seen[name] and name ~= marks then
        names[#names + 1], seen[name] = name, true
      end
    end
  end
  return names
end

---Columns such as "1" or "a*b" could share a name with another term.
---@param where string
---@param terms userdata
local function refuse_twin_names(where, terms)
  local inputs = "\n" .. table.concat(native.inputs(terms), "\n") .. "\n"
  if not (inputs:find "[*^(]" or inputs:find "\n1\n") then return end
  local seen = { ["1"] = true }
  for _, name in ipairs(native.names(terms)) do
    if seen[name] then
      log.fail("%s: two terms would be named '%s'; give that column another name", where, name)
    end
    seen[name] = true
  end
end

---@param where string the verb, for messages
---@param declared Basis
---@param samples Data
---@param excluded? table<string, string> columns that are no inputs, each with what it is instead
---@return userdata terms
---@return string description
---@return Scales
function basis.resolve(where, declared, samples, excluded)
  local parts, unmatched, inputs = {}, {}, 0
  for i, part in ipairs(value.hidden(declared)) do
    local names = input_names(samples, part, excluded or {}, unmatched)
    inputs = inputs + #names
    parts[i] = {
      given = part,
      names = names,
      hermite = part.kind == "hermite",
      degree = part.degree,
      interactions = part.interactions,
      mean = per_input(samples, part, "mean", names),
      sigma = per_input(samples, part, "sigma", names),
    }
  end
  if inputs == 0 then
    log.fail(
      "%s: the basis (%s) matches no input of %s; its columns are %s",
      where,
      basis.describe(declared),
      samples.source,
      text.list(samples:names())
    )
  end
  local found = scales.settle(where, parts, samples)
  local terms, description = native.expand(parts), basis.describe(declared, unmatched)
  refuse_twin_names(where, terms)
  if next(unmatched) then
    description = ("%s; no column matches %s"):format(
      description,
      text.list(text.sorted_keys(unmatched))
    )
  end
  return terms, description, found
end

---The same for x*y and y*x, so that terms match whatever the order of the columns.
---@param name string
---@return string
function basis.term_key(name)
  if not name:find("*", 1, true) then return name end
  local factors = {}
  for factor in (name .. "*"):gmatch "([^*]*)%*" do
    factors[#factors + 1] = factor
  end
  table.sort(factors)
  return table.concat(factors, "*")
end

return basis
