-- The words for a verified failure rate, which print and the report share.
local settings = require "bmfuse.util.settings"
local spec_words = require("bmfuse.analysis.show").spec
local text = require "bmfuse.util.text"

local show = {}

local MOST_REGIONS = 6

---@param number number
---@return string
function show.rate(number) return text.number(number, 3) end

---@param share number
---@return string
function show.percent(share)
  return share > 0 and share < 0.01 and "under 1 %" or ("%.0f %%"):format(100 * share)
end

---@param region Region
---@return string such as "delay too high"
function show.region(region)
  return region.side == "no value" and "no value of " .. region.target
    or ("%s too %s"):format(region.target, region.side)
end

---@param region Region
---@return string
function show.devices(region)
  local parts = {}
  for k, device in ipairs(region.devices) do
    parts[k] = ("%s (%s%+.1f)"):format(
      device.name,
      device.variable ~= device.name and device.variable .. " " or "",
      device.sigmas
    )
  end
  return parts[1] and table.concat(parts, ", ") or "the nominal die"
end

---@param self any
---@return string[][] a label and a sentence for each fact but the rate and its regions
function show.facts(self)
  local rows = {}
  local function add(label, pattern, ...) rows[#rows + 1] = { label, pattern:format(...) } end
  for _, spec in ipairs(self.specs) do
    local range = spec.lowest == spec.highest and "every run gave " .. text.number(spec.lowest)
      or ("the runs gave %s to %s"):format(text.number(spec.lowest), text.number(spec.highest))
    add("spec", "%s%s", spec_words(spec), self.bound and "; " .. range or "")
  end
  add(
    "runs",
    "%d%s%s",
    self.runs,
    self.early_runs > 0 and (", after %d of the early stage"):format(self.early_runs) or "",
    (self.plain_runs or 0) > self.runs
        and ("; plain Monte Carlo needs %s for this precision"):format(
          text.number(self.plain_runs < 1e4 and self.plain_runs or self.plain_runs + 0.0, 2)
        )
      or ""
  )
  if self.method == "counting" then
    add("method", "random dies were counted, as too few runs or values were there for a model")
  end
  if self.precision then
    local reason = self.stopped == "most" and ", when it stopped at 'most'" or ""
    add(
      "precision",
      "a standard error of %s %%%s",
      ("%g"):format(text.number(100 * self.precision, 2)),
      reason
    )
  else
    add(
      "searched",
      "%s, out to %.1f sigma from nominal%s. A failure that no run gave a sign of is not ruled out",
      text.count(self.inputs, "variable"),
      self.searched,
      self.stopped == "most" and ", until it stopped at 'most'" or ""
    )
  end
  if self.modelled then
    add("model", "%s, by the steering models alone", show.rate(self.modelled))
  end
  if self.early_failure then
    add(
      "early",
      "%s%s, by the %s alone",
      self.early_bound and "below " or "",
      show.rate(self.early_failure),
      self.early_runs > 0 and "early stage" or "given models"
    )
  end
  if self.failed > 0 then
    add(
      "no value",
      "in %s; such runs make up %s of the rate",
      text.count(self.failed, "run"),
      show.percent(self.failed_share)
    )
  end
  return rows
end

---@param self any
---@return string
function show.text(self)
  local rows = show.facts(self)
  for r, region in ipairs(self.regions) do
    if r > MOST_REGIONS then
      rows[#rows + 1] = { "", "and " .. text.count(#self.regions - MOST_REGIONS, "smaller region") }
      break
    end
    rows[#rows + 1] = {
      "region " .. r,
      ("%s%s; fails at %.2f sigma, by %s"):format(
        show.region(region),
        self.bound and "" or (", %s of the rate"):format(show.percent(region.share)),
        region.distance,
        show.devices(region)
      ),
    }
  end
  local rate = self.bound
      and ("below %s (the upper end of a 95 %% interval)"):format(show.rate(self.high))
    or ("%s (95 %% interval %s to %s)"):format(
      show.rate(self.failure),
      show.rate(self.low),
      show.rate(self.high)
    )
  return ("failure rate %s%s\n%s"):format(
    rate,
    (self.sigma or 0) > 0
        and (", %s %.2f sigma"):format(self.bound and "beyond" or "or", self.sigma)
      or "",
    text.definitions(rows, settings.width)
  )
end

return show
