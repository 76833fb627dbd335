-- Putting tables together: side by side, and one below the other.
local chosen = require "bmfuse.table.chosen"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local combine = {}

---@param left Data
---@param right Data
---@return string[] the columns that both have
local function shared_names(left, right)
  local names = {}
  for _, name in ipairs(right:names()) do
    if native.lookup(value.hidden(left), name) and name ~= chosen.column(right) then
      names[#names + 1] = name
    end
  end
  return names
end

---@param left Data
---@param right Data
---@param keys string[]
---@return Data left, Data right the rows that match, in the same order
local function align(left, right, keys)
  local left_rows, right_rows, used, used_count = {}, {}, {}, 0
  for row, match in ipairs(native.match_rows(value.hidden(left), value.hidden(right), keys)) do
    if match > 0 then
      left_rows[#left_rows + 1], right_rows[#right_rows + 1] = row, match
      used_count = used_count + (used[match] and 0 or 1)
      used[match] = true
    end
  end
  if #left_rows == 0 then
    log.fail(
      "data:join gives no samples: none of the %s of %s has the same %s as one of the %s of %s",
      text.count(#left, "row"),
      left.source,
      text.list(keys),
      text.count(#right, "row"),
      right.source
    )
  end
  for _, side in ipairs { { left, #left_rows, right }, { right, used_count, left } } do
    if side[2] < #side[1] then
      log.warn(
        "data:join: left out %s of %s with no matching %s in %s",
        text.count(#side[1] - side[2], "row"),
        side[1].source,
        text.list(keys),
        side[3].source
      )
    end
  end
  return left:take(left_rows), right:take(right_rows)
end

---@param left Data
---@param right Data
---@param name string a column of both, which is kept once
local function refuse_conflict(left, right, name)
  local theirs = right:column(name)
  for row, cell in ipairs(left:column(name)) do
    if cell ~= theirs[row] and (cell == cell or theirs[row] == theirs[row]) then
      log.fail(
        "data:join: both tables have a column '%s', but it is %s at %s and %s at %s; rename "
          .. "or drop one",
        name,
        value.describe(cell),
        native.locate(value.hidden(left), row),
        value.describe(theirs[row]),
        native.locate(value.hidden(right), row)
      )
    end
  end
end

---@param left Data
---@param right Data
---@param keys? string[]
---@return Data
function combine.join(left, right, keys)
  local shared, is_key = shared_names(left, right), {}
  keys = keys or shared
  if #keys > 0 then
    left, right = align(left, right, keys)
  elseif #left ~= #right then
    log.fail(
      "data:join: with no key column, rows pair by position, but %s has %s and %s has %d",
      left.source,
      text.count(#left, "row"),
      right.source,
      #right
    )
  end
  for _, key in ipairs(keys) do
    is_key[native.find(value.hidden(right), key)] = true
  end
  for _, name in ipairs(shared) do
    if not is_key[name] then refuse_conflict(left, right, name) end
  end
  local columns = data.copies(left)
  for _, column in ipairs(data.copies(right)) do
    if not native.lookup(value.hidden(left), column[1]) then columns[#columns + 1] = column end
  end
  local joined = data.wrap(native.build(columns, value.hidden(left)))
  return chosen.column(right) and chosen.mark(joined, chosen.flags(right)) or joined
end

---@param source string
---@param parts Data[]
---@param format? string
---@return Data
function combine.stack(source, parts, format)
  local objects, short, marked = {}, {}, false
  for _, part in ipairs(parts) do
    marked = marked or chosen.column(part)
  end
  parts = table.move(parts, 1, #parts, 1, {})
  for i, part in ipairs(parts) do
    parts[i] = marked and chosen.mark(part, {}) or part
    objects[i] = value.hidden(parts[i])
  end
  local stacked = data.wrap(native.stack(objects, source), format)
  local names = stacked:names()
  for _, part in ipairs(parts) do
    if select(2, native.shape(value.hidden(part))) < #names then short[#short + 1] = part end
  end
  if short[1] then
    local absent = {}
    for _, name in ipairs(names) do
      if not native.lookup(value.hidden(short[1]), name) then absent[#absent + 1] = name end
    end
    log.warn(
      "%s has no %s%s; those cells are missing",
      short[1].source,
      text.list(absent),
      short[2] and (", and %d more lack columns too"):format(#short - 1) or ""
    )
  end
  return stacked
end

return combine
