-- The chance that a die fails at any of its corners, and where it does.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.study"
local states = require "bmfuse.model.states"
local text = require "bmfuse.util.text"

local all_corners = {}

-- Specs that together fail this much less often than the worst one are left out of a long list.
local NEGLIGIBLE, LONG_LIST = 1e-3, 24
-- The work for a row of a table, as a share of that for the yield itself.
all_corners.ROW_EFFORT = 0.04

---A spec in one state, as the engine takes it.
---@class Condition
---@field of Model
---@field model integer
---@field state integer
---@field min? number
---@field max? number
---@field spec integer its position among the user's specs
---@field corner string
---@field cells table<string, number|string>
---@field chance? number of failing, by the best model

---@param opened Study
---@param conditions Condition[]
---@return Condition the one that fails most often
function all_corners.worst(opened, conditions)
  local worst, margin = conditions[1], math.huge
  for _, own in ipairs(conditions) do
    own.chance = own.chance
      or native.best_failure(
        opened.engine,
        { specs = { own }, effort = all_corners.ROW_EFFORT / 4 },
        1
      )
    if own.chance > worst.chance then worst = own end
  end
  -- Chances too small for a number still have an order.
  for _, own in ipairs(worst.chance == 0 and conditions or {}) do
    local outline = native.outline(opened.engine, own)
    local room =
      math.min((own.max or math.huge) - outline.middle, outline.middle - (own.min or -math.huge))
    if room / outline.sigma < margin then
      worst, margin = own, room / outline.sigma
    end
  end
  return worst
end

---@param opened Study
---@param conditions Condition[]
---@return Condition[]
function all_corners.that_matter(opened, conditions)
  if #conditions <= LONG_LIST then return conditions end
  local least, kept = NEGLIGIBLE * all_corners.worst(opened, conditions).chance / #conditions, {}
  for _, own in ipairs(conditions) do
    kept[#kept + 1] = own.chance >= least and own or nil
  end
  return kept
end

---Runs of different dies cannot tell whether what a model leaves unexplained in a die is the
---same at
---each corner. The estimate takes it so, and the interval reaches to where it is independent.
---@param opened Study
---@param conditions Condition[] in `choices` equal runs, of which a die must pass one
---@param choices integer
---@param effort? number
---@return table the engine's estimate, with `if_independent` where there are several corners
function all_corners.failure(opened, conditions, choices, effort)
  local specs = choices == 1 and all_corners.that_matter(opened, conditions) or conditions
  local failure = native.failure(opened.engine, { specs = specs, effort = effort }, choices)
  local apart, groups, count = {}, {}, 0
  for k, own in ipairs(specs) do
    if own.corner ~= "" and not groups[own.corner] then
      count = count + 1
      groups[own.corner] = count
    end
    apart[k] = { model = own.model, state = own.state, min = own.min, max = own.max }
    apart[k].noise_group = groups[own.corner]
  end
  if count < 2 then return failure end
  local other = native.best_failure(opened.engine, { specs = apart, effort = effort }, choices)
  failure.if_independent = other
  if other > failure.value and failure.value > 0 and other < 1 then
    local power = math.log(1 - other) / math.log(1 - failure.value)
    failure.high = failure.high < 1e-6 and failure.high * other / failure.value
      or 1 - (1 - failure.high) ^ power
  end
  failure.high = math.max(failure.high, other)
  return failure
end

---@param opened Study
---@param options table those of `yield`
---@return table<string, Condition[]> for each setting of the knobs
---@return string[] the settings in order; "" alone when there is no choice
function all_corners.conditions(opened, options)
  local tunable, settings, lists, corners = {}, {}, {}, {}
  for k, spec in ipairs(options) do
    local model, wanted = spec[1], spec.state
    if wanted == nil and model.states then wanted = options.state end
    lists[k], corners[k] = states.matching("yield", model, wanted), {}
    for _, state in ipairs(lists[k]) do
      corners[k][state.corner] = true
      tunable[k] = tunable[k] or state.setting ~= lists[k][1].setting
    end
    for _, state in ipairs(tunable[k] and lists[k] or {}) do
      if not settings[state.setting] then
        settings[#settings + 1], settings[state.setting] = state.setting, true
      end
    end
  end
  local found, whole, lacking = {}, {}, {}
  for _, setting in ipairs(settings[1] and settings or { "" }) do
    local conditions, needed = {}, 0
    for k, spec in ipairs(options) do
      needed = needed + #text.sorted_keys(corners[k])
      for _, state in ipairs(lists[k]) do
        if not tunable[k] or state.setting == setting then
          conditions[#conditions + 1] = {
            of = spec[1],
            model = opened.position[spec[1]],
            state = state.index,
            min = spec.min,
            max = spec.max,
            spec = k,
            corner = state.corner,
            cells = state.cells,
          }
        end
      end
    end
    found[setting] = conditions
    table.insert(#conditions == needed and whole or lacking, setting)
  end
  if not whole[1] then
    log.fail "yield: no setting of the knobs has samples of every metric at every corner; add them"
  elseif lacking[1] then
    log.warn(
      "yield: no die is given the setting (%s), which lacks samples of some metric or corner",
      table.concat(lacking, ") or (")
    )
  end
  return found, whole
end

---A model without some corner column holds at each of that column's values.
---@param conditions Condition[]
---@return {label: string, conditions: Condition[]}[]
local function by_corner(conditions)
  local distinct, seen, corners, specs = {}, {}, {}, 0
  for _, own in ipairs(conditions) do
    local key = states.label(text.sorted_keys(own.cells), own.cells)
    distinct[#distinct + 1], seen[key] = not seen[key] and own or nil, true
    specs = math.max(specs, own.spec)
  end
  for _, corner in ipairs(distinct) do
    local is_part, here = false, {}
    for _, other in ipairs(distinct) do
      is_part = is_part or other ~= corner and states.agree(other.cells, corner.cells)
    end
    for _, own in ipairs(conditions) do
      here[#here + 1] = states.agree(corner.cells, own.cells) and own or nil
    end
    if not is_part then
      corners[#corners + 1] = { label = corner.corner, conditions = here, whole = #here >= specs }
    end
  end
  return corners
end

---@param conditions Condition[]
---@return Condition[][] those of each spec
function all_corners.by_spec(conditions)
  local lists = {}
  for _, own in ipairs(conditions) do
    lists[own.spec] = lists[own.spec] or {}
    table.insert(lists[own.spec], own)
  end
  return lists
end

---@param opened Study
---@param conditions Condition[]
---@param count fun(conditions: Condition[]): table? counts the simulations that pass
---@return Data the yield at each corner
---@return table[] its rows, each with the engine's `estimate` and its `counted`
function all_corners.tabulate(opened, conditions, count)
  local rows, partial = {}, {}
  for k, corner in ipairs(by_corner(conditions)) do
    local failure = all_corners.failure(opened, corner.conditions, 1, all_corners.ROW_EFFORT)
    local counted = count(corner.conditions)
    rows[k] = {
      corner = corner.label,
      yield = 1 - failure.value,
      low = 1 - failure.high,
      high = 1 - failure.low,
      failure = failure.value,
      worst_spec = all_corners.worst(opened, corner.conditions).of.target,
      passed = counted and counted.passed or 0,
      count = counted and counted.count or 0,
      estimate = failure,
      counted = counted,
    }
    partial[#partial + 1] = not corner.whole and corner.label or nil
  end
  if partial[1] then
    log.warn(
      "yield: some specs are not checked at (%s), where their models have no samples",
      table.concat(partial, ") and (")
    )
  end
  local names = { "corner", "yield", "low", "high", "failure", "worst_spec", "passed", "count" }
  return data.from_records("the yield at each corner", names, rows), rows
end

---The states that a question to one model ranges over: its corners, at one setting of its knobs.
---@param where string the verb
---@param model Model
---@param wanted any the option `state`
---@return State[]
function all_corners.of_model(where, model, wanted)
  if not model.corners then
    return { { index = require("bmfuse.model.model").find_state(where, model, wanted) } }
  end
  local found = states.matching(where, model, wanted)
  for _, state in ipairs(found) do
    if state.setting ~= found[1].setting then
      log.fail("%s: say which setting of the knobs, as in state = %q", where, state.setting)
    end
  end
  return found
end

---@param opened Study of one model
---@param among State[]
---@return State where the metric varies most
function all_corners.widest(opened, among)
  local widest, most = among[1], -1
  for _, state in ipairs(among[2] and among or {}) do
    local sigma = native.outline(opened.engine, { state = state.index }).sigma
    if sigma > most then
      widest, most = state, sigma
    end
  end
  return widest
end

---The limit that a die passes with that chance at any of the corners. It is the worst corner's own
---limit for a smaller chance, which leaves room for the dies that fail only elsewhere.
---@param opened Study of one model
---@param among State[]
---@param upward boolean
---@param chance number
---@return table the engine's estimate
---@return State the worst corner
function all_corners.limit(opened, among, upward, chance)
  local sign, side = upward and 1 or -1, upward and "max" or "min"
  local limit, worst, reach = nil, nil, { low = -math.huge, high = -math.huge }
  for _, state in ipairs(among) do
    local own = native.limit(opened.engine, { state = state.index }, upward, chance)
    if not limit or sign * own.value > sign * limit.value then
      limit, worst = own, state
    end
    for name, farthest in pairs(reach) do
      reach[name] = math.max(farthest, sign * own[name])
    end
  end
  local own_chance, first = chance, limit.value
  for _ = 1, among[2] and 8 or 0 do
    local specs = {}
    for k, state in ipairs(among) do
      specs[k] = { state = state.index, [side] = limit.value }
    end
    local total = native.best_failure(opened.engine, { specs = specs }, 1)
    if total == 0 or math.abs(total / chance - 1) < 0.01 then break end
    own_chance = math.min(chance, own_chance * chance / total)
    limit = native.limit(opened.engine, { state = worst.index }, upward, own_chance)
  end
  -- Another corner may be the worst in truth.
  for name, farthest in pairs(reach) do
    limit[name] = sign * math.max(sign * limit[name], farthest + sign * (limit.value - first))
  end
  return limit, worst
end

return all_corners
