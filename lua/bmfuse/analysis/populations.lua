-- What both forms of `moments` share: their metrics and limits, and the names of populations.
local chosen = require "bmfuse.table.chosen"
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local populations = {}

---@param keys table[] the `by` columns of the result, as { name, values }
---@param row integer
---@return string
function populations.label(keys, row)
  local parts = {}
  for i, key in ipairs(keys) do
    local cell = key[2][row]
    parts[i] = ("%s = %s"):format(key[1], type(cell) == "number" and text.exact(cell) or cell)
  end
  return #keys == 0 and "all rows"
    or #keys == 1 and parts[1]
    or ("(%s)"):format(table.concat(parts, ", "))
end

---@param by string[]
---@param target string
---@param names string[] the other columns of the result
function populations.check_by(by, target, names)
  local taken = { [target] = "is the target" }
  for _, name in ipairs(names) do
    taken[name] = "is also a column of the result; copy it to another name with data:with"
  end
  for _, name in ipairs(by) do
    if taken[name] then log.fail("moments: the 'by' column '%s' %s", name, taken[name]) end
    taken[name] = "is named twice"
  end
end

---@param data Data
---@param target string
---@param copies integer rows that repeat the table
---@param missing integer
function populations.report_left_out(data, target, copies, missing)
  if copies > 0 then
    log.warn(
      "moments: left out the last %s of %s, which repeat the earlier ones",
      text.count(copies, "row"),
      data.source
    )
  end
  if missing > 0 then
    log.warn(
      "moments: left out %s of %s, where '%s' or a 'by' column has no value",
      text.count(missing, "row"),
      data.source,
      target
    )
  end
end

---@param data Data
---@return Data its random dies, since chosen rows would bias every estimate
function populations.dies(data)
  local dies = chosen.dies(data)
  if #dies < #data then
    log.note("moments: left out %s of %s", text.count(#data - #dies, "chosen row"), data.source)
  end
  return dies
end

---@param data Data
---@param wanted string
---@return string? name of that column, which may differ in case
function populations.column_of(data, wanted)
  local found
  for _, name in ipairs(data:names()) do
    if name == wanted then return name end
    found = found or name:lower() == wanted:lower() and name or nil
  end
  return found
end

---@param options table
---@return Limit[] the targets that are named, or else all that have limits
local function specs_of_limits(options)
  local list, source = limits.read("moments", options.limits)
  local specs, of_column, absent, free = {}, {}, {}, {}
  for _, limit in ipairs(list) do
    local name = populations.column_of(options.data, limit.metric)
    if name then
      limit.metric, of_column[name] = name, limit
      specs[#specs + 1] = not options.target and limit or nil
    elseif limit.min or limit.max then
      absent[#absent + 1] = limit.metric
    end
  end
  for i, name in ipairs(options.target or {}) do
    specs[i] = of_column[name] or { metric = name }
  end
  if absent[1] then
    (specs[1] and log.warn or log.fail)(
      "moments: %s limits %s, which %s does not have, so no yield includes them",
      source,
      text.list(absent, 20),
      options.data.source
    )
  end
  for _, spec in ipairs(specs) do
    limits.check_prefix("moments", spec, spec.metric, function()
      local summary = options.data:select({ spec.metric }):summary()
      return { mean = summary:column("mean")[1], sigma = summary:column("sd")[1] }
    end)
    free[#free + 1] = not (spec.min or spec.max) and spec.metric or nil
  end
  if free[1] then log.note("moments: %s has no limit for %s", source, text.list(free, 20)) end
  return specs
end

---@param options table the checked options of the verb
---@return Limit[] one for each metric
function populations.specs(options)
  local min, max, specs, seen = options.min, options.max, {}, {}
  if not (options.target and options.target[1] or options.limits) then
    log.fail "moments: name the measured column with 'target', or give 'limits'"
  elseif (min or max) and (options.limits or options.target[2]) then
    log.fail "moments: min and max are for one target; with several, put them all in 'limits'"
  elseif min and max and min >= max then
    log.fail("moments: min (%s) must be below max (%s)", text.exact(min), text.exact(max))
  end
  for i, name in ipairs(options.target or {}) do
    if seen[name] then log.fail("moments: the target '%s' is named twice", name) end
    specs[i], seen[name] = { metric = name, min = min, max = max }, true
  end
  return options.limits and specs_of_limits(options) or specs
end

return populations
