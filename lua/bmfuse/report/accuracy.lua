-- Figures of how well a model predicts: against the simulator, and over the search for its
-- settings.
local axis = require "bmfuse.report.axis"
local chart = require "bmfuse.report.chart"
local chosen_rows = require "bmfuse.table.chosen"
local log = require "bmfuse.util.log"
local model_of = require "bmfuse.model.model"
local native = require "bmfuse.native.model"
local native_shape = require "bmfuse.native.shape"
local palette = require "bmfuse.report.palette"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"

local accuracy = {}

local SIGMAS_OF_90_PERCENT = 1.6448536269514722
local MOST_POINTS, BAND_STEPS = 1000, 40

---@class Outcome one simulation beside its prediction
---@field observed number
---@field predicted number
---@field low number of its 90 % interval; NaN where there is none
---@field high number
---@field state integer
---@field chosen? boolean it is no random die

---@class Outcomes
---@field [integer] Outcome
---@field origin string a sentence on where they come from
---@field tested boolean they come from a test table
---@field warped_rms number the RMS miss on the model's warped scale

---@param subject Subject
---@return {observed: number[], predicted: number[], states: integer[], chosen: boolean[]} and
---any `low` and `high`
local function gather_columns(subject)
  local model, test = subject.model, subject.test
  if not test then
    local observed, predicted, states, _, chosen = native.training(value.hidden(model))
    return { observed = observed, predicted = predicted, states = states, chosen = chosen }
  end
  model:score(test) -- names a target that is absent or not numeric, and warns of gaps
  local _, predicted, _, low, high =
    log.capture(model.predict, model, test, { level = model.uncertain and 0.9 or nil })
  local observed = test:column(model.target)
  return {
    observed = observed,
    predicted = predicted,
    low = low,
    high = high,
    chosen = chosen_rows.flags(test),
    states = model_of.states_of(model, test),
  }
end

---The states' means are removed: they differ so much that any model would look perfect.
---@param outcomes Outcome[]
local function centre_states(outcomes)
  local sums, counts = {}, {}
  for _, one in ipairs(outcomes) do
    sums[one.state] = (sums[one.state] or 0) + one.observed
    counts[one.state] = (counts[one.state] or 0) + 1
  end
  for _, one in ipairs(outcomes) do
    local mean = sums[one.state] / counts[one.state]
    one.observed, one.predicted = one.observed - mean, one.predicted - mean
    one.low, one.high = one.low - mean, one.high - mean
  end
end

---@param subject Subject
---@param count integer
---@param held_out boolean
---@return string
local function describe_origin(subject, count, held_out)
  if subject.test then return ("%s."):format(text.count(count, "test run")) end
  return (
    held_out and "The %s of the fit, each left out of its own prediction, but not of the tuning."
    or "The %s of the fit itself, which flatter the model: give a test table."
  ):format(text.count(count, "run"))
end

---@param model Model
---@param centres number[]
---@param reach fun(i: integer): number how far to go each way, on the model's warped scale
---@return number[] lows, number[] highs
local function around(model, centres, reach)
  local fitted, lows, highs = value.hidden(model), {}, {}
  for i, centre in ipairs(native_shape.warp(fitted, centres)) do
    lows[i], highs[i] = centre - reach(i), centre + reach(i)
  end
  return native_shape.unwarp(fitted, lows), native_shape.unwarp(fitted, highs)
end

---Gives an interval to the rows that have none from the model's posterior.
---@param model Model
---@param outcomes Outcomes
---@param noise number[] the variance in each state
local function add_intervals(model, outcomes, noise)
  local observed, predicted, sum = {}, {}, 0
  for i, one in ipairs(outcomes) do
    observed[i], predicted[i] = one.observed, one.predicted
  end
  observed = native_shape.warp(value.hidden(model), observed)
  for i, centre in ipairs(native_shape.warp(value.hidden(model), predicted)) do
    sum = sum + (observed[i] - centre) ^ 2
  end
  outcomes.warped_rms = math.sqrt(sum / #outcomes)
  local lows, highs = around(model, predicted, function(i)
    -- For a row left out of the fit, the predictive variance is larger than the noise's alone.
    local sd = outcomes.held_out and outcomes.warped_rms or math.sqrt(noise[outcomes[i].state])
    return units.finite(sd) and SIGMAS_OF_90_PERCENT * sd or 0
  end)
  for i, one in ipairs(outcomes) do
    local known = lows[i] < highs[i]
    one.low, one.high =
      one.low or known and lows[i] or 0 / 0, one.high or known and highs[i] or 0 / 0
  end
end

---The usable rows of the test table, or else of the fit.
---@param subject Subject
---@return Outcomes
function accuracy.outcomes(subject)
  if subject.outcomes then return subject.outcomes end
  local facts, columns = native.describe(value.hidden(subject.model)), gather_columns(subject)
  local outcomes = { tested = subject.test ~= nil, held_out = facts.held_out and not subject.test }
  for row, observed in ipairs(columns.observed) do
    local predicted, state = columns.predicted[row], columns.states[row]
    if units.finite(observed) and units.finite(predicted) and state == (subject.state or state) then
      outcomes[#outcomes + 1] = {
        observed = observed,
        predicted = predicted,
        low = columns.low and columns.low[row],
        high = columns.high and columns.high[row],
        state = state,
        chosen = columns.chosen[row],
      }
    end
  end
  if outcomes[1] then add_intervals(subject.model, outcomes, facts.noise) end
  if subject.pooled then centre_states(outcomes) end
  outcomes.origin = describe_origin(subject, #outcomes, facts.held_out)
  subject.outcomes = outcomes
  return outcomes
end

---@param outcomes Outcome[]
---@return number
local function rms_residual(outcomes)
  local sum = 0
  for _, one in ipairs(outcomes) do
    sum = sum + (one.observed - one.predicted) ^ 2
  end
  return math.sqrt(sum / #outcomes)
end

---The one error of a report: that of the runs in its plots.
---@param subject Subject
---@return number? rms in the metric's unit; nil when there is no run
---@return number? error the same over the runs' own spread within states, as in model:score
function accuracy.error(subject)
  local outcomes = accuracy.outcomes(subject)
  if not outcomes[1] then return nil end
  local mean, square, count = 0, 0, 0
  for _, one in ipairs(outcomes) do
    if not one.chosen then
      count = count + 1
      local step = one.observed - mean
      mean = mean + step / count
      square = square + step * (one.observed - mean)
    end
  end
  local rms = rms_residual(outcomes)
  return rms, square > 0 and rms / math.sqrt(square / count) or nil
end

---Keeps the picture small. The worst misses stay, since they are what a reader looks for.
---@param outcomes Outcome[]
---@return Outcome[] shown, string remark
local function thin(outcomes)
  if #outcomes <= MOST_POINTS then return outcomes, "" end
  local misses, shown, worst = {}, {}, MOST_POINTS // 20
  for i, one in ipairs(outcomes) do
    misses[i] = math.abs(one.observed - one.predicted)
  end
  local sorted = table.move(misses, 1, #misses, 1, {})
  table.sort(sorted)
  local stride = math.ceil(#outcomes / (MOST_POINTS - worst))
  for i, one in ipairs(outcomes) do
    if i % stride == 0 or misses[i] > sorted[#sorted - worst] then shown[#shown + 1] = one end
  end
  return shown, (" One in %d is drawn, and the worst misses."):format(stride)
end

---@param subject Subject
---@param kind string such as "simulated"
---@return string
local function axis_title(subject, kind)
  return ("%s %s%s"):format(kind, subject.model.target, subject.pooled and " − state mean" or "")
end

---@param outcomes Outcomes
---@return string
local function describe_coverage(outcomes)
  if not outcomes.tested or not units.finite(outcomes[1].low) then return "" end
  local inside = 0
  for _, one in ipairs(outcomes) do
    if one.low <= one.observed and one.observed <= one.high then inside = inside + 1 end
  end
  return (" The 90 %% intervals hold %s of them."):format(units.percent(inside / #outcomes))
end

---@param count integer
---@return Style
local function point_style(count)
  return { colour = palette.model, size = count > 100 and 2.3 or 3.2, opacity = 0.8 }
end

local NO_ROWS = "no row has both a simulated and a predicted value"

---@param subject Subject
---@return Figure?, string? why there is none
function accuracy.predicted(subject)
  local outcomes = accuracy.outcomes(subject)
  if #outcomes == 0 then return nil, NO_ROWS end
  local shown, remark = thin(outcomes)
  local xs, ys, bars, ends = {}, {}, {}, {}
  for i, one in ipairs(shown) do
    xs[i], ys[i] = one.observed, one.predicted
    if units.finite(one.high - one.low) then
      bars[#bars + 1] = { xs[i], one.low, xs[i], one.high }
      table.move({ one.low, one.high }, 1, 2, #ends + 1, ends)
    end
  end
  local low, high = axis.extent(xs, ys, ends)
  local function scale(kind)
    return axis.linear {
      title = axis_title(subject, kind),
      unit = subject.unit,
      low = low,
      high = high,
    }
  end
  local dots, bar = point_style(#shown), { colour = palette.model_mid, shape = "line", size = 1.4 }
  local ideal = { colour = palette.muted, shape = "line", dashed = true, label = "exact" }
  dots.label, bar.label = "run", "90 % interval"
  local picture = chart.new {
    x = scale "simulated",
    y = scale "predicted",
    legend = bars[1] and { dots, bar, ideal } or { dots, ideal },
  }
  picture:segments(bars, bar)
  picture:line({ picture.x.low, picture.x.high }, { picture.x.low, picture.x.high }, ideal)
  picture:points(xs, ys, dots)
  local intervals = outcomes.held_out and " The intervals come from these same misses."
    or describe_coverage(outcomes)
  return {
    title = "Predicted against simulated",
    caption = outcomes.origin .. intervals .. remark,
    chart = picture,
  }
end

---Two RMS misses each way. A warped model expects its misses to grow along the metric's long tail.
---@param subject Subject
---@param low number the least prediction
---@param high number
---@return number[] predictions, number[] below, number[] above
local function warped_band(subject, low, high)
  local xs, rms = {}, accuracy.outcomes(subject).warped_rms
  for step = 0, BAND_STEPS do
    xs[step + 1] = low + (high - low) * step / BAND_STEPS
  end
  local below, above = around(subject.model, xs, function() return 2 * rms end)
  for i, x in ipairs(xs) do
    below[i], above[i] = below[i] - x, above[i] - x
  end
  return xs, below, above
end

---@param subject Subject
---@param warped boolean
---@return string
local function residual_advice(subject, warped)
  if warped then
    return "The metric is skewed, so misses are expected to grow toward its long tail."
  end
  return ("A bend or a funnel would call for %s."):format(
    subject.model.method == "fuse" and "more runs, with curves allowed"
      or "fuse, or a higher degree"
  )
end

---@param subject Subject
---@return Figure?, string?
function accuracy.residuals(subject)
  local outcomes = accuracy.outcomes(subject)
  if #outcomes == 0 then return nil, NO_ROWS end
  local shown, remark = thin(outcomes)
  local xs, ys, rms = {}, {}, rms_residual(outcomes)
  for i, one in ipairs(shown) do
    xs[i], ys[i] = one.predicted, one.observed - one.predicted
  end
  local low, high = axis.extent(xs)
  local warped = native_shape.describe(value.hidden(subject.model)).warp ~= nil
  local along, below, above
  if warped and not subject.pooled then
    along, below, above = warped_band(subject, low, high)
  end
  local lowest, highest = axis.extent(ys, below or {}, above or { 2 * rms })
  local reach, unit = math.max(-lowest, highest), subject.unit
  local dots = point_style(#shown)
  local band = { colour = palette.model_light, shape = "area", opacity = 0.6, label = "± 2 RMS" }
  dots.label, band.label = "run", along and "expected range" or band.label
  local picture = chart.new {
    x = axis.linear {
      title = axis_title(subject, "predicted"),
      unit = unit,
      low = low,
      high = high,
    },
    y = axis.linear { title = "simulated − predicted", unit = unit, low = -reach, high = reach },
    legend = { dots, band },
  }
  if along then
    picture:band(along, below, above, band)
  else
    picture:box({ picture.x.low, -2 * rms, picture.x.high, 2 * rms }, band)
  end
  picture:horizontal(0, { colour = palette.muted, dashed = true })
  picture:points(xs, ys, dots)
  return {
    title = "Residuals",
    caption = ("%s The RMS miss is %s. %s%s"):format(
      outcomes.origin,
      units.quantity(rms, unit),
      residual_advice(subject, warped),
      remark
    ),
    chart = picture,
  }
end

---@param subject Subject
---@return Figure?, string?
function accuracy.cross_validation(subject)
  local model = subject.model
  local curve = model.info.curve
  if not curve or #curve.values == 0 then
    return nil, ("this %s model chose no setting by cross-validation"):format(model.method)
  end
  local low, high = axis.extent(curve.values, { curve.chosen })
  local best, worst = axis.extent(curve.errors)
  local line = { colour = palette.model, shape = "line", size = 2, label = "cross-validated error" }
  local chosen =
    { colour = palette.limit, shape = "line", dashed = true, size = 1.5, label = "chosen" }
  local picture = chart.new {
    x = axis.log { title = curve.parameter, low = low, high = high },
    y = axis.log { title = "error", low = best, high = worst },
    legend = { line, chosen },
  }
  picture:line(curve.values, curve.errors, line)
  if #curve.values <= 40 then
    picture:points(curve.values, curve.errors, { colour = palette.model, size = 2.6 })
  end
  picture:vertical(curve.chosen, chosen)
  return {
    title = "Cross-validation",
    caption = ("The fit chose %s = %s. The lowest error is optimistic, since it guided that \z
      choice."):format(curve.parameter, text.number(curve.chosen, 3)),
    chart = picture,
  }
end

return accuracy
