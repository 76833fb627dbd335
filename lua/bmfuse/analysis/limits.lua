-- A table of spec limits: its checks, and which model takes which row.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local paths = require "bmfuse.util.paths"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"
local words = require "bmfuse.util.words"

local limits = {}

local COLUMNS = { "metric", "min", "max", "unit" }

---@class Limit
---@field metric string
---@field min? number
---@field max? number
---@field unit? string

---@type Option
limits.option = {
  "limits",
  type = "data|string",
  help = "a table or its file, with the columns metric, min, max and unit; a limit may be empty",
}

---The reader takes a word such as NaN or n/a for an empty cell, which here means no limit.
---@param rows Data
---@param content string the text of their file
local function warn_of_words(rows, content)
  local lines = {}
  for line in content:gsub("\r\n?", "\n"):gmatch "([^\n]*)\n?" do
    lines[#lines + 1] = line
  end
  for row = 1, #rows do
    local place, empty = native.locate(value.hidden(rows), row), {}
    local rest = lines[tonumber(place:match "(%d+)$")] or ""
    for _, name in ipairs(rows:names()) do
      local cell = rows:column(name)[row]
      if type(cell) == "string" and cell ~= "" then
        rest = rest:gsub("%f[%w]" .. cell:gsub("%p", "%%%0"), "", 1)
      elseif name:lower() == "min" or name:lower() == "max" then
        empty[#empty + 1] = (cell ~= cell or cell == "") and name or nil
      end
    end
    -- Blanks separate cells only when nothing else does; otherwise "3 meg" is one cell.
    for cell in rest:gmatch(rest:find "[,;|\t]" and '[^,;|\t"]+' or '[^%s"]+') do
      local word = cell:match "^%s*(.-)%s*$"
      if empty[1] and word:find "^[-+]?%a[%a/]+$" and not word:lower():find "inf" then
        log.warn(
          "%s: '%s' is not a number, so this metric has no %s; if you mean that, empty the cell",
          place,
          word,
          table.concat(empty, " or ")
        )
        break
      end
    end
  end
end

---@param path string
---@return Data
local function read_file(path)
  local ok, rows = pcall(require("bmfuse").read, path)
  if not ok then
    -- The reader's advice names an option that cannot be given here.
    local problem = type(rows) == "string" and rows:match "^(.* is ambiguous: .-)[.;] [Ss]et "
    error(problem and problem .. ". Write it as in 1.5e-3, 1.5m or 1.5meg" or rows, 0)
  end
  -- The reader takes a spreadsheet's error for a missing value, which here would lift a limit.
  local content = (paths.is_file(path) and paths.content(path) or ""):gsub("%z", "")
  local mark = content:match "#%u[%u/0]+[!?]" or content:match "#N/A"
  if mark then log.fail("%s has the spreadsheet error %s; mend that cell", path, mark) end
  if not path:find "%.[gx]z$" then warn_of_words(rows, content) end
  return rows
end

---@param where string
---@param rows Data
---@return table<string, any[]> the cells of each of COLUMNS
local function columns_of(where, rows)
  local found, others = {}, {}
  for _, name in ipairs(rows:names()) do
    local key = name:lower():gsub("^units$", "unit")
    if key == "metric" or key == "min" or key == "max" or key == "unit" then
      found[key] = rows:column(name)
    else
      others[#others + 1] = name
    end
  end
  -- Beside a lone min or max, a further column may be the other one under another name.
  local is_clear = found.min and found.max or (found.min or found.max) and not others[1]
  if not (found.metric and is_clear) then
    log.fail(
      "%s: limits need the columns metric, min and max, but %s has %s",
      where,
      rows.source,
      text.list(rows:names())
    )
  end
  return found
end

---@param cell any
---@return any nil for an empty cell
local function filled(cell) return cell == cell and cell ~= "" and cell or nil end

---@param place string
---@param side "min"|"max"
---@param cell any
---@param unit? string
---@return number?
local function bound_of(place, side, cell, unit)
  if type(cell) == "string" then
    local bare = unit and cell:sub(-#unit) == unit and cell:sub(1, -#unit - 1) or cell
    local number, advice = words.read(bare:gsub("(%d)%s+(%D*)$", "%1%2"), "number")
    if type(number) ~= "number" then
      advice = advice and "; " .. advice or ""
      log.fail("%s: the %s '%s' is not a number%s", place, side, cell, advice)
    end
    cell = number
  end
  if cell == (side == "min" and -math.huge or math.huge) then return nil end
  if cell and not units.finite(cell) then log.fail("%s: the %s is %g", place, side, cell) end
  return cell
end

---@param where string the verb, for messages
---@param given Data|string
---@return Limit[]
---@return string source
function limits.read(where, given)
  local rows = type(given) == "string" and read_file(given) or given
  local columns, list, seen = columns_of(where, rows), {}, {}
  for row = 1, #rows do
    local function cell(name) return filled(columns[name] and columns[name][row]) end
    local place, metric = ("%s: %s, row %d"):format(where, rows.source, row), cell "metric"
    local unit = cell "unit"
    local limit = { metric = metric and tostring(metric), unit = unit and tostring(unit) }
    limit.min = bound_of(place, "min", cell "min", limit.unit)
    limit.max = bound_of(place, "max", cell "max", limit.unit)
    if not metric and (limit.min or limit.max) then
      log.fail("%s: the limit names no metric", place)
    elseif metric and seen[limit.metric:lower()] then
      log.fail("%s: '%s' has a row already; put its min and max in one", place, metric)
    elseif limit.min and limit.max and limit.min > limit.max then
      log.fail("%s: the min of '%s', %g, is above its max, %g", place, metric, limit.min, limit.max)
    elseif metric then
      list[#list + 1], seen[limit.metric:lower()] = limit, true
    end
  end
  for _, limit in ipairs(list) do
    if limit.min or limit.max then return list, rows.source end
  end
  return log.fail("%s: %s has no limit in it", where, rows.source)
end

---@param where string
---@param given Data|string
---@return Data with just the four columns, and numbers as limits
function limits.table(where, given)
  local list, source = limits.read(where, given)
  return data.from_records(source, COLUMNS, list)
end

---@param list Limit[]
---@param target string
---@return Limit? row
---@return string? side the only one that applies, for the extreme of a sweep such as max(vout)
local function row_for(list, target)
  local side, swept = target:match "^(m[ia][nx])%((.+)%)$"
  for _, name in ipairs { target, swept } do
    for _, limit in ipairs(list) do
      if limit.metric:lower() == name:lower() then return limit, name == swept and side or nil end
    end
  end
end

---@param absent string[] metrics of the limits that nothing matched
---@param spare string[] names that no limit took
---@return string list
---@return string hint for the first that looks misspelt
local function name_absent(absent, spare)
  local hint = ""
  for _, metric in ipairs(absent) do
    hint = hint ~= "" and hint or text.suggestion(metric, spare)
  end
  return text.quoted_list(absent, 20), hint
end

---@param where string
---@param given Data|string
---@param rows Data samples
---@return string[] those of their columns that the limits name, in the order of the limits
function limits.metrics_in(where, given, rows)
  local list, source = limits.read(where, given)
  local columns, others, metrics, absent = {}, {}, {}, {}
  for _, name in ipairs(rows:names()) do
    local limit = row_for(list, name)
    if limit then
      columns[limit] = columns[limit] or {}
      table.insert(columns[limit], name)
    else
      others[#others + 1] = name
    end
  end
  for _, limit in ipairs(list) do
    local own = columns[limit] or {}
    table.move(own, 1, #own, #metrics + 1, metrics)
    absent[#absent + 1] = not own[1] and limit.metric or nil
  end
  if not metrics[1] then
    log.fail("%s: %s has no column for any metric of %s", where, rows.source, source)
  end
  if absent[1] then
    local names, hint = name_absent(absent, others)
    log.warn("%s names %s, but %s has no such column to fit%s", source, names, rows.source, hint)
  end
  return metrics
end

---A unit is a label, so 50 with the unit uA is not 50u. That slip would pass every die.
---@param where string
---@param spec {min: number?, max: number?, unit: string?}
---@param metric string
---@param spread_of fun(): {mean: number, sigma: number} called only if the unit has a prefix
function limits.check_prefix(where, spec, metric, spread_of)
  local factor = spec.unit and units.prefix_factor(spec.unit)
  local limit = spec.max ~= 0 and spec.max or spec.min
  if not factor or not limit or limit == 0 then return end
  local spread = spread_of()
  local size = math.abs(spread.mean) + 3 * spread.sigma
  local function distance(number) return math.abs(math.log(math.abs(number) / size)) end
  if distance(limit * factor) < distance(limit) then
    log.fail(
      "%s: '%s' is about %s, but its limit is %g with the unit %s. A unit is only a label: write "
        .. "the limit as %g, and the unit without its prefix",
      where,
      metric,
      text.number(spread.mean, 3),
      limit,
      spec.unit,
      limit * factor
    )
  end
end

---@param where string
---@param spec table gains the limits and the unit
---@param limit Limit
---@param side? string
local function take(where, spec, limit, side)
  if spec.min or spec.max then
    if not (limit.min or limit.max) then return end
    log.fail("%s: '%s' has limits of its own and a row in 'limits'; keep one", where, limit.metric)
  end
  spec.min, spec.max = side ~= "max" and limit.min or nil, side ~= "min" and limit.max or nil
  spec.unit = spec.unit or limit.unit
  local model = spec[1]
  local function spread() return model:spread { state = model.states and model.states[1] } end
  limits.check_prefix(where, spec, model.target, spread)
end

---Gives each model its row of `options.limits`, and names what is left over on either side.
---@param where string
---@param options table whose items are models, or specs such as { model, min = 1 }
---@return table[] specs one for each item; some may have no limit
---@return string[]? unchecked the metrics that have a limit and no model
function limits.apply(where, options)
  local specs, targets = {}, {}
  for k, item in ipairs(options) do
    specs[k] = {}
    for key, setting in pairs(value.kind(item) == "model" and { item } or item) do
      specs[k][key] = setting
    end
    targets[k] = specs[k][1].target
  end
  if not options.limits then return specs end
  local list, source = limits.read(where, options.limits)
  local used, free, unchecked = {}, {}, {}
  for k, spec in ipairs(specs) do
    local limit, side = row_for(list, targets[k])
    if limit then
      take(where, spec, limit, side)
      used[limit] = true
    end
    if not (spec.min or spec.max or side) then free[#free + 1] = targets[k] end
  end
  for _, limit in ipairs(list) do
    if not used[limit] and (limit.min or limit.max) then
      unchecked[#unchecked + 1] = limit.metric
    end
  end
  if unchecked[1] then
    local names, hint = name_absent(unchecked, free)
    log.warn(
      "%s: %s limits %s, but no metric has that name, so the yield leaves %s out%s",
      where,
      source,
      names,
      unchecked[2] and "them" or "it",
      hint
    )
  end
  if free[1] then log.note("%s: %s has no limit for %s", where, source, text.list(free)) end
  return specs, unchecked[1] and unchecked
end

return limits
