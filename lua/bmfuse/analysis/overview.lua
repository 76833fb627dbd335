-- The figures that close a Monte Carlo study, and what they would have cost without models.
local data = require "bmfuse.table.data"
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local settings = require "bmfuse.util.settings"
local show = require "bmfuse.analysis.show"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"
local yield_of = require "bmfuse.analysis.yield"

-- The normal quantile of a 95 % interval, and -log(0.025).
local Z, NO_FAILURE = 1.959964, 3.688879
-- Beyond this, the figure would depend only on the assumed form of the model, not on any run.
local MOST_CLAIMED = 1000000
-- Below this yield, what matters is the cause, and not how narrow the interval is.
local HOPELESS = 0.01

---The Clopper-Pearson interval of n runs is about 2 z sqrt(p (1 - p) / n) + 1 / n wide, and
---3.69 / n when none fails.
---@param share table a yield
---@return number
local function runs_for_yield(share)
  local width = share.failure_high - share.failure_low
  if width <= 0 then return math.huge end
  local a = 2 * Z * math.sqrt(share.failure * share.yield)
  return math.max(((a + math.sqrt(a * a + 4 * width)) / (2 * width)) ^ 2, NO_FAILURE / width)
end

---The sigma of n normal samples has a relative standard error of 1 / sqrt(2 n).
---@param spread table
---@return number
local function runs_for_sigma(spread)
  local width = spread.sigma_high - spread.sigma_low
  return width > 0 and 2 * (Z * spread.sigma / width) ^ 2 or math.huge
end

---@param share table a yield
---@return string the spec that fails most often
local function cause(share)
  local worst = share.specs[1]
  for _, spec in ipairs(share.specs) do
    worst = spec.yield < worst.yield and spec or worst
  end
  if not worst or worst.yield > 0.5 then return "" end
  return (": the spec is %s, and the mean%s is %s"):format(
    show.spec(worst),
    worst.worst_corner and (" at (%s)"):format(worst.worst_corner) or "",
    text.number(worst.mean)
  )
end

---@param self any
---@param records table[]
---@return string
local function describe(self, records)
  local rows = { { "metric", "mean", "sigma", "sigma's interval", "error" } }
  for i, own in ipairs(records) do
    local function shown(name) return units.quantity(own[name], own.unit) end
    rows[i + 1] = {
      own.metric,
      units.quantity(own.mean, own.unit, own.sigma),
      shown "sigma",
      ("%s to %s"):format(shown "sigma_low", shown "sigma_high"),
      own.error and text.number(own.error, 2) or "-",
      own.corner,
    }
    rows[1][6] = rows[1][6] or own.corner and "widest at"
  end
  local lines, share = { text.columns(rows) }, self.yield
  if share then
    lines[2] = ("yield%s %s"):format(show.scope(share), show.interval(share, share.level))
    lines[3] = share.unchecked and "  without the limits of " .. text.list(share.unchecked)
    lines[#lines + 1] = share.shape_in_doubt
      and text.definitions({ { "shape", show.SHAPE_IN_DOUBT } }, settings.width)
    local failed = share.counted and share.counted.failed or 0
    lines[#lines + 1] = failed > 0 and ("  with %s"):format(text.count(failed, "failed run")) or nil
  end
  if share and share.corners then lines[#lines + 1] = show.corners(share) end
  if share and share.yield < HOPELESS then
    lines[#lines + 1] = ("from %s; almost no die passes%s"):format(
      text.count(self.runs, "run"),
      cause(share)
    )
    return table.concat(lines, "\n")
  end
  lines[#lines + 1] = ("from %s; plain Monte Carlo would take %s %d for %s so narrow"):format(
    text.count(self.runs, "run"),
    self.plain_runs < MOST_CLAIMED and "about" or "over",
    math.floor(tonumber(("%.2g"):format(self.plain_runs)) or 0),
    share and "an interval" or "intervals"
  )
  return table.concat(lines, "\n")
end

local make = value.define {
  kind = "overview",
  description = "an overview",
  optional = { "yield" },
  show = function(self) return describe(self, value.hidden(self)) end,
}

---@param options table as the verb checked them
---@return any
return function(options)
  local _, specs = log.capture(limits.apply, "overview", options)
  local share = options.limits and yield_of(options)
  local records, plain, runs = {}, MOST_CLAIMED, options.data and #options.data or 0
  local corners = 1 -- plain Monte Carlo runs each die at every one
  for k, spec in ipairs(specs) do
    local model = spec[1]
    if require("bmfuse.model.states").knobs(model)[1] then
      log.fail("overview: '%s' has knobs; use yield", model.target)
    end
    local record = { metric = model.target, error = model.error, unit = spec.unit }
    for name, figure in pairs(model:spread { seed = options.seed }) do
      record[name] = figure
    end
    records[k], runs = record, math.max(runs, model.samples)
    corners = math.max(corners, #(model.states or {}))
    plain = share and plain or math.min(plain, runs_for_sigma(record))
  end
  return make({
    metrics = data.from_records(
      "the overview",
      { "metric", "mean", "sigma", "sigma_low", "sigma_high", "error" },
      records
    ),
    yield = share,
    runs = runs,
    plain_runs = math.ceil(
      math.min(MOST_CLAIMED, corners * (share and runs_for_yield(share) or plain))
    ),
  }, records)
end
