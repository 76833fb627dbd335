-- Reads the table that declares how variables are distributed, in their own units.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native_table = require "bmfuse.native.table"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local distributions = {}

---@type Option
distributions.option = {
  "variables",
  type = "data|string",
  help = "a table or its file, with the columns name, mean, sigma, and optionally distribution "
    .. "(normal, uniform or lognormal)",
}

---@class Distribution the mean and the sigma are those of the variable itself
---@field name string
---@field mean number
---@field sigma number
---@field distribution "normal"|"uniform"|"lognormal"

local KINDS = {
  normal = "normal",
  gauss = "normal",
  gaussian = "normal",
  uniform = "uniform",
  unif = "uniform",
  lognormal = "lognormal",
  lnorm = "lognormal",
}

---@param where string
---@param place string
---@param row table with the cells by name
---@return Distribution
local function check_row(where, place, row)
  local function refuse(pattern, ...) log.fail("%s: %s: %s", where, place, pattern:format(...)) end
  if type(row.name) ~= "string" then refuse "the variable has no name" end
  if row.name:find "%c" then refuse "the name holds a line break or another control character" end
  for _, key in ipairs { "mean", "sigma" } do
    row[key] = tonumber(row[key]) or row[key]
    if type(row[key]) ~= "number" or row[key] - row[key] ~= 0 then
      refuse("the %s of '%s' must be a number, not %s", key, row.name, value.describe(row[key]))
    end
  end
  local is_given = row.distribution and row.distribution == row.distribution
  local word = is_given and tostring(row.distribution):lower() or "normal"
  row.distribution = KINDS[word:gsub("[ _-]", "")]
  if not row.distribution then
    refuse("the distribution of '%s' is '%s'; write normal, uniform or lognormal", row.name, word)
  elseif row.sigma <= 0 then
    refuse("the sigma of '%s' must be above 0", row.name)
  elseif row.distribution == "lognormal" and row.mean <= 0 then
    refuse("'%s' is lognormal, so its mean must be above 0", row.name)
  end
  return row
end

---A misnamed column of distributions would be ignored, and every variable taken as normal.
---@param where string
---@param rows Data
local function refuse_stray_kinds(where, rows)
  for _, name in ipairs(rows:names()) do
    for _, cell in ipairs(name:lower() ~= "name" and rows:column(name) or {}) do
      if (KINDS[tostring(cell):lower():gsub("[ _-]", "")] or "normal") ~= "normal" then
        log.fail(
          "%s: %s has '%s' in the column '%s'; call that column distribution",
          where,
          rows.source,
          cell,
          name
        )
      end
    end
  end
end

---@param where string the verb, for messages
---@param given Data|string
---@return Distribution[] in the table's order
---@return table<string, Distribution> by the name in lower case
function distributions.read(where, given)
  local rows = type(given) == "string" and require("bmfuse").read(given) or given
  local columns, list, by_name = {}, {}, {}
  for _, key in ipairs { "name", "mean", "sigma", "distribution" } do
    local column = data.match(rows, key)[1]
    if not column and key ~= "distribution" then
      log.fail(
        "%s: %s needs the columns name, mean and sigma; it has %s",
        where,
        rows.source,
        text.list(rows:names())
      )
    end
    columns[key] = column and rows:column(column)
  end
  if #rows == 0 then log.fail("%s: %s lists no variable", where, rows.source) end
  if not columns.distribution then refuse_stray_kinds(where, rows) end
  local sum = 0
  for i = 1, #rows do
    local row, place = {}, native_table.locate(value.hidden(rows), i)
    for key, column in pairs(columns) do
      row[key] = column[i]
    end
    list[i] = check_row(where, place, row)
    if by_name[row.name:lower()] then
      log.fail("%s: %s: '%s' is listed twice", where, place, row.name)
    end
    if
      i > 1
      and row.name:lower():find "^totals?$"
      and math.abs(row.mean - sum) <= 1e-3 * math.abs(sum)
    then
      log.fail("%s: %s: '%s' is the sum of the rows above; take it out", where, place, row.name)
    end
    by_name[row.name:lower()], sum = row, sum + row.mean
  end
  return list, by_name
end

return distributions
