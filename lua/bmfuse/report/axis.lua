-- Axes: the range that covers some values, round ticks within it, and their labels.
local units = require "bmfuse.util.units"

local axis = {}

---@class Tick
---@field value number
---@field label string

---@class Axis
---@field title? string
---@field ticks Tick[]
---@field fraction fun(value: number): number 0 at one end, and 1 at the other
---@field low number
---@field high number
---@field grid boolean whether lines cross the plot at its ticks

local MOST_TICKS = 8
local MARGIN = 0.04

---@param ... number[]
---@return number low, number high of the finite values; 0 when there is none
function axis.extent(...)
  local low, high = math.huge, -math.huge
  for _, values in ipairs { ... } do
    for _, number in ipairs(values) do
      if units.finite(number) then
        low, high = math.min(low, number), math.max(high, number)
      end
    end
  end
  if low > high then return 0, 0 end
  return low + 0.0, high + 0.0
end

---@param least number
---@return number step 1, 2 or 5 times a power of ten, and no smaller than asked
function axis.round_step(least)
  local power = 10.0 ^ units.decade(least)
  for _, multiple in ipairs { 1, 2, 5 } do
    if multiple * power >= least * (1 - 1e-9) then return multiple * power end
  end
  return 10 * power
end

---Room at both ends, and some width for values that are all equal.
---@param low number
---@param high number
---@return number low, number high
function axis.widen(low, high)
  local size = math.max(math.abs(low), math.abs(high))
  if size < 1e-290 then return -1, 1 end
  local margin = high - low > 1e-13 * size and MARGIN * (high - low) or 0.1 * size
  return low - margin, high + margin
end

---@param low number
---@param high number
---@param notation Notation
---@param most integer
---@return Tick[]
local function linear_ticks(low, high, notation, most)
  local step = axis.round_step((high - low) / most)
  local ticks, longest = {}, 0
  for k = math.ceil(low / step), math.floor(high / step) do
    local label = units.digits(k * step, notation, units.decade(step))
    ticks[#ticks + 1] = { value = k * step, label = label }
    longest = math.max(longest, utf8.len(label))
  end
  local crowded = #ticks * (longest + 2) > 56 and #ticks > 2
  return crowded and linear_ticks(low, high, notation, most - 1) or ticks
end

---@class AxisOptions
---@field title string
---@field unit? string
---@field low number
---@field high number
---@field from_zero? boolean start at exactly zero, as bars must
---@field bare? boolean no ticks

---@param options AxisOptions
---@return Axis
function axis.linear(options)
  local low, high = axis.widen(options.from_zero and 0 or options.low, options.high)
  if options.from_zero then low = 0 end
  local notation = units.notation(math.max(math.abs(low), math.abs(high)), options.unit)
  return {
    title = notation.unit and ("%s (%s)"):format(options.title, notation.unit) or options.title,
    ticks = options.bare and {} or linear_ticks(low, high, notation, MOST_TICKS),
    fraction = function(number) return (number - low) / (high - low) end,
    low = low,
    high = high,
    grid = true,
  }
end

---@param low number log10 of the axis's start
---@param high number
---@param multiples number[] of each power of ten
---@param stride integer decades between ticks
---@return Tick[]
local function log_ticks(low, high, multiples, stride)
  local ticks = {}
  for decade = math.floor(low) // stride * stride, math.ceil(high), stride do
    for _, multiple in ipairs(multiples) do
      local at, number = decade + math.log(multiple, 10), multiple * 10.0 ^ decade
      if at >= low and at <= high and number > 0 and units.finite(number) then
        local plain = decade >= -2 and decade <= 3
        local label = plain and units.fixed(number, -decade) or units.typed(number)
        ticks[#ticks + 1] = { value = number, label = label }
      end
    end
  end
  return ticks
end

---A logarithmic axis; a linear one where the range is narrow or reaches zero.
---@param options AxisOptions its unit takes no prefix
---@return Axis
function axis.log(options)
  if options.low <= 0 or options.high < 5 * options.low then return axis.linear(options) end
  local low, high = axis.widen(math.log(options.low, 10), math.log(options.high, 10))
  local multiples = high - low <= 2.7 and { 1, 2, 5 } or { 1 }
  return {
    title = options.unit and ("%s (%s)"):format(options.title, options.unit) or options.title,
    ticks = log_ticks(low, high, multiples, math.ceil((high - low) / MOST_TICKS)),
    fraction = function(number) return (math.log(number, 10) - low) / (high - low) end,
    low = 10 ^ low,
    high = 10 ^ high,
    grid = true,
  }
end

---Named places at 1, 2, ..., each with a band of width 1.
---@param labels string[]
---@param options {title?: string, most?: integer, downward?: boolean} most: labels that fit
---@return Axis
function axis.categories(labels, options)
  local count, ticks = #labels, {}
  for i = 1, count, math.max(1, math.ceil(count / (options.most or count))) do
    ticks[#ticks + 1] = { value = i, label = labels[i] }
  end
  return {
    title = options.title,
    ticks = ticks,
    fraction = function(place)
      local fraction = (place - 0.5) / count
      return options.downward and 1 - fraction or fraction
    end,
    low = 0.5,
    high = count + 0.5,
    grid = false,
  }
end

return axis
