-- The columns of a plan that a run gets, and the check that their cells stay plain values.
local chosen = require "bmfuse.table.chosen"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.plan"
local deck_files = require "bmfuse.simulate.deck_files"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local columns = {}

---@class Columns
---@field data any the plan
---@field verb string for messages
---@field names string[] of its columns
---@field positions table<string, integer> of each name, and of its lower case
---@field is_text table<integer, boolean> by position
---@field used integer[] the plan's columns that a run gets, in order of first use
---@field cell_of table<integer, integer> the inverse of `used`
---@field checked table<string, boolean>

-- What a text cell may not hold in each place, lest it be run, or end or continue its card.
local FORBIDDEN = {
  comment = { "\\%s*$", "^%s*[.#+]" },
  value = { "[`;\\\0-\8\11-\31]", "%f[^%s\0]%$", "//" },
  command = { "[`;\\$<>&|!\"'{}*?~^#\0-\8\11-\31]" },
  name = { "[^%w_*]" },
  keyword = { "." },
}

---@param data any
---@param verb? string simulate by default
---@return Columns
function columns.new(data, verb)
  local self = {
    data = data,
    verb = verb or "simulate",
    names = data:names(),
    positions = {},
    is_text = native.text_columns(value.hidden(data)),
    used = {},
    cell_of = {},
    checked = {},
  }
  for position, name in ipairs(self.names) do
    self.positions[name] = position
  end
  for position, name in ipairs(self.names) do
    self.positions[name:lower()] = self.positions[name:lower()] or position
  end
  return self
end

---@param self Columns
---@param name string
---@return integer? its position in the plan
function columns.find(self, name) return self.positions[name] or self.positions[name:lower()] end

---@param self Columns
---@param position integer
---@return integer its position in a run's cells
function columns.use(self, position)
  if not self.cell_of[position] then
    self.used[#self.used + 1] = position
    self.cell_of[position] = #self.used
  end
  return self.cell_of[position]
end

---@param self Columns
---@return string[] the names of those that no run gets
function columns.unused(self)
  local unused, marks = {}, chosen.column(self.data)
  for position, name in ipairs(self.names) do
    if not self.cell_of[position] and name ~= marks then unused[#unused + 1] = name end
  end
  return unused
end

---@param self Columns
---@param name string
---@param where string
function columns.refuse_placeholder(self, name, where)
  log.fail(
    "%s: %s has @%s@, but %s has no such column%s",
    self.verb,
    where,
    name,
    self.data.source,
    text.suggestion(name, self.names)
  )
end

---@param self Columns
---@param position? integer
---@param place string one of a Mark's
---@param locate fun(): string
function columns.check(self, position, place, locate)
  if not self.is_text[position] or self.checked[place .. position] then return end
  self.checked[place .. position] = true
  for row, cell in ipairs(self.data:column(self.names[position])) do
    for _, pattern in ipairs(type(cell) == "string" and FORBIDDEN[place] or {}) do
      if cell:find(pattern) then
        log.fail(
          "%s: row %d of %s has %q for '%s', which %s would take for a command or a part of"
            .. " a card; %s",
          self.verb,
          row,
          self.data.source,
          cell,
          self.names[position],
          locate(),
          place == "keyword" and "write the command there, and give only its values in the table"
            or "a cell must be a plain value"
        )
      end
    end
  end
end

---Binds a word with placeholders, such as an argument of the command.
---@param self Columns
---@param word string
---@param where string for messages
---@param place? string whose rules its cells must keep
---@return fun(cells: string[]): string
function columns.bind_word(self, word, where, place)
  local cell_of = {}
  for name in word:gmatch(deck_files.PLACEHOLDER) do
    local position = columns.find(self, name) or columns.refuse_placeholder(self, name, where)
    if place then columns.check(self, position, place, function() return where end) end
    cell_of[name] = columns.use(self, position)
  end
  return function(cells)
    return (word:gsub(deck_files.PLACEHOLDER, function(name) return cells[cell_of[name]] end))
  end
end

---@param self Columns
---@param row integer
---@return string[]
function columns.cells(self, row) return native.cells(value.hidden(self.data), self.used, row) end

---@param self Columns
---@param name string of a file
---@return string[] each that it becomes in some row
function columns.spellings(self, name)
  if not name:find(deck_files.PLACEHOLDER) then return { name } end
  local alone, found, seen = columns.new(self.data, self.verb), {}, {}
  local fill = columns.bind_word(alone, name, ("the included file %s"):format(name))
  for row, key in ipairs(native.keys(value.hidden(self.data), alone.used)) do
    if not seen[key] then found[fill(columns.cells(alone, row))] = true end
    seen[key] = true
  end
  return text.sorted_keys(found)
end

return columns
