-- Show what is read from a file: its format, rows, columns, missing values and ranges.
--
--   bmfuse inspect data=run.mt0
local reading = require "bmfuse.recipe_reading"
local text = require "bmfuse.text"

local SHOWN = 20

local p = reading.params {
  columns = { type = "string", list = true, help = "only these, by name or glob" },
}

local rows = reading.read(p)
local columns = (p.columns and rows:select(p.columns) or rows):summary()
local missing, incomplete = 0, 0
for _, count in ipairs(columns:column "missing") do
  missing, incomplete = missing + count, incomplete + (count > 0 and 1 or 0)
end
print(
  ("%s: %s, %s, %s, %s"):format(
    rows.source,
    rows.format or "joined",
    text.count(#rows, "row"),
    text.count(#rows:names(), "column"),
    text.count(math.tointeger(missing), "missing value")
  )
)

-- Of many columns, those at both ends and those with gaps tell most.
local shown = columns:where(
  function(column, j)
    return p.columns
      or j <= SHOWN
      or j > #columns - SHOWN
      or column.missing > 0 and incomplete <= SHOWN
  end
)
local lines = { shown:names() }
for j, name in ipairs(lines[1]) do
  for i, cell in ipairs(shown:column(name)) do
    lines[i + 1] = lines[i + 1] or {}
    lines[i + 1][j] = cell ~= cell and "-"
      or type(cell) == "number" and text.number(cell, 6)
      or cell:gsub("%c", " ")
  end
end
print(text.columns(lines, { right = { false, false, true, true, true, true, true } }))
if #shown < #columns then
  print(("and %d more columns; columns='*' shows all"):format(#columns - #shown))
end
reading.warn_of_repeats(rows)
