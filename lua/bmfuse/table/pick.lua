-- Choosing rows: where and split.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local pick = {}

---@param name string
---@param kind string of the column
---@param wanted any
---@return number|string the value as the column would hold it
local function comparable(name, kind, wanted)
  if type(wanted) ~= "number" and type(wanted) ~= "string" then
    log.fail("data:where: '%s' cannot be compared with %s", name, value.describe(wanted))
  elseif kind == "text" then
    return type(wanted) == "number" and text.exact(wanted) or wanted
  elseif kind == "number" and not tonumber(wanted) then
    log.fail(
      "data:where: column '%s' holds numbers, so it never equals %s",
      name,
      value.describe(wanted)
    )
  end
  return tonumber(wanted) or wanted
end

---@param name string
---@param kind string
---@param range table
---@return fun(cell: any): boolean
local function range_test(name, kind, range)
  for key, limit in pairs(range) do
    if key ~= "min" and key ~= "max" or type(limit) ~= "number" or kind == "text" then
      log.fail("data:where: a range for '%s' is { min = number, max = number }, on numbers", name)
    end
  end
  local low, high = range.min or -math.huge, range.max or math.huge
  return function(cell) return type(cell) == "number" and cell >= low and cell <= high end
end

---@param name string
---@param kind string
---@param condition any
---@return fun(cell: any): boolean
local function cell_test(name, kind, condition)
  if type(condition) == "function" then return condition end
  local choices, set = value.kind(condition) == "table" and condition or { condition }, {}
  if next(choices, #choices > 0 and #choices or nil) then return range_test(name, kind, choices) end
  local missing_too = false
  for _, choice in ipairs(choices) do
    if choice ~= choice then
      missing_too = true
    else
      set[comparable(name, kind, choice)] = true
    end
  end
  return function(cell) return set[cell] or missing_too and cell ~= cell end
end

---@param samples Data
---@param conditions function|table
---@return integer[] the rows that meet them
function pick.matching(samples, conditions)
  local tests = {}
  if type(conditions) == "function" then conditions = { conditions } end
  for i, key in ipairs(text.sorted_keys(conditions)) do
    local condition = conditions[key]
    if type(key) == "string" then
      local test, cells =
        cell_test(key, select(2, native.find(value.hidden(samples), key)), condition),
        samples:column(key)
      tests[i] = function(row) return test(cells[row]) end
    elseif type(condition) == "function" then
      tests[i] = function(row) return condition(data.row(samples, row), row) end
    else
      log.fail("data:where: %s has no name; write column = value", value.describe(condition))
    end
  end
  local rows = {}
  for row = 1, #samples do
    local passed = 0
    while passed < #tests and tests[passed + 1](row) do
      passed = passed + 1
    end
    if passed == #tests then rows[#rows + 1] = row end
  end
  return rows
end

---@param samples Data
---@param by string[]
---@param order integer[] rows
---@return integer[][] the rows of each group, in that order
local function group_rows(samples, by, order)
  local of_row, groups, lost = native.group(value.hidden(samples), by), {}, 0
  for _, row in ipairs(order) do
    local group = of_row[row]
    if group == 0 then
      lost = lost + 1
    else
      groups[group] = groups[group] or {}
      table.insert(groups[group], row)
    end
  end
  if lost > 0 then
    log.warn("data:split: left out %s with no value for %s", text.count(lost, "row"), text.list(by))
  end
  return groups
end

---@param size number rows, or a share of them
---@param available integer
---@return integer
local function first_part(size, available)
  local count = size < 1 and math.floor(size * available + 0.5) or math.tointeger(size)
  if not count or count < 1 or count >= available then
    log.fail(
      "data:split: cannot split %s at %s; give a share below 1, or a number of rows, that "
        .. "leaves some on each side",
      text.count(available, "row"),
      text.exact(size)
    )
  end
  return count
end

---@param samples Data
---@param options table
---@return Data|Data[], Data?
function pick.split(samples, options)
  local object, size = value.hidden(samples), options[1]
  if #options > 1 or not (size or options.by) then
    log.fail 'data:split takes one size, as in data:split(0.8), or columns, as in { by = "corner" }'
  elseif options.seed and not size then
    log.fail "data:split: 'seed' would be ignored without a size"
  end
  local order = native.shuffle(object, options.seed or settings.seed)
  local parts = group_rows(samples, options.by or {}, order)
  if size then
    local first, rest = {}, {}
    for _, rows in ipairs(parts) do
      local count = first_part(size, #rows)
      table.move(rows, 1, count, #first + 1, first)
      table.move(rows, count + 1, #rows, #rest + 1, rest)
    end
    parts = { first, rest }
  end
  for i, rows in ipairs(parts) do
    table.sort(rows)
    parts[i] = data.take(samples, rows)
  end
  if size then return parts[1], parts[2] end
  return parts
end

return pick
