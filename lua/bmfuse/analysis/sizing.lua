-- The gain in yield from enlarging each device in turn. Mismatch falls with the root of the area.
local all_corners = require "bmfuse.analysis.all_corners"
local data = require "bmfuse.table.data"
local devices = require "bmfuse.analysis.devices"
local groups = require "bmfuse.prior.groups"
local inputs_of = require "bmfuse.analysis.inputs"
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.study"
local study = require "bmfuse.analysis.study"
local text = require "bmfuse.util.text"

-- Every device gets a rough answer, and so many of the best a finer one with an interval.
local LEADERS, DRAWS = 8, 100
-- As shares of one yield's work: for all the rough answers together, and for each finer one.
local ROUGH_EFFORT, FINE_EFFORT = 2, 0.25

---@param opened Study
---@param models Model[]
---@param options table
---@return {device: string, inputs: integer, changes: table[]}[]
local function candidates(opened, models, options)
  local names, found, by_device, untouched = {}, {}, {}, {}
  for i, input in ipairs(opened.inputs) do
    names[i] = input.name
  end
  local keys = options.groups and groups.keys("sizing", options.groups, names)
  local device_of, guessed = devices.of(models)
  for i, input in ipairs(opened.inputs) do
    local device = keys and keys[i] or not keys and device_of[input.name]
    if device and not by_device[device] then
      by_device[device] = { device = device, changes = {}, order = #found + 1 }
      found[#found + 1] = by_device[device]
    end
    if device then
      local own, change = by_device[device], inputs_of.for_engine(input, options.area ^ -0.5)
      change.position, own.inputs = i, #own.changes + 1
      own.changes[own.inputs] = change
    else
      untouched[#untouched + 1] = input.name
    end
  end
  if not found[1] then
    log.fail(
      "sizing: no device shows in the names %s; fit with 'netlist', or give 'groups', a Lua \z
      pattern whose captures name an input's device",
      text.list(names, 3)
    )
  elseif guessed and not keys then
    log.note(
      "sizing: the devices are read from the inputs' names, and %s taken as global; 'groups' \z
      names them otherwise",
      untouched[1] and text.list(untouched) .. (untouched[2] and " are" or " is") or "none is"
    )
  end
  return found
end

---@param opened Study
---@param options table
---@return Condition[]
---@return integer choices
local function conditions_of(opened, options)
  local conditions, labels = all_corners.conditions(opened, options)
  if not labels[2] then return all_corners.that_matter(opened, conditions[labels[1]]), 1 end
  local all = {}
  for _, label in ipairs(labels) do
    table.move(conditions[label], 1, #conditions[label], #all + 1, all)
  end
  return all, #labels
end

---@param a table
---@param b table
---@return boolean
local function gains_more(a, b) return a.gain > b.gain or a.gain == b.gain and a.order < b.order end

---@param row table
---@param failure number
---@param now number the failure rate as it is
local function set_failure(row, failure, now)
  row.failure, row.gain, row.yield = failure, now - failure, 1 - failure
end

---The sum over the specs of -log(yield), each at its worst corner. It is smooth in the sigmas;
---sampling all specs together would bury a small gain in noise.
---@param engine userdata
---@param specs Condition[]
---@param choices integer
---@param effort number
---@return number
local function hazard(engine, specs, choices, effort)
  local function of(list)
    local chance = native.best_failure(engine, { specs = list, effort = effort }, choices)
    return chance < 1e-8 and chance or -math.log(math.max(1 - chance, 1e-16))
  end
  if choices > 1 then return of(specs) end
  local worst, sum = {}, 0
  for _, own in ipairs(specs) do
    local before = worst[own.spec] or 0
    worst[own.spec] = math.max(before, of { own })
    sum = sum + worst[own.spec] - before
  end
  return sum
end

---Gives each device a rough gain, by the factor that it puts on the hazard, and sorts them.
---@param opened Study
---@param specs Condition[]
---@param choices integer
---@param rows table[]
---@param now number
local function rank(opened, specs, choices, rows, now)
  local effort = math.min(FINE_EFFORT, ROUGH_EFFORT / #rows / (choices > 1 and 1 or #specs))
  local before = hazard(opened.engine, specs, choices, effort)
  for _, row in ipairs(rows) do
    local changed = native.what_if(opened.engine, { inputs = row.changes })
    local factor = before > 0 and hazard(changed, specs, choices, effort) / before or 1
    set_failure(row, now < 1e-8 and now * factor or 1 - (1 - now) ^ factor, now)
  end
  table.sort(rows, gains_more)
end

---@param given table as the verb checked them
---@return Data
return function(given)
  -- The yield makes every check of the specs and the models, and gives its warnings.
  local now = require "bmfuse.analysis.yield"(given)
  if now.method == "counting" then
    log.fail "sizing: a metric has two clusters, so its model cannot tell what a change would do"
  end
  local _, all = log.capture(limits.apply, "sizing", given)
  local options, models =
    setmetatable(
      {},
      { __index = function(_, key) return type(key) == "string" and given[key] or nil end }
    ),
    {}
  for _, spec in ipairs(all) do
    if spec.min or spec.max then
      options[#models + 1], models[#models + 1] = spec, spec[1]
    end
  end
  local _, opened = log.capture(study.open, "sizing", models, options)
  local rows = candidates(opened, models, options)
  local specs, choices = conditions_of(opened, options)

  rank(opened, specs, choices, rows, now.failure)
  for i = 1, math.min(#rows, LEADERS) do
    local changed = native.what_if(opened.engine, { inputs = rows[i].changes, draws = DRAWS })
    local after = native.failure(changed, { specs = specs, effort = FINE_EFFORT }, choices)
    set_failure(rows[i], after.value, now.failure)
    rows[i].low, rows[i].high = 1 - after.high, 1 - after.low
  end
  table.sort(rows, gains_more)
  log.note(
    "sizing: the yield is now %.6g %% (%.6g to %.6g); each row has one device at %g times its area",
    100 * now.yield,
    100 * now.low,
    100 * now.high,
    options.area
  )
  return data.from_records(
    "the gains in yield",
    { "device", "inputs", "gain", "yield", "low", "high", "failure" },
    rows
  )
end
