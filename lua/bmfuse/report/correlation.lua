-- The figure of the correlation that a fit learned between the states of a tunable circuit.
local axis = require "bmfuse.report.axis"
local chart = require "bmfuse.report.chart"
local native = require "bmfuse.native.model"
local palette = require "bmfuse.report.palette"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"

local MOST_STATES, MOST_TIPS = 64, 16
local KEY_STEPS, KEY_ROOM = 40, 76

---@param model Model
---@return integer[] states in order of their knobs where those are numbers, thinned to fit
---@return string[] labels
local function arrange(model)
  local knobs, order, shown, labels = native.describe(value.hidden(model)).knobs, {}, {}, {}
  for state in ipairs(model.states) do
    order[state] = state
  end
  table.sort(order, function(a, b)
    for _, knob in ipairs(knobs) do
      local first, second = knob.values[a], knob.values[b]
      if type(first) ~= "number" then break end
      if first ~= second then return first < second end
    end
    return a < b
  end)
  for place = 1, #order, math.ceil(#order / MOST_STATES) do
    local parts = {}
    for k, knob in ipairs(knobs) do
      parts[k] = units.cell(knob.values[order[place]])
    end
    shown[#shown + 1], labels[#shown + 1] = order[place], table.concat(parts, ", ")
  end
  return shown, labels
end

---@param rows number[][]
---@return number lowest
---@return number floor where the colours start: neighbouring states are often alike to 0.99
local function colour_range(rows)
  local lowest = 1
  for _, row in ipairs(rows) do
    lowest = math.min(lowest, (axis.extent(row)))
  end
  if lowest < 0.5 then return lowest, lowest < 0 and -1 or 0 end
  return lowest, 1 - axis.round_step(math.max(1 - lowest, 0.001))
end

---@param model Model
---@return Figure?, string? why there is none
return function(model)
  local rows = model.info.correlation
  if not rows or not model.states or #rows ~= #model.states then
    return nil,
      (
        "this %s model learned no correlation between states; fit.c_bmf does, and so "
        .. "does fit.fuse with 'by'"
      ):format(model.method)
  end
  local states, labels = arrange(model)
  local lowest, floor = colour_range(rows)
  local function colour(number)
    return palette.diverging(floor < 0 and number or (number - floor) / (1 - floor))
  end
  local title, longest = table.concat(model.by, ", "), 0
  for _, label in ipairs(labels) do
    longest = math.max(longest, chart.text_width(label))
  end
  local picture = chart.new {
    x = axis.categories(labels, { title = title, most = math.max(2, 300 // (longest + 10)) }),
    y = axis.categories(labels, { title = title, most = 16, downward = true }),
    height = 258,
    margin = KEY_ROOM,
  }
  for i, first in ipairs(states) do
    for j, second in ipairs(states) do
      local number = rows[first][second]
      local tip = #states <= MOST_TIPS
        and ("%s and %s: %s"):format(labels[i], labels[j], text.number(number))
      picture:box({ j - 0.5, i - 0.5, j + 0.5, i + 0.5 }, { colour = colour(number) }, tip or nil)
    end
  end
  local colours = {}
  for step = 1, KEY_STEPS do
    colours[step] = colour(floor + (1 - floor) * (step - 0.5) / KEY_STEPS)
  end
  local ends = { floor, (floor + 1) / 2, 1 }
  for i, number in ipairs(ends) do
    ends[i] = units.typed(number)
  end
  picture:colour_key(colours, ends)
  return {
    title = "Correlation between states",
    caption = (
      "How alike the fit found the coefficients of two states; the lowest is %s. States "
      .. "that are alike share their samples.%s"
    ):format(
      text.number(lowest, 3),
      #states < #rows and (" %d of the %d states are drawn."):format(#states, #rows) or ""
    ),
    chart = picture,
  }
end
