-- From the table of `simulate` to one row for each die, with the metrics that can be fitted.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"

-- A fit needs this many values to estimate its error.
local FEWEST = 3

---@param runs Data
---@param plan Data
---@return string[] measures
---@return table<string, string> the driver's own columns: step, failure and log
local function sort_columns(runs, plan)
  local planned, names, own = {}, {}, {}
  for _, name in ipairs(plan:names()) do
    planned[name] = true
  end
  for _, name in ipairs(runs:names()) do
    names[#names + 1] = not planned[name] and name or nil
  end
  -- The driver's columns come last, and begin with run_ where a measure has their name.
  local function is_own(at, name) return names[at] == name or names[at] == "run_" .. name end
  if is_own(#names, "log") and is_own(#names - 1, "failure") then
    own.log, own.failure = table.remove(names), table.remove(names)
  end
  if #runs > #plan and is_own(#names, "step") then own.step = table.remove(names) end
  return names, own
end

---The lowest and highest value of each run. Both are missing if the run lacks a value at some step.
---@param cells number[]
---@param steps number[]
---@return number[] lows
---@return number[] highs
---@return boolean whether any two differ
local function extremes(cells, steps)
  local lows, highs, found, most, differ = {}, {}, {}, 0, false
  for row, cell in ipairs(cells) do
    if not (steps[row] > 1) then
      lows[#lows + 1], highs[#highs + 1], found[#found + 1] = math.huge, -math.huge, {}
    end
    local die = #lows
    if cell == cell then
      lows[die], highs[die] = math.min(lows[die], cell), math.max(highs[die], cell)
    end
    table.insert(found[die], cell == cell)
    most = cell == cell and math.max(most, steps[row]) or most
  end
  for die, present in ipairs(found) do
    local whole = lows[die] <= highs[die]
    for step = 1, math.min(#present, most) do
      whole = whole and present[step]
    end
    if not whole then
      lows[die], highs[die] = 0 / 0, 0 / 0
    end
    differ = differ or lows[die] < highs[die]
  end
  return lows, highs, differ
end

---@param cells any[]
---@return number[] with a missing value for each that is text or infinite
local function as_numbers(cells)
  for row, cell in ipairs(cells) do
    local number = tonumber(cell)
    cells[row] = number and number - number == 0 and number or 0 / 0
  end
  return cells
end

---@param cells number[]
---@return integer
local function count_present(cells)
  local count = 0
  for _, cell in ipairs(cells) do
    count = count + (cell == cell and 1 or 0)
  end
  return count
end

---@param runs Data
---@param plan Data
---@return Data dies
---@return string[] metrics
return function(runs, plan)
  local names, own = sort_columns(runs, plan)
  if #runs ~= #plan and not own.step then
    log.fail("data:dies: %s has %d rows, but the plan has %d", runs.source, #runs, #plan)
  end
  local columns, metrics, steps = data.copies(plan), {}, own.step and runs:column(own.step)
  local function add(name, cells)
    columns[#columns + 1] = { name, cells }
    local count = count_present(cells)
    if count >= FEWEST then
      metrics[#metrics + 1] = name
    else
      log.warn("'%s' is a number in %d of %d runs, so it is not fitted", name, count, #plan)
    end
  end
  for _, name in ipairs(names) do
    local cells = as_numbers(runs:column(name))
    if steps then
      local lows, highs, differ = extremes(cells, steps)
      add(differ and ("min(%s)"):format(name) or name, lows)
      if differ then add(("max(%s)"):format(name), highs) end
    else
      add(name, cells)
    end
  end
  return data.wrap(native.build(columns, runs.source, #plan)), metrics
end
