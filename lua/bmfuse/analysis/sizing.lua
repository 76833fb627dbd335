-- The gain in yield from enlarging each device in turn. Mismatch falls with the root of the area.
local all_corners = require "bmfuse.analysis.all_corners"
local data = require "bmfuse.table.data"
local devices = require "bmfuse.analysis.devices"
local groups = require "bmfuse.prior.groups"
local inputs_of = require "bmfuse.analysis.inputs"
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.study"
local show = require "bmfuse.analysis.show"
local study = require "bmfuse.analysis.study"
local text = require "bmfuse.util.text"

-- Every device gets a rough answer, and so many of the best a finer one with an interval.
local LEADERS, DRAWS = 8, 100
-- As shares of one yield's work: for all the rough answers together, and for each finer one.
local ROUGH_EFFORT, FINE_EFFORT = 2, 0.25
-- In standard errors of a sampled rate; the rate that it is held against has some noise too.
local CLEAR = 3.5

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

---Independent risks add up in -log(yield).
---@param chance number of failing
---@return number
local function hazard_of(chance)
  return chance < 1e-8 and chance or -math.log(math.max(1 - chance, 1e-16))
end

---@param chance number of failing
---@param factor number on its hazard
---@return number
local function scaled(chance, factor)
  return chance < 1e-8 and chance * factor or 1 - (1 - chance) ^ factor
end

---@param after number a hazard
---@param before number
---@return number
local function ratio(after, before) return before > 0 and after / before or 1 end

---Sampling a model anew for each device would bury most gains in noise. So its metric is taken to
---narrow about its middle, by the device's share of the variance.
---@param opened Study
---@param spec Condition
---@param rows table[]
---@param area number
---@return fun(row?: table): number the chance of failing, with that device enlarged
local function by_shares(opened, spec, rows, area)
  local request = { model = spec.model, state = spec.state, group = {}, rough = true }
  for i = 1, #opened.inputs do
    request.group[i] = #rows + 1
  end
  for _, row in ipairs(rows) do
    for _, change in ipairs(row.changes) do
      request.group[change.position] = row.order
    end
  end
  local shares, distances = native.contributions(opened.engine, request), {}
  for _, side in ipairs { "min", "max" } do
    local alone = { { model = spec.model, state = spec.state, [side] = spec[side] } }
    distances[#distances + 1] = spec[side]
      and native.sigmas(native.best_failure(opened.engine, { specs = alone, effort = 0.1 }, 1))
  end
  return function(row)
    local share = row and math.min(math.max(shares[row.order].value, 0), 1) or 0
    local chance = 0
    for _, distance in ipairs(distances) do
      chance = chance + native.tail(distance / math.sqrt(1 - share * (1 - 1 / area)))
    end
    return math.min(chance, 1)
  end
end

---Gives each device a rough `factor` on the hazard: the sum over the specs, each at its worst
---corner. That is smooth in the sigmas, as a sample of all specs together is not.
---@param opened Study
---@param specs Condition[]
---@param choices integer
---@param rows table[]
---@param options table
local function rank(opened, specs, choices, rows, options)
  local effort = math.min(FINE_EFFORT, ROUGH_EFFORT / #rows / (choices > 1 and 1 or #specs))
  local function chance(engine, list)
    return native.best_failure(engine, { specs = list, effort = effort }, choices)
  end
  local lists, shortcuts = all_corners.by_spec(choices == 1 and specs or {}), {}
  local plain = native.what_if(opened.engine, { inputs = {} })
  for _, k in ipairs(text.sorted_keys(lists)) do
    local worst = all_corners.worst(opened, lists[k])
    local trial = native.failure(plain, { specs = { worst }, effort = effort }, 1)
    shortcuts[k] = trial.method == "subset simulation"
      and not options.correlation
      and by_shares(opened, worst, rows, options.area)
  end
  local function hazard(row)
    local engine = row and native.what_if(opened.engine, { inputs = row.changes }) or opened.engine
    if choices > 1 then return hazard_of(chance(engine, specs)) end
    local sum = 0
    for _, k in ipairs(text.sorted_keys(lists)) do
      local worst = shortcuts[k] and shortcuts[k](row) or 0
      for _, own in ipairs(shortcuts[k] and {} or lists[k]) do
        worst = math.max(worst, chance(engine, { own }))
      end
      sum = sum + hazard_of(worst)
    end
    return sum
  end
  local before = hazard()
  for _, row in ipairs(rows) do
    row.factor = ratio(hazard(row), before)
  end
end

---The full calculation gives the interval. Where it samples, it replaces the rough factor only if
---the two differ by more than its noise.
---@param opened Study
---@param specs Condition[]
---@param choices integer
---@param row table
---@param before number the models' failure rate as it is
---@return table the engine's estimate
local function refine(opened, specs, choices, row, before)
  local changed = native.what_if(opened.engine, { inputs = row.changes, draws = DRAWS })
  local after = native.failure(changed, { specs = specs, effort = FINE_EFFORT }, choices)
  if math.abs(after.value - scaled(before, row.factor)) > CLEAR * after.sampling_error then
    row.factor = ratio(hazard_of(after.value), hazard_of(before))
  end
  return after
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

  local function set_failure(row)
    row.failure = scaled(now.failure, row.factor)
    row.gain, row.yield = now.failure - row.failure, 1 - row.failure
  end
  rank(opened, specs, choices, rows, options)
  for _, row in ipairs(rows) do
    set_failure(row)
  end
  table.sort(rows, gains_more)
  local before = native.best_failure(opened.engine, { specs = specs }, choices)
  for _, row in ipairs { table.unpack(rows, 1, math.min(#rows, LEADERS)) } do
    local after = refine(opened, specs, choices, row, before)
    set_failure(row)
    local shift = ratio(hazard_of(row.failure), hazard_of(after.value))
    row.low, row.high = 1 - scaled(after.high, shift), 1 - scaled(after.low, shift)
  end
  table.sort(rows, gains_more)
  log.note(
    "sizing: the yield is now %s; each row has one device at %g times its area",
    show.interval(now, now.level),
    options.area
  )
  return data.from_records(
    "the gains in yield",
    { "device", "inputs", "gain", "yield", "low", "high", "failure" },
    rows
  )
end
