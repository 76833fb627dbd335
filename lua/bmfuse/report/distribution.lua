-- Figures of a metric's distribution: the model's, beside the simulated dies and the limits.
local axis = require "bmfuse.report.axis"
local chart = require "bmfuse.report.chart"
local native = require "bmfuse.native.study"
local palette = require "bmfuse.report.palette"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"

local distribution = {}

local MOST_POINTS, TAIL_POINTS, BAND_STEPS = 300, 30, 24
-- A density is drawn out to this many sigmas, or a long tail would squeeze the bulk.
local BULK = 3.1
-- A limit further from the dies than this many times their range would flatten the plot.
local FARTHEST_LIMIT = 2

local MODEL = { colour = palette.model, shape = "line", size = 2, label = "model" }
local LIMIT =
  { colour = palette.limit, shape = "line", dashed = true, size = 1.5, label = "spec limit" }
local FAILING = { colour = palette.limit_light, opacity = 0.8 }

---@param profile Profile
---@param score number
---@return number the model's quantile there, held at the ends of the profile
local function quantile_at(profile, score)
  local scores, last = profile.scores, #profile.scores
  local place = 1 + (last - 1) * (score - scores[1]) / (scores[last] - scores[1])
  place = math.min(math.max(place, 1), last)
  local i = math.min(math.floor(place), last - 1)
  return profile.quantiles[i] + (place - i) * (profile.quantiles[i + 1] - profile.quantiles[i])
end

---@param subject Subject
---@param low number of the values that are drawn
---@param high number
---@return Axis scale of the metric
---@return table<string, number> limits those that lie on it
---@return string remark on the others
local function metric_axis(subject, low, high)
  local room, drawn, remark = FARTHEST_LIMIT * (high - low), {}, ""
  for _, side in ipairs { "min", "max" } do
    local limit = subject[side]
    if limit and limit >= low - room and limit <= high + room then
      drawn[side] = limit
    elseif units.finite(limit) then
      remark = ("%s The %s, %s, is off the plot."):format(
        remark,
        side,
        units.typed(limit, subject.unit)
      )
    end
  end
  low, high = axis.extent({ low, high }, { drawn.min }, { drawn.max })
  local scale =
    axis.linear { title = subject.model.target, unit = subject.unit, low = low, high = high }
  return scale, drawn, remark
end

---@param subject Subject
---@param count integer
---@param chosen integer
---@return string
local function describe_runs(subject, count, chosen)
  return ("The model, with what it leaves unexplained, beside %s.%s%s"):format(
    text.count(count, subject.test and "test run" or "run"),
    chosen > 0 and (" Left out: %s."):format(text.count(chosen, "chosen row")) or "",
    subject:in_state()
  )
end

---Bins end at the limits, so that no run that passes is drawn beyond one.
---@param values number[] from low to high
---@param low number
---@param high number
---@param limits {min?: number, max?: number}
---@return {centres: number[], heights: number[], width: number} the heights are densities
local function histogram(values, low, high, limits)
  local width = (high - low) / math.max(8, math.min(40, math.ceil(2 * math.sqrt(#values))))
  local between = limits.min and limits.max and limits.max - limits.min or 0
  if between > width / 2 then width = between / math.floor(between / width + 0.5) end
  local edge = limits.min or limits.max or low
  low = edge + math.floor((low - edge) / width) * width
  local count = math.ceil((high - low) / width)
  local bins = { centres = {}, heights = {}, width = width }
  for b = 1, count do
    bins.centres[b], bins.heights[b] = low + (b - 0.5) * bins.width, 0
  end
  for _, number in ipairs(values) do
    local b = math.max(1, math.min(count, math.floor((number - low) / width) + 1))
    bins.heights[b] = bins.heights[b] + 1 / (#values * bins.width)
  end
  return bins
end

---@param subject Subject
---@return Figure?, string? why there is none
function distribution.density(subject)
  local profile, runs, chosen = subject:profile(), subject:dies()
  local first, last = axis.extent({ quantile_at(profile, -BULK), quantile_at(profile, BULK) }, runs)
  if not (last > first) then return nil, "the metric does not vary" end
  local scale, limits, remark = metric_axis(subject, first, last)
  local xs, ys, bins = {}, {}, histogram(runs, first, last, limits)
  for i, x in ipairs(profile.quantiles) do
    if x >= scale.low and x <= scale.high then
      xs[#xs + 1], ys[#xs + 1] = x, profile.densities[i]
    end
  end
  -- The density of a metric that piles up at a bound has no top.
  local peak, tallest = select(2, axis.extent(ys)), select(2, axis.extent(bins.heights))
  local top = runs[1] and math.max(tallest, math.min(peak, 3 * tallest)) or peak
  local bar = { colour = palette.samples, shape = "area", opacity = 0.55, label = "simulated" }
  local picture = chart.new {
    x = scale,
    y = axis.linear { title = "density", low = 0, high = top, from_zero = true, bare = true },
    legend = { MODEL, bar, next(limits) and LIMIT },
  }
  for _, side in ipairs { "min", "max" } do
    if limits[side] then
      local edge = side == "min" and scale.low or scale.high
      picture:box({ limits[side], 0, edge, picture.y.high }, FAILING)
      picture:vertical(limits[side], LIMIT)
    end
  end
  for b, centre in ipairs(bins.centres) do
    local half, height = 0.47 * bins.width, bins.heights[b]
    if height > 0 then picture:box({ centre - half, 0, centre + half, height }, bar) end
  end
  picture:line(xs, ys, MODEL)
  return {
    title = "Distribution",
    caption = describe_runs(subject, #runs, chosen) .. remark,
    chart = picture,
  }
end

---@param rank integer
---@param count integer
---@return number Blom's estimate of where that one of so many normal samples lies
local function normal_score(rank, count) return -native.sigmas((rank - 0.375) / (count + 0.25)) end

---The chance below the kth of n samples has a beta distribution, as in the interval of a count.
---@param profile Profile
---@param count integer
---@return number[] scores, number[] lows, number[] highs where each run lies 95 times in 100
local function expected_range(profile, count)
  local scores, lows, highs, previous = {}, {}, {}, 0
  for step = 0, BAND_STEPS do
    local part = (1 - math.cos(math.pi * step / BAND_STEPS)) / 2
    -- The ranks crowd toward both ends, where the range changes fastest.
    local rank = 1 + math.floor((count - 1) * part ^ 2 / (part ^ 2 + (1 - part) ^ 2) + 0.5)
    if rank > previous then
      local k, engine = #scores + 1, profile.study.engine
      scores[k], previous = normal_score(rank, count), rank
      lows[k] = quantile_at(profile, -native.sigmas(native.count(engine, rank, count).low))
      highs[k] = quantile_at(profile, -native.sigmas(native.count(engine, rank - 1, count).high))
    end
  end
  return scores, lows, highs
end

---@param subject Subject
---@return Figure?, string?
function distribution.quantiles(subject)
  local profile, runs, chosen = subject:profile(), subject:dies()
  local first, last = axis.extent(profile.quantiles, runs)
  if not (last > first) then return nil, "the metric does not vary" end
  local scores, values, stride = {}, {}, math.ceil(#runs / MOST_POINTS)
  for rank, number in ipairs(runs) do
    if rank % stride == 0 or math.min(rank - 1, #runs - rank) < TAIL_POINTS then
      scores[#scores + 1], values[#scores + 1] = normal_score(rank, #runs), number
    end
  end
  local scale, limits, remark = metric_axis(subject, first, last)
  local low, high = axis.extent(profile.scores, scores)
  local dots = { colour = palette.samples, size = #runs > 100 and 2.3 or 3.2, label = "simulated" }
  local band = { colour = palette.model_light, shape = "area", label = "95 % range" }
  local picture = chart.new {
    x = axis.linear { title = "normal quantile", unit = "σ", low = low, high = high },
    y = scale,
    legend = { MODEL, dots, band, next(limits) and LIMIT },
  }
  for _, side in ipairs { "min", "max" } do
    if limits[side] then
      local edge = side == "min" and scale.low or scale.high
      picture:box({ picture.x.low, limits[side], picture.x.high, edge }, FAILING)
      picture:horizontal(limits[side], LIMIT)
    end
  end
  if runs[2] then
    local along, lows, highs = expected_range(profile, #runs)
    picture:band(along, lows, highs, band)
  end
  picture:points(scores, values, dots)
  picture:line(profile.scores, profile.quantiles, MODEL)
  return {
    title = "Normal quantile plot",
    caption = describe_runs(subject, #runs, chosen)
      .. " A normal metric is a straight line. If the model is right, most runs lie in the band."
      .. (stride > 1 and (" One in %d is drawn, and both tails."):format(stride) or "")
      .. remark,
    chart = picture,
  }
end

return distribution
