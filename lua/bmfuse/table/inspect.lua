-- Describes what was read from a file, so that a misreading shows.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local specs = require "bmfuse.table.specs"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local inspect = {}

-- How many columns are shown at each end of a wide table.
local SHOWN = 20

---@param rows Data
function inspect.warn_of_repeats(rows)
  local seen, repeats, first = {}, 0, nil
  for row, group in ipairs((native.group(value.hidden(rows), rows:names()))) do
    if group > 0 and seen[group] then
      repeats, first = repeats + 1, first or row
    end
    seen[group] = true
  end
  if first then
    log.warn(
      "%d rows repeat an earlier one (first at %s); a fit leaves them out",
      repeats,
      native.locate(value.hidden(rows), first)
    )
  end
end

---@param summary Data rows of data:summary
---@return string
local function lay_out(summary)
  local lines = { summary:names() }
  for j, name in ipairs(lines[1]) do
    for i, cell in ipairs(summary:column(name)) do
      lines[i + 1] = lines[i + 1] or {}
      lines[i + 1][j] = cell ~= cell and "-"
        or type(cell) == "number" and text.number(cell, 6)
        or cell:gsub("%c", " ")
    end
  end
  return text.columns(lines, { right = { false, false, true, true, true, true, true, true, true } })
end

---@param summary Data rows of data:summary
---@param rows Data
---@return Data with the limits and units of a tester's file
local function with_limits(summary, rows)
  if not specs.has_limits(rows) then return summary end
  local of_column, added = {}, { { "low_limit", {} }, { "high_limit", {} }, { "unit", {} } }
  for _, spec in ipairs(specs.usable(rows)) do
    of_column[spec.metric] = spec
  end
  for i, name in ipairs(summary:column(summary:names()[1])) do
    for k, field in ipairs { "min", "max", "unit" } do
      added[k][2][i] = (of_column[name] or {})[field] or 0 / 0
    end
  end
  return summary:with(added)
end

---@param rows Data
---@param wanted? string[] names or globs
---@return string
function inspect.describe(rows, wanted)
  local columns = with_limits((wanted and rows:select(wanted) or rows):summary(), rows)
  local missing, incomplete = 0, 0
  for _, count in ipairs(columns:column "missing") do
    missing, incomplete = missing + count, incomplete + (count > 0 and 1 or 0)
  end
  local heading = (
    ("%s: %s, %s, %s, %s"):format(
      rows.source,
      rows.format or "joined",
      text.count(#rows, "row"),
      text.count(#rows:names(), "column"),
      text.count(math.tointeger(missing), "missing value")
    )
  )

  -- A wide table shows its first and last columns, and those with missing values.
  local shown = columns:where(
    function(column, j)
      return wanted
        or j <= SHOWN
        or j > #columns - SHOWN
        or column.missing > 0 and incomplete <= SHOWN
    end
  )
  local rest = ("\nand %d more columns; columns='*' shows all"):format(#columns - #shown)
  return heading .. "\n" .. lay_out(shown) .. (#shown < #columns and rest or "")
end

return inspect
