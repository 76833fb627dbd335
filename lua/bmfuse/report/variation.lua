-- Figures of how a metric varies: its distribution against the spec, and what causes that.
local axis = require "bmfuse.report.axis"
local chart = require "bmfuse.report.chart"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.study"
local native_model = require "bmfuse.native.model"
local palette = require "bmfuse.report.palette"
local study = require "bmfuse.analysis.study"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"

local variation = {}

local DIES, CURVE_BINS, MOST_BARS = 100000, 60, 12
local NOTABLE_OVERLAP = 0.01 -- of the variance, counted in more than one share

---@param subject Subject
---@return string
local function in_state(subject)
  return subject.model.states and (" At %s."):format(subject.model.states[subject.shown_state])
    or ""
end

---@param subject Subject
---@return Figure?, string? why there is none
function variation.contributions(subject)
  local model, options = subject.model, subject.options
  if options.correlation then return nil, "shares of the variance need independent inputs" end
  local _, all = log.capture(model.contributions, model, {
    groups = options.groups,
    inputs = options.inputs,
    state = model.states and model.states[subject.shown_state],
  })
  local top = all:head(math.min(#all, MOST_BARS))
  local names, shares, lows, highs, sum =
    top:column "name", top:column "share", top:column "low", top:column "high", 0
  if shares[1] == 0 then return nil, "no input moves the model" end
  local bar = { colour = palette.model_mid, shape = "area", label = "share" }
  local whisker = { colour = palette.model, shape = "line", size = 1.5, label = "95 % interval" }
  local picture = chart.new {
    x = axis.linear {
      title = "share of the variance",
      unit = "%",
      low = 0,
      high = 100 * select(2, axis.extent(highs)),
      from_zero = true,
    },
    y = axis.categories(names, { downward = true, most = MOST_BARS }),
    legend = { bar, whisker },
  }
  local whiskers = {}
  for i, share in ipairs(shares) do
    picture:box(
      { 0, i - 0.36, 100 * share, i + 0.36 },
      bar,
      ("%s: %s"):format(names[i], units.percent(share))
    )
    whiskers[i], sum = { 100 * lows[i], i, 100 * highs[i], i }, sum + share
  end
  picture:segments(whiskers, whisker)
  local alone = 0
  for _, share in ipairs(top:column "alone") do
    alone = alone + share
  end
  local joint = sum - alone > NOTABLE_OVERLAP
  return {
    title = "Top contributors",
    caption = ("These %d of %d %s %s of the variance.%s%s"):format(
      #top,
      #all,
      joint and "alone cause" or "cause",
      units.percent(math.min(joint and alone or sum, 1)),
      joint and " Each bar adds what that one causes jointly with others, so the bars overlap."
        or "",
      in_state(subject)
    ),
    chart = picture,
  }
end

---@param values number[]
---@param low number
---@param high number
---@param bins integer
---@return number[] centres, number[] densities
local function histogram(values, low, high, bins)
  local centres, densities, width = {}, {}, (high - low) / bins
  for b = 1, bins do
    centres[b], densities[b] = low + (b - 0.5) * width, 0
  end
  for _, number in ipairs(values) do
    if number >= low and number <= high then
      local b = math.min(bins, math.floor((number - low) / width) + 1)
      densities[b] = densities[b] + bins / #values
    end
  end
  return centres, densities
end

---The farthest dies of a long tail would squeeze all the others into a bin or two.
---@param dies number[] in random order
---@return number[] the ends of all but their outer thousandths
local function bulk(dies)
  local some = table.move(dies, 1, 10000, 1, {})
  table.sort(some)
  return { some[10], some[#some - 9] }
end

---@param subject Subject
---@return number[]
local function simulated(subject)
  local model, values = subject.model, {}
  local observed, _, states = native_model.training(value.hidden(model))
  if subject.test then
    observed, states =
      subject.test:column(model.target),
      require("bmfuse.model.model").states_of(model, subject.test)
  end
  for row, number in ipairs(observed) do
    if units.finite(number) and states[row] == subject.shown_state then
      values[#values + 1] = number
    end
  end
  return values
end

---@param subject Subject
---@return Figure?, string?
function variation.distribution(subject)
  local opened, runs = study.open("report", { subject.model }, subject.options), simulated(subject)
  local dies = native.dies(opened.engine, { state = subject.shown_state }, DIES)
  local first, last = axis.extent(subject.model.curved and bulk(dies) or dies, runs)
  if not (last > first) then return nil, "the metric does not vary" end
  local bins = math.max(8, math.min(30, math.ceil(2 * math.sqrt(#runs))))
  local xs, ys = histogram(dies, first, last, CURVE_BINS)
  local centres, heights = histogram(runs, first, last, bins)
  local low, high = axis.extent({ first, last }, { subject.min }, { subject.max })
  local curve = { colour = palette.model, shape = "line", size = 2, label = "model" }
  local bar = { colour = palette.samples, shape = "area", opacity = 0.55, label = "simulated" }
  local limit =
    { colour = palette.limit, shape = "line", dashed = true, size = 1.5, label = "spec limit" }
  local picture = chart.new {
    x = axis.linear { title = subject.model.target, unit = subject.unit, low = low, high = high },
    y = axis.linear {
      title = "density",
      low = 0,
      high = select(2, axis.extent(ys, heights)),
      from_zero = true,
      bare = true,
    },
    legend = { curve, bar, (subject.min or subject.max) and limit },
  }
  local edges = { min = picture.x.low, max = picture.x.high }
  for _, side in ipairs { "min", "max" } do
    if subject[side] then
      picture:box(
        { subject[side], 0, edges[side], picture.y.high },
        { colour = palette.limit_light, opacity = 0.8 }
      )
      picture:vertical(subject[side], limit)
    end
  end
  local half = (last - first) / bins * 0.47
  for b, centre in ipairs(centres) do
    if heights[b] > 0 then picture:box({ centre - half, 0, centre + half, heights[b] }, bar) end
  end
  picture:line(xs, ys, curve)
  return {
    title = "Distribution",
    caption = ("The model, with what it leaves unexplained, beside %d runs.%s Assumed: %s."):format(
      #runs,
      in_state(subject),
      opened.assumed
    ),
    chart = picture,
  }
end

return variation
