-- `moments { early = ... }`: pairs the populations of two stages, and reports where they conflict.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.moments"
local populations = require "bmfuse.analysis.populations"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local stages = {}

local COLUMNS = "n mean mean_low mean_high sigma sigma_low sigma_high variance sample_mean "
  .. "sample_variance early_n shift sigma_ratio mean_gain variance_gain conflict"
local WITH_LIMITS = " sample_failure failure failure_low failure_high yield yield_low yield_high"

local COUNTED = {
  few = "the values are too few or all equal",
  early = "the early values have two modes, outliers or a shape that cannot be fitted; if a corner "
    .. "or a lot tells them apart, add it to 'by'",
  late = "the values have two modes, outliers or a shape that cannot be fitted; if a tester or lot "
    .. "tells them apart, add it to 'by'",
  count = "the share of the values that fail contradicts the fitted shape",
}

---@param data Data
---@param by string[]
---@return string the same for populations of either stage whose first rows agree in `by`
local function key_of(data, by)
  local parts = {}
  for i, name in ipairs(by) do
    local cell = data:column(name)[1]
    parts[i] = type(cell) == "number" and ("%.12g"):format(cell + 0.0) or cell:lower()
  end
  return table.concat(parts, "\0")
end

---@param data Data
---@param by string[]
---@return {[integer]: Data, copies: integer}
local function split(data, by)
  local parts = native.split(value.hidden(data), by)
  if not (parts[1] and parts[1][1]) then log.fail("moments: %s has no usable row", data.source) end
  for i, rows in ipairs(parts) do
    parts[i] = data:take(rows)
  end
  return parts
end

---The early table may lack some `by` columns, as when one Monte Carlo is the prior of every lot.
---@param options table
---@param early Data
---@return fun(late: Data): Data? the early rows of a population
local function match_early(options, early)
  local late_by, early_by, of_key = {}, {}, {}
  for _, name in ipairs(options.by) do
    local own = populations.column_of(early, name)
    if own then
      late_by[#late_by + 1], early_by[#early_by + 1] = name, own
    else
      log.note("moments: %s has no column '%s', so it serves every one", early.source, name)
    end
  end
  local parts = split(early, early_by)
  populations.report_left_out(early, "", parts.copies, 0)
  for _, part in ipairs(parts) do
    of_key[key_of(part, early_by)] = part
  end
  return function(late) return of_key[key_of(late, late_by)] end
end

---@param pair table
---@param one table its estimate
local function report(pair, one)
  local function warn(pattern, ...) log.warn("moments: %s: " .. pattern, pair.label, ...) end
  local function number(x) return text.number(x, 4) end
  if one.n > 2 and one.n == one.early_n and one.sample_mean == one.early_mean and one.lent then
    log.fail("moments: %s: the early values are the same as the late ones", pair.label)
  end
  if one.early_n < pair.early_rows then
    warn("left out %s with no value", text.count(pair.early_rows - one.early_n, "early row"))
  end
  if one.counted then
    warn("the estimates are the values' own and failures are counted, as %s", COUNTED[one.counted])
  elseif not one.lent then
    warn "the early values are missing, too few or all equal, so it is estimated alone"
  end
  if one.mean_conflict then
    warn(
      "the mean conflicts with the early one (%s against %s, a shift of %+.3g sigma), so it rests "
        .. "on the late values",
      number(one.mean[1]),
      number(one.early_mean),
      (one.mean[1] - one.early_mean) / one.early_sigma
    )
  end
  if one.sigma_conflict then
    warn(
      "sigma conflicts with the early one (%s against %s), which the estimate allows for; check "
        .. "that both have the same unit and the same kinds of variation",
      number(one.sigma[1]),
      number(one.early_sigma)
    )
  end
  if one.shape_conflict then warn "the skew conflicts with the early one; take more late values" end
  if (pair.min or pair.max) and one.failure[3] * (one.n + one.early_n) < 1 then
    log.note(
      "moments: %s: a failure is too rare for either table to show, so its rate assumes that the "
        .. "shape holds beyond them",
      pair.label
    )
  end
end

---@param one table an estimate
---@param limited boolean
---@return table<string, number>
local function failure_cells(one, limited)
  if not limited then return { n = one.n } end
  local failure, low, high = table.unpack(one.failure)
  return {
    n = one.n,
    sample_failure = one.failed / one.n,
    failure = failure,
    failure_low = low,
    failure_high = high,
    yield = 1 - failure,
    yield_low = 1 - high,
    yield_high = 1 - low,
  }
end

---@param pair table
---@param one table its estimate
---@return table<string, number|string>
local function cells_of(pair, one)
  local row = failure_cells(one, pair.min or pair.max)
  for name in ("sample_mean sample_variance early_n mean_gain variance_gain"):gmatch "%S+" do
    row[name] = one[name]
  end
  row.mean, row.mean_low, row.mean_high = table.unpack(one.mean)
  row.sigma, row.sigma_low, row.sigma_high = table.unpack(one.sigma)
  row.metric, row.variance = pair.metric, row.sigma ^ 2
  if one.early_sigma > 0 then
    row.shift = (row.mean - one.early_mean) / one.early_sigma
    row.sigma_ratio = row.sigma / one.early_sigma
  end
  row.conflict = (one.mean_conflict or one.sigma_conflict or one.shape_conflict) and 1 or 0
  return row
end

---@param specs Limit[]
---@return Limit[] those with limits first
---@return integer limited
local function limited_first(specs)
  local ordered, limited = {}, 0
  for _, spec in ipairs(specs) do
    local has_limit = spec.min or spec.max
    limited = limited + (has_limit and 1 or 0)
    table.insert(ordered, has_limit and limited or #ordered + 1, spec)
  end
  return ordered, limited
end

---@param options table
---@param specs Limit[]
---@param parts Data[]
---@param keys table[]
---@return table[] each metric of each population
local function make_pairs(options, specs, parts, keys)
  local early = type(options.early) == "string" and bmfuse.read(options.early) or options.early
  local early_of, list, shared = match_early(options, populations.dies(early)), {}, false
  for i, late in ipairs(parts) do
    local rows = early_of(late)
    for _, spec in ipairs(specs) do
      local name = populations.column_of(early, spec.metric)
      shared = shared or name
      list[#list + 1] = {
        metric = spec.metric,
        early_metric = rows and name,
        late = value.hidden(late),
        early = rows and value.hidden(rows),
        early_rows = rows and name and #rows or 0,
        min = spec.min,
        max = spec.max,
        label = spec.metric .. (keys[1] and " at " .. populations.label(keys, i) or ""),
      }
    end
  end
  if not shared then
    local name = specs[1].metric
    log.fail(
      "moments: %s has no column '%s'%s",
      early.source,
      name,
      text.suggestion(name, early:names())
    )
  end
  return list
end

---@param options table the checked options of the verb
---@param given Limit[]
---@return Data
function stages.estimate(options, given)
  for _, name in ipairs {
    "given",
    "estimator",
    "outliers",
    options.prior ~= "nix" and "prior" or nil,
  } do
    if options[name] then log.fail("moments: '%s' would be ignored with 'early'", name) end
  end
  local specs, limited = limited_first(given)
  local names, keys = { (specs[2] or options.limits) and "metric" or nil }, {}
  for name in (COLUMNS .. (limited > 0 and WITH_LIMITS or "")):gmatch "%S+" do
    names[#names + 1] = name
  end
  for _, spec in ipairs(specs) do
    populations.check_by(options.by, spec.metric, names)
  end
  local parts = split(options.data, options.by)
  for j, name in ipairs(options.by) do
    keys[j] = { name, {} }
    for i, part in ipairs(parts) do
      keys[j][2][i] = part:column(name)[1]
    end
  end
  local list = make_pairs(options, specs, parts, keys)
  local found, rows = native.stages(list, #specs, limited, settings.seed), {}
  for k, spec in ipairs(specs) do
    local missing = #options.data - parts.copies
    for i = k, #list, #specs do
      missing = missing - found[i].n
    end
    if missing + parts.copies == #options.data then
      log.fail("moments: '%s' has no value in %s", spec.metric, options.data.source)
    end
    populations.report_left_out(options.data, spec.metric, k == 1 and parts.copies or 0, missing)
  end
  for i = 1, #parts do
    local first = #rows + 1
    for k = (i - 1) * #specs + 1, i * #specs do
      report(list[k], found[k])
      rows[#rows + 1] = cells_of(list[k], found[k])
    end
    if found.joint[i] then
      rows[#rows + 1] = failure_cells(found.joint[i], true)
      rows[#rows].metric = "all"
    end
    for row = first, #rows do
      for _, key in ipairs(keys) do
        rows[row][key[1]] = key[2][i]
      end
    end
  end
  for j, name in ipairs(options.by) do
    table.insert(names, j, name)
  end
  return require("bmfuse.table.data").from_records("the moments", names, rows)
end

return stages
