-- The report's section on a failure rate that the simulator confirmed.
local axis = require "bmfuse.report.axis"
local chart = require "bmfuse.report.chart"
local palette = require "bmfuse.report.palette"
local show = require "bmfuse.analysis.verify.show"

local RATE = { colour = palette.model, shape = "circle", label = "verified" }
local BAND = { colour = palette.model_light, shape = "area", label = "95 % interval" }
local BAR = { colour = palette.model_mid, size = 2 }
local MODEL = { colour = palette.samples, shape = "line", dashed = true, label = "models alone" }
local EARLY = { colour = palette.reference, shape = "line", dashed = true, label = "early alone" }

---@param found any a verification
---@return Figure
local function convergence(found)
  local runs, rates, lows, highs, bars, shown = {}, {}, {}, {}, {}, {}
  for k, step in ipairs(found.history) do
    runs[k], lows[k], highs[k] = step.runs, step.low, step.high
    rates[k] = step.low > 0 and step.failure or 0 / 0
    bars[k] = { step.runs, step.low, step.runs, step.high }
    shown[#shown + 1] = step.high
    shown[#shown + 1] = math.max(step.low, step.high / 100)
  end
  local legend, claims = { RATE, BAND }, { [MODEL] = found.modelled, [EARLY] = found.early_failure }
  for _, style in ipairs { MODEL, EARLY } do
    -- A claim that is far off would flatten the interval; the table above has its figure.
    if claims[style] and math.abs(math.log(claims[style] / found.failure, 10)) < 3 then
      legend[#legend + 1], shown[#shown + 1] = style, claims[style]
    end
  end
  local low, high = axis.extent(shown)
  -- Over less than a decade the axis would turn linear, and label a rate as it would a voltage.
  local room = math.max(1, math.sqrt(12 * low / high))
  local plot = chart.new {
    x = axis.linear { title = "simulator runs", low = 0, high = found.runs, from_zero = true },
    y = axis.log { title = "failure rate", low = low / room, high = high * room },
    legend = legend,
  }
  plot:band(runs, lows, highs, BAND)
  plot:segments(bars, BAR)
  for k = 3, #legend do
    plot:horizontal(claims[legend[k]], legend[k])
  end
  plot:line(runs, rates, RATE)
  plot:points(runs, rates, RATE)
  return {
    title = "The estimate against the runs",
    chart = plot,
    caption = "The first runs train the models. The later ones are picked at random where the \z
      models expect failures, and only they give the estimate.",
  }
end

---@param found any
---@return Table?
local function regions(found)
  local rows = {}
  for r, region in ipairs(found.regions) do
    rows[r] = {
      ("%s, by %s"):format(show.region(region), show.devices(region)),
      found.bound and "-" or show.percent(region.share),
      ("%.2f sigma"):format(region.distance),
    }
  end
  return rows[1]
    and {
      title = "Failure regions",
      head = { "region", "share of the rate", "worst die" },
      rows = rows,
      note = "The worst die is the nearest to nominal that failed. Its variables are in sigmas.",
    }
end

---@param found any a verification
---@return Section
return function(found)
  local notes, below = {}, found.bound and "below " or ""
  for k, fact in ipairs(show.facts(found)) do
    notes[k] = ("%s: %s."):format(fact[1]:gsub("^%l", string.upper), fact[2])
  end
  local interval = ("%s to %s"):format(show.rate(found.low), show.rate(found.high))
  local tiles = { { "failure rate", below .. show.rate(found.failure), interval } }
  local beyond = found.bound and "beyond " or ""
  tiles[2] = (found.sigma or 0) > 0
      and { "sigma", ("%s%.2f"):format(beyond, found.sigma), "on one side" }
    or nil
  tiles[#tiles + 1] = { "simulations", tostring(found.runs) }
  tiles[#tiles + 1] = found.modelled and { "models alone", show.rate(found.modelled) }
  return {
    title = "Verified failure rate",
    anchor = "verified",
    tiles = tiles,
    warnings = found.warnings,
    tables = { regions(found) },
    notes = notes,
    figures = { convergence(found) },
  }
end
