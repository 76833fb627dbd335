-- `plot`: small pictures in text, for the terminal.
local log = require "bmfuse.util.log"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local HEIGHT, BINS, WIDEST = 14, 12, 72

local make = value.define { kind = "plot", description = "a plot", show = value.hidden }

---@param columns any[][]
---@return number[][] the rows in which all are finite numbers
---@return number[] lows, number[] highs
local function finite_points(columns)
  local points, lows, highs = {}, {}, {}
  for row = 1, #columns[1] do
    local point = {}
    for _, column in ipairs(columns) do
      local cell = column[row]
      point[#point + 1] = type(cell) == "number" and cell - cell == 0 and cell or nil
    end
    points[#points + 1] = #point == #columns and point or nil
    for k = 1, #point == #columns and #point or 0 do
      lows[k], highs[k] =
        math.min(lows[k] or point[k], point[k]), math.max(highs[k] or point[k], point[k])
    end
  end
  if not points[1] then log.fail "plot: there are no numbers to draw" end
  return points, lows, highs
end

---@return integer from 1 to count
local function place(number, low, high, count)
  return high > low
      and math.min(count, math.floor((number / 2 - low / 2) / (high / 2 - low / 2) * count) + 1)
    or 1
end

---@param values any[]
---@param name string
---@return string
local function histogram(values, name)
  local points, lows, highs = finite_points { values }
  local bins, counts, most, rows = highs[1] > lows[1] and BINS or 1, {}, 0, { { name, "count" } }
  for _, point in ipairs(points) do
    local b = place(point[1], lows[1], highs[1], bins)
    counts[b] = (counts[b] or 0) + 1
    most = math.max(most, counts[b])
  end
  for b = 1, bins do
    local count = counts[b] or 0
    rows[b + 1] = {
      text.number(lows[1] + (b - 0.5) * (highs[1] - lows[1]) / bins, 5),
      tostring(count),
      count > 0 and ("#"):rep(math.ceil(count / most * (math.min(settings.width, WIDEST) - 24)))
        or nil,
    }
  end
  return text.columns(rows, { right = { true, true } })
end

---@return string
local function scatter(xs, ys, x_name, y_name)
  local points, lows, highs = finite_points { xs, ys }
  local width, grid, rows = math.min(settings.width, WIDEST) - 16, {}, { { "", y_name } }
  for _, point in ipairs(points) do
    local cell = (HEIGHT - place(point[2], lows[2], highs[2], HEIGHT)) * width
      + place(point[1], lows[1], highs[1], width)
    grid[cell] = grid[cell] and "#" or "*"
  end
  for line = 1, HEIGHT do
    local cells = {}
    for column = 1, width do
      cells[column] = grid[(line - 1) * width + column] or " "
    end
    rows[line + 1] = {
      line == 1 and text.number(highs[2]) or line == HEIGHT and text.number(lows[2]) or "",
      "|" .. table.concat(cells):gsub(" +$", ""),
    }
  end
  local left, right = text.number(lows[1]), text.number(highs[1])
  local gap = math.max(2, width - #left - #right - text.width(x_name))
  table.insert(rows, { "", "+" .. ("-"):rep(width) })
  table.insert(
    rows,
    { "", left .. (" "):rep(gap // 2) .. x_name .. (" "):rep(gap - gap // 2 + 1) .. right }
  )
  return text.columns(rows, { right = { true } })
end

verb.define {
  name = "plot",
  summary = "A small plot in text: a histogram, a scatter, or a model against its samples.",
  example = require("bmfuse.lang.sample_code").RUNS
    .. 'print(plot { runs, x = "gain" })\nprint(plot { runs, x = "x_1", y = "gain" })',
  returns = "plot",
  items = {
    "subject",
    type = "data|model",
    required = true,
    help = "a table of samples, or a model",
  },
  options = {
    { "x", type = "string", help = "a column; alone, it gives a histogram" },
    { "y", type = "string", needs = "x", help = "the column to plot against it" },
  },
  run = function(options)
    local rows, x, y = options[1], options.x, options.y
    if options[2] then log.fail "plot takes one table or one model" end
    if value.kind(rows) == "model" then
      rows, x, y = rows:fitted(), x or "observed", not x and "predicted" or y
    end
    if not x then
      log.fail('plot: say which column, as in plot { data, x = "%s" }', rows:names()[#rows:names()])
    end
    return make(
      {},
      y and scatter(rows:column(x), rows:column(y), x, y) or histogram(rows:column(x), x)
    )
  end,
}
