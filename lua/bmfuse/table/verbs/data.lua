-- `samples`, and the methods of a table of samples.
local chosen = require "bmfuse.table.chosen"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local RUNS =
  'local runs = samples { corner = { "tt", "tt", "ff", "ff" }, gain = { 60, 61, 57, 58 } }\n'

---@param self Data
---@param first integer
---@param last integer
---@return Data
local function take_range(self, first, last)
  local rows = {}
  for row = first, last do
    rows[row - first + 1] = row
  end
  return data.take(self, rows)
end

---@param where string
---@param self Data
---@param row integer
local function refuse_beyond(where, self, row)
  if row > #self then
    log.fail("%s: %s has only %s, not %d", where, self.source, text.count(#self, "row"), row)
  end
end

verb.define {
  name = "samples",
  summary = "Makes a table of samples from Lua lists.",
  details = 'Columns written name = { ... } are sorted by name; { "name", { ... } } keeps the \z
    order. ' .. "A cell is a number or text, and 0/0 is a missing value.",
  example = "print(samples { x = { 1, 2, 3 }, y = { 2.1, 3.9, 6.2 } })",
  returns = "data",
  open = true,
  run = function(given)
    local columns = data.entries("samples", given)
    if #columns == 0 then log.fail "samples needs a column, as in samples { x = { 1, 2, 3 } }" end
    return data.build("the samples", columns)
  end,
}

verb.define {
  name = "data:names",
  summary = "Lists the names of the columns, in order.",
  example = RUNS .. 'print(table.concat(runs:names(), ", "))',
  returns = "string[]",
  arguments = {
    { "pattern", type = "string", help = 'only those that match a glob, such as "x_*"' },
  },
  run = function(self, pattern)
    return pattern and data.match(self, pattern) or native.names(value.hidden(self))
  end,
}

verb.define {
  name = "data:column",
  summary = "Gives one column as a Lua list, with NaN where a value is missing.",
  example = RUNS .. 'print(runs:column("gain")[2])',
  returns = "any[]",
  arguments = { { "name", type = "string", required = true, help = "the column's name" } },
  run = function(self, name) return native.column(value.hidden(self), name) end,
}

verb.define {
  name = "data:head",
  summary = "Keeps the first rows.",
  details = "A shorter table is kept whole, with a warning.",
  example = RUNS .. "print(runs:head(2))",
  returns = "data",
  arguments = { { "count", type = "integer", min = 0, required = true, help = "how many rows" } },
  run = function(self, count)
    if count > #self then
      log.warn("data:head: %s has only %s, not %d", self.source, text.count(#self, "row"), count)
    end
    return take_range(self, 1, math.min(count, #self))
  end,
}

verb.define {
  name = "data:rows",
  summary = "Keeps a range of rows, counted from 1, with both ends included.",
  example = RUNS .. "print(runs:rows(2, 3))",
  returns = "data",
  arguments = {
    { "first", type = "integer", min = 1, required = true, help = "the first row to keep" },
    {
      "last",
      type = "integer",
      min = 1,
      help = "the last row to keep; by default the table's last",
    },
  },
  run = function(self, first, last)
    refuse_beyond("data:rows", self, math.max(first, last or 0))
    if last and last < first then
      log.fail("data:rows: the last row, %d, comes before the first, %d", last, first)
    end
    return take_range(self, first, last or #self)
  end,
}

verb.define {
  name = "data:take",
  summary = "Keeps the listed rows, in the order given.",
  example = RUNS .. "print(runs:take { 4, 1 })",
  returns = "data",
  items = { "rows", type = "integer", min = 1, help = "row numbers, counted from 1" },
  run = function(self, rows)
    for _, row in ipairs(rows) do
      refuse_beyond("data:take", self, row)
    end
    return data.take(self, rows)
  end,
}

verb.define {
  name = "data:where",
  summary = "Keeps the rows that meet every condition.",
  details = "A condition is column = a value, a list of values, a range { min = , max = }, or a "
    .. "function of the cell. A function alone gets each row and its number.",
  example = RUNS
    .. 'print(runs:where { corner = "tt", gain = { min = 60.5 } })\n'
    .. "print(runs:where(function(row) return row.gain < 60 end))",
  returns = "data",
  arguments = {
    { "conditions", type = "table|function", required = true, help = "what a row must meet" },
  },
  run = function(self, conditions)
    return data.take(self, require("bmfuse.table.pick").matching(self, conditions))
  end,
}

verb.define {
  name = "data:mark_chosen",
  summary = "Marks rows that are no random dies, such as corners, a sweep or tail samples.",
  details = "Chosen rows train a model, but stay out of counted yields, the inputs' spread, the \z
    checks of distribution and moments. The mark is a 1 in the column chosen_row, which no basis \z
    takes. Rows that have it keep it.",
  example = RUNS .. 'print(runs:mark_chosen { corner = "ff" })',
  returns = "data",
  arguments = {
    { "conditions", type = "table|function", help = "which rows, as for where; by default all" },
  },
  run = function(self, conditions)
    local flags = {}
    for _, row in ipairs(require("bmfuse.table.pick").matching(self, conditions or {})) do
      flags[row] = true
    end
    if not next(flags) then log.warn("data:mark_chosen marks no row of %s", self.source) end
    return chosen.mark(self, flags)
  end,
}

verb.define {
  name = "data:random_rows",
  summary = "Keeps the random dies: the rows that are not marked as chosen.",
  example = RUNS .. 'print(runs:mark_chosen({ corner = "ff" }):random_rows())',
  returns = "data",
  run = function(self) return chosen.dies(self) end,
}

verb.define {
  name = "data:split",
  summary = "Splits the rows at random into two tables, or by columns into a list of tables.",
  details = "With both a size and 'by', each group is split at that size.",
  example = RUNS
    .. "local train, test = runs:split(0.75)\nprint(#train, #test)\n"
    .. 'print(runs:split { by = "corner" }[2])',
  returns = "data, data",
  items = { "size", type = "number", above = 0, help = "rows in the first table, or their share" },
  options = {
    { "by", type = "string", list = true, help = "columns whose values tell the groups apart" },
    { "seed", type = "integer", help = "chooses the random split; by default --seed" },
  },
  run = function(self, options) return require("bmfuse.table.pick").split(self, options) end,
}

---@param self Data
---@param name string
---@param given any
---@return any[]
local function derive(self, name, given)
  if value.kind(given) == "table" then
    local length = data.length("data:with", name, given)
    if length ~= #self then
      log.fail(
        "data:with: '%s' has %s, but %s has %s",
        name,
        text.count(length, "value"),
        self.source,
        text.count(#self, "row")
      )
    end
    return given
  end
  local cells = {}
  for row = 1, #self do
    if type(given) == "function" then
      cells[row] = given(data.row(self, row), row)
    else
      cells[row] = given
    end
  end
  return cells
end

verb.define {
  name = "data:with",
  summary = "Adds or replaces columns.",
  details = "Each is name = a list, one value for all rows, or a function that gets a row of the "
    .. "original table and its number. Where the function returns nil, the value is missing.",
  example = RUNS .. "print(runs:with { ratio = function(row) return 10 ^ (row.gain / 20) end })",
  returns = "data",
  open = true,
  run = function(self, given)
    local columns, position = data.copies(self), {}
    for j, column in ipairs(columns) do
      position[column[1]] = j
    end
    for _, entry in ipairs(data.entries("data:with", given)) do
      columns[position[entry[1]] or #columns + 1] = { entry[1], derive(self, entry[1], entry[2]) }
    end
    return data.wrap(native.build(columns, value.hidden(self)))
  end,
}

verb.define {
  name = "data:select",
  summary = "Keeps some columns, in the order given.",
  details = "The marks of chosen rows stay too, unless `except` names their column.",
  example = RUNS .. 'print(runs:select { "g*" })\nprint(runs:select { except = "gain" })',
  returns = "data",
  items = { "columns", type = "string", help = "names or globs; by default all" },
  options = { { "except", type = "string", list = true, help = "names or globs to leave out" } },
  run = function(self, options)
    local names, dropped = {}, {}
    for _, name in ipairs(data.match_all(self, options.except or {})) do
      dropped[name] = true
    end
    for _, name in ipairs(options[1] and data.match_all(self, options) or self:names()) do
      if not dropped[name] then names[#names + 1] = name end
    end
    if #names == 0 then log.fail("data:select would leave %s with no columns", self.source) end
    local marks = chosen.column(self)
    for _, name in ipairs(names) do
      if name == marks then marks = nil end
    end
    if marks and not dropped[marks] then names[#names + 1] = marks end
    return data.wrap(native.build(data.copies(self, names), value.hidden(self)))
  end,
}

verb.define {
  name = "data:rename",
  summary = "Gives columns new names.",
  example = RUNS .. 'print(runs:rename { gain = "gain_db" })\nprint(runs:rename(string.upper))',
  returns = "data",
  arguments = {
    {
      "names",
      type = "table|function",
      required = true,
      help = 'old = "new", or a function from each old name to its new one',
    },
  },
  run = function(self, names)
    local columns, new = data.copies(self), {}
    for _, old in ipairs(type(names) == "table" and text.sorted_keys(names) or {}) do
      new[native.find(value.hidden(self), tostring(old))] = names[old]
    end
    for _, column in ipairs(columns) do
      local by_function = type(names) == "function" and column[1] ~= chosen.column(self)
      column[1] = by_function and names(column[1]) or new[column[1]] or column[1]
      if type(column[1]) ~= "string" then
        log.fail(
          "data:rename: the new name of '%s' must be text, not %s",
          column[3],
          value.describe(column[1])
        )
      end
    end
    return data.wrap(native.build(columns, value.hidden(self)))
  end,
}

verb.define {
  name = "data:join",
  summary = "Puts the columns of another table beside these, pairing rows by a key.",
  details = "Rows without a partner are left out, with a warning. Tables that share no column pair "
    .. "their rows by position, and must be equally long.",
  example = "local inputs = samples { run = { 1, 2, 3 }, vth = { 0.41, 0.39, 0.40 } }\n"
    .. "local outputs = samples { run = { 3, 1, 2 }, gain = { 60, 61, 59 } }\n"
    .. 'print(inputs:join { outputs, on = "run" })',
  returns = "data",
  items = {
    "other",
    type = "data",
    required = true,
    help = "the table to add; no key may repeat in it",
  },
  options = {
    { "on", type = "string", list = true, help = "the key columns; by default all that both have" },
  },
  run = function(self, options)
    for _, other in ipairs(options) do
      self = require("bmfuse.table.combine").join(self, other, options.on)
    end
    return self
  end,
}

verb.define {
  name = "data:append",
  summary = "Puts the rows of other tables below these, matching columns by name.",
  example = RUNS .. 'print(runs:append(samples { corner = { "ss" }, gain = { 63 } }))',
  returns = "data",
  items = { "others", type = "data", required = true, help = "the tables to add" },
  run = function(self, others)
    table.insert(others, 1, self)
    return require("bmfuse.table.combine").stack(self.source, others)
  end,
}

verb.define {
  name = "data:summary",
  summary = "Gives a table with a row for each column: its kind, missing values, range, mean \z
    and sd.",
  example = RUNS .. "print(runs:summary())",
  returns = "data",
  run = function(self)
    local object, names, kinds = value.hidden(self), self:names(), {}
    local columns = { { "column", names }, { "kind", kinds } }
    for _, figure in ipairs { "missing", "min", "max", "mean", "sd" } do
      columns[#columns + 1] = { figure, {} }
    end
    for row, name in ipairs(names) do
      local figures = native.statistics(object, name)
      kinds[row] = select(2, native.find(object, name))
      for j = 3, #columns do
        columns[j][2][row] = figures[columns[j][1]]
      end
    end
    return data.build("the columns of " .. self.source, columns)
  end,
}

verb.define {
  name = "data:limits",
  summary = "Gives the limits and units that came with a tester's file, as a table for `limits`.",
  details = "It has the columns metric, min, max and unit. Limits stay with their column when rows "
    .. "are chosen or tables joined. A test whose limits differ between parts has none.",
  example = [[
local file = assert(io.open("lot.csv", "w"))
file:write "die,vref\nUnit,V\nLSL,1.1\nUSL,1.3\nD1,1.21\nD2,1.19\nD3,1.22\nD4,1.18\n"
file:close()
print(read("lot.csv"):limits())]],
  returns = "data",
  run = function(self) return require("bmfuse.table.specs").table(self) end,
}

verb.define {
  name = "data:inspect",
  summary = "Describes the table in text: its format, size, missing values and ranges.",
  details = "It also warns of rows that repeat an earlier one.",
  example = RUNS .. "print(runs:inspect())",
  returns = "string",
  options = {
    { "columns", type = "string", list = true, help = "only these, by name or glob" },
  },
  run = function(self, options)
    local inspect = require "bmfuse.table.inspect"
    inspect.warn_of_repeats(self)
    return inspect.describe(self, options.columns)
  end,
}

verb.define {
  name = "data:write",
  summary = "Saves the table as CSV or TSV, with numbers that read back exactly.",
  details = "Text that a spreadsheet would run as a formula gets a leading apostrophe, which read "
    .. "takes off again.",
  example = RUNS .. 'runs:write "runs.csv"',
  arguments = {
    {
      "path",
      type = "string",
      required = true,
      help = 'ends in .csv or .tsv, then .gz or .xz to compress; "-" is standard output',
    },
  },
  run = function(self, path)
    native.write(value.hidden(self), path)
    settings.record_written(path)
  end,
}
