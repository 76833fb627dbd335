-- What print shows of the answers.
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"

local show = {}

local MOST_INPUTS = 8

show.SHAPE_IN_DOUBT = "the interval is wide because the samples cannot tell how the metric bends \z
  toward this tail; more samples narrow it, and so does fit.fuse with an early-stage table"

---@param share table with yield, low and high
---@param level number
---@return string
function show.interval(share, level)
  return ("%s (%s interval %s to %s)"):format(
    units.percent(share.yield),
    ("%g %%"):format(100 * level),
    units.percent(share.low),
    units.percent(share.high)
  )
end

---@param spec {target: string, min?: number, max?: number}
---@return string
function show.spec(spec)
  if spec.min and spec.max then
    return ("%g <= %s <= %g"):format(spec.min, spec.target, spec.max)
  end
  return ("%s %s %g"):format(spec.target, spec.min and ">=" or "<=", spec.min or spec.max)
end

---@param mean number
---@param sigma number
---@return string the mean, with the digits that its spread calls for
local function mean_digits(mean, sigma)
  local extra = sigma > 0 and mean ~= 0 and math.ceil(math.log(math.abs(mean) / sigma, 10)) or 0
  return text.number(mean, math.max(4, math.min(3 + extra, 15)))
end

---@param self any a yield with corners
---@return string
function show.corners(self)
  local rows, cells = { { "corner", "yield", "interval", "counted", "worst spec" } }, {}
  for _, name in ipairs(self.corners:names()) do
    cells[name] = self.corners:column(name)
  end
  for k, corner in ipairs(cells.corner) do
    rows[k + 1] = {
      corner,
      units.percent(cells.yield[k]),
      ("%s to %s"):format(units.percent(cells.low[k]), units.percent(cells.high[k])),
      cells.count[k] > 0 and ("%d of %d"):format(cells.passed[k], cells.count[k]) or "-",
      cells.worst_spec[k]
        .. (corner == self.worst_corner and #cells.corner > 1 and "  (worst corner)" or ""),
    }
  end
  return text.columns(rows, { indent = "  " })
end

---@param self any a yield
---@return string the words after "yield"
function show.scope(self)
  local corners = self.corners and #self.corners or 0
  return (corners > 1 and (" at all %d corners"):format(corners) or "")
    .. (corners == 1 and (" at (%s)"):format(self.worst_corner) or "")
    .. (self.states and " after tuning" or "")
end

---@param self any a yield
---@return string? what it assumes of the models' misses across corners, if that matters
function show.unexplained(self)
  if self.if_independent and math.abs(self.yield - self.if_independent) > self.failure / 20 then
    return ("what the models miss in a die is taken as the same at every corner; if it is \z
      independent, the yield is %s. The interval allows for both"):format(
      units.percent(self.if_independent)
    )
  end
end

---@param self any
---@return string
function show.yield(self)
  local rows, counted = {}, self.counted
  -- Where nearly all dies fail, the yield has the digits and this line would round to 1.
  if self.failure > 0 and self.failure < 0.9 then
    rows[1] = {
      "failures",
      ("%s (%s to %s), as %s sigma on one side; by %s"):format(
        text.number(self.failure, 3),
        text.number(self.failure_low, 2),
        text.number(self.failure_high, 2),
        text.number(self.sigma, 3),
        self.method
      ),
    }
  end
  rows[#rows + 1] = self.shape_in_doubt and { "shape", show.SHAPE_IN_DOUBT } or nil
  if self.states then
    local yields = self.states:where({ state = self.best_state }):column "yield"
    rows[#rows + 1] = {
      "untuned",
      ("%s in the best single state, %s, which the lines below describe"):format(
        units.percent(yields[1]),
        self.best_state
      ),
    }
  end
  rows[#rows + 1] = self.all_states
    and { "all states", show.interval(self.all_states, self.level) .. " pass in every state" }
  local unexplained = show.unexplained(self)
  rows[#rows + 1] = unexplained and { "unexplained", unexplained }
  rows[#rows + 1] = counted
    and {
      "counted",
      ("%d of %d pass: %s"):format(
        counted.passed,
        counted.count,
        show.interval(counted, self.level)
      ),
    }
  for _, spec in ipairs(self.specs) do
    rows[#rows + 1] = {
      "spec",
      ("%s: %smean %s, sigma %s, Cpk %s%s"):format(
        show.spec(spec),
        spec.worst_corner
            and #self.corners > 1
            and ("worst at (%s), with "):format(spec.worst_corner)
          or "",
        mean_digits(spec.mean, spec.sigma),
        text.number(spec.sigma, 3),
        text.number(spec.cpk or 0 / 0, 3),
        self.specs[2] and ", yield alone " .. units.percent(spec.yield) or ""
      ),
    }
  end
  rows[#rows + 1] = self.unchecked
    and { "left out", "the limits of " .. text.list(self.unchecked) .. ", for want of a model" }
  rows[#rows + 1] = { "assumed", self.assumed }
  return ("yield%s %s\n%s%s"):format(
    show.scope(self),
    show.interval(self, self.level),
    text.definitions(rows, settings.width),
    self.corners and "\n\n" .. show.corners(self) or ""
  )
end

---@param self any
---@return string
function show.spread(self)
  local function line(name, number)
    return {
      name,
      ("%s (%g %% interval %s to %s)"):format(
        number(self[name]),
        100 * self.level,
        number(self[name .. "_low"]),
        number(self[name .. "_high"])
      ),
    }
  end
  return ("spread of %s%s\n%s%s"):format(
    self.target,
    self.corner
        and (" at (%s)%s"):format(self.corner, self.corners and ", where it is widest" or "")
      or "",
    text.definitions({
      line("mean", function(number) return mean_digits(number, self.sigma) end),
      line("sigma", text.number),
      { "assumed", self.assumed },
    }, settings.width),
    self.corners and "\n\n" .. tostring(self.corners) or ""
  )
end

---@param self any
---@return string
function show.limit(self)
  local parts = {}
  for _, side in ipairs { "min", "max" } do
    parts[#parts + 1] = self[side]
      and ("%s = %s (%g %% interval %s to %s)"):format(
        side,
        text.number(self[side], 6),
        100 * self.level,
        text.number(self[side .. "_low"], 6),
        text.number(self[side .. "_high"], 6)
      )
  end
  local rows = { self.shape_in_doubt and { "shape", show.SHAPE_IN_DOUBT } or nil }
  for _, side in ipairs { "min", "max" } do
    local corner = self[side .. "_corner"]
    rows[#rows + 1] = corner
      and { side, ("holds at all corners; the worst is (%s)"):format(corner) }
  end
  rows[#rows + 1] = { "assumed", self.assumed }
  return ("%s has a yield of %s with %s\n%s"):format(
    self.target,
    units.percent(self.yield),
    table.concat(parts, " and "),
    text.definitions(rows, settings.width)
  )
end

---@param self any
---@param moves {name: string, sigmas: number}[] largest first
---@return string
function show.corner(self, moves)
  local rows = {}
  for i = 1, math.min(#moves, MOST_INPUTS) do
    rows[i] = { moves[i].name, text.number(self.point[moves[i].name]) }
  end
  return ("%s corner of %s at %s sigma: %s%s\n%s%s"):format(
    self.side,
    self.target .. (self.corner and (" (%s)"):format(self.corner) or ""),
    text.number(self.sigma),
    text.number(self.value, 6),
    self.sd and " ± " .. text.number(self.sd, 2) or "",
    text.columns(rows, { indent = "  ", right = { [2] = true } }),
    #moves > #rows and ("\n  and %d inputs that move less"):format(#moves - #rows) or ""
  )
end

return show
