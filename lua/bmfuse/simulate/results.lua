-- Joins the plan and what its runs gave into one table.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local tables = require "bmfuse.native.table"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local results = {}

---@param result Result
---@return table<string, (number|string)[]> its columns, by their names in lower case
local function by_name(result)
  local columns = {}
  for j = #result.names, 1, -1 do
    columns[result.names[j]:lower()] = result.columns[j]
  end
  return columns
end

---@param columns table<string, (number|string)[]>
---@param wanted string[]
---@param row integer
---@return string?
local function lacking(columns, wanted, row)
  local absent
  for _, name in ipairs(wanted) do
    local column = columns[name:lower()]
    if not column or column[row] ~= column[row] then
      absent = absent or {}
      absent[#absent + 1] = name
    end
  end
  return absent and "no value for " .. text.list(absent)
end

---@param result Result
---@param wanted? string[] by default, the measures that the run itself names
---@return string? what is wrong with it
function results.failure(result, wanted)
  local columns, failure = by_name(result), result.failure
  for row = 1, result.rows do
    failure = failure or lacking(columns, wanted or result.names, row)
  end
  return failure
end

---@param of_row Result[]
---@param bound Columns
---@return string[] every measure, in order of first appearance; a value of the plan is none
local function measured_names(of_row, bound)
  local names, seen = {}, {}
  for _, position in ipairs(bound.used) do
    seen[bound.names[position]:lower()] = true
  end
  for _, result in ipairs(of_row) do
    for _, name in ipairs(result.names) do
      if not seen[name:lower()] then
        names[#names + 1], seen[name:lower()] = name, true
      end
    end
  end
  return names
end

---@param measured string[]
---@param asked? string[]
---@return string[]
local function choose(measured, asked)
  if not asked or #asked == 0 then return measured end
  local known, chosen, seen = {}, {}, {}
  for _, name in ipairs(measured) do
    known[name:lower()] = true
  end
  for _, name in ipairs(asked) do
    if #measured > 0 and not known[name:lower()] then
      local hint = text.suggestion(name, measured)
      log.fail(
        "simulate: no run gave the measure '%s'%s (the runs are kept)",
        name,
        hint ~= "" and hint or "; they gave " .. text.list(measured, 20)
      )
    end
    if not seen[name:lower()] then
      chosen[#chosen + 1], seen[name:lower()] = name, true
    end
  end
  return chosen
end

---@class Gathered
---@field rows integer[] of the plan
---@field measures {[1]: string, [2]: any[]}[]
---@field steps integer[]
---@field failures table<integer, string>
---@field logs table<integer, string>
---@field failed integer[] the first row of each run that failed

---@param of_row Result[]
---@param names string[]
---@param log_path fun(row: integer): string
---@return Gathered
local function gather(of_row, names, log_path)
  local all = { rows = {}, measures = {}, steps = {}, failures = {}, logs = {}, failed = {} }
  for j, name in ipairs(names) do
    all.measures[j] = { name, {} }
  end
  for row, result in ipairs(of_row) do
    local columns, path = by_name(result), nil
    for step = 1, math.max(result.rows, 1) do
      local at = #all.rows + 1
      all.rows[at], all.steps[at] = row, result.rows > 0 and step or 0 / 0
      for j, name in ipairs(names) do
        local column = columns[name:lower()]
        all.measures[j][2][at] = column and column[step]
      end
      all.failures[at] = result.failure or lacking(columns, names, step)
      if all.failures[at] and not path then
        path, all.failed[#all.failed + 1] = log_path(row), at
      end
      all.logs[at] = all.failures[at] and path
    end
  end
  return all
end

---The plan may be an earlier table of results, whose measures must not pass for the new ones.
---@param bound Columns
---@param added {[1]: string, [2]: any[]}[]
---@return string[] the plan's columns that stay
local function kept_columns(bound, added)
  local replaced, kept, gone = { failure = true, log = true }, {}, {}
  for _, column in ipairs(added) do
    replaced[column[1]:lower()] = true
  end
  for position, name in ipairs(bound.names) do
    table.insert(replaced[name:lower()] and not bound.cell_of[position] and gone or kept, name)
  end
  if #gone > 0 then log.note("simulate: the new results replace %s", text.list(gone)) end
  return kept
end

---Adds a column of the driver's own, under a name that no measure or value has.
---@param all Gathered
---@param bound Columns
---@param name string
---@param cells any[]
local function add_own(all, bound, name, cells)
  local taken = bound.cell_of[bound.positions[name]]
  for _, column in ipairs(all.measures) do
    taken = taken or column[1]:lower() == name
  end
  table.insert(all.measures, { taken and "run_" .. name or name, cells })
end

---@param bound Columns
---@param of_row Result[]
---@param asked? string[]
---@param log_path fun(row: integer): string
---@param told? table<string, boolean> logs that were named before, as when a plan grows in batches
---@return Data
function results.table(bound, of_row, asked, log_path, told)
  local all = gather(of_row, choose(measured_names(of_row, bound), asked), log_path)
  local plan, first = bound.data, all.failed[1]
  if #all.rows > #plan then
    add_own(all, bound, "step", all.steps)
    plan = data.wrap(tables.take(value.hidden(plan), all.rows))
  end
  if first then
    add_own(all, bound, "failure", all.failures)
    add_own(all, bound, "log", all.logs)
    local count = ("%d of %s failed"):format(#all.failed, text.count(#of_row, "run"))
    if told and told[all.logs[first]] then
      log.note("simulate: %s", count)
    else
      log.warn(
        "simulate: %s, and their measures are missing. The first is row %d (%s); see %s",
        count,
        first,
        all.failures[first],
        all.logs[first]
      )
    end
    if told then told[all.logs[first]] = true end
  end
  local columns = data.copies(plan, kept_columns(bound, all.measures))
  table.move(all.measures, 1, #all.measures, #columns + 1, columns)
  return data.wrap(tables.build(columns, "the simulated runs", #all.rows))
end

return results
