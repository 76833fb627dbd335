-- Figures of what makes a metric vary: the largest shares of its variance, and its worst case.
local axis = require "bmfuse.report.axis"
local chart = require "bmfuse.report.chart"
local palette = require "bmfuse.report.palette"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"

local variation = {}

local MOST_BARS, MOST_MOVES = 12, 8
local NOTABLE_OVERLAP = 0.01 -- of the variance, counted in more than one share
local CORNER_SIGMAS, LEAST_MOVE = 3, 0.005

---@param subject Subject
---@return Figure?, string? why there is none
function variation.contributions(subject)
  local options = subject.options
  if options.correlation then return nil, "shares of the variance need independent inputs" end
  local all = subject:ask("contributions", { groups = options.groups, rough = true })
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
      subject:in_state()
    ),
    chart = picture,
  }
end

---@param subject Subject
---@return "low"|"high" the side whose limit more dies miss, or would miss first
local function worst_side(subject)
  if not (subject.min and subject.max) then return subject.min and "low" or "high" end
  local quantiles = subject:profile().quantiles
  local middle = quantiles[(#quantiles + 1) // 2]
  local below, above = middle - quantiles[1], quantiles[#quantiles] - middle
  return (middle - subject.min) * above < (subject.max - middle) * below and "low" or "high"
end

---@param subject Subject
---@return Figure?, string?
function variation.corner(subject)
  local side, unit = worst_side(subject), subject.unit
  local corner = subject:ask("corner", { sigma = CORNER_SIGMAS, side = side })
  local moves, rows = value.hidden(corner).moves, {}
  for i = 1, math.min(#moves, MOST_MOVES) do
    local move = moves[i]
    local at = corner.point[move.name]
    if move.sigmas < LEAST_MOVE then break end
    rows[i] = {
      move.name,
      (move.downward and "−" or "+") .. units.fixed(move.sigmas, 2),
      units.quantity(at, nil, move.step),
    }
  end
  if not rows[1] then return nil, "no input moves the model" end
  local bound = side == "low" and "min" or "max"
  local limit, verdict = subject[bound], ""
  if units.finite(limit) then
    local meets = side == "low" and corner.value >= limit
      or side == "high" and corner.value <= limit
    verdict = (", which %s its %s of %s"):format(
      meets and "meets" or "misses",
      bound,
      units.typed(limit, unit)
    )
  end
  return {
    title = "Worst-case corner",
    lead = ("Within %d σ of nominal, %s %s to %s%s."):format(
      CORNER_SIGMAS,
      subject.model.target,
      side == "low" and "falls" or "rises",
      units.quantity(corner.value, unit, subject:spread().sigma),
      verdict
    ),
    table = { head = { "input", "move (σ)", "value" }, rows = rows },
    caption = ("The inputs that move most: %d of %d. A corner leaves out what the model has not \z
      learned, so simulate it to be sure.%s"):format(#rows, #moves, subject:in_state()),
  }
end

return variation
