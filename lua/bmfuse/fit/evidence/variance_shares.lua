-- Divides the variance of a fitted sum of kernels among them and the noise.
local variance_shares = {}

---Early models that are alike are correlated, so together they explain more than the sum of what
---each does. That excess is at most what perfect correlation would give.
---@param reports table[]
---@param excess number the variance of the whole fit, less the sum of its parts
---@return table<integer, number> each direction's part of the excess, by its position
local function share_excess(reports, excess)
  local sum, roots, added = 0, 0, {}
  for _, report in ipairs(reports) do
    if report.family == "direction" then
      sum, roots = sum + report.explained, roots + math.sqrt(report.explained)
    end
  end
  excess = math.min(excess, roots ^ 2 - sum)
  for k, report in ipairs(reports) do
    added[k] = excess > 0 and report.family == "direction" and excess * report.explained / sum or 0
  end
  return added
end

---A few samples misjudge the target's variance, so the shares are of the fit's own variance,
---unless that is under half of the target's.
---@param info ModelInfo as evidence gave it
---@return table[] the figures of each kernel, as shares
---@return number the share of the noise
function variance_shares.of(info)
  local explained, covered, shares = info.noise, info.noise, {}
  for _, report in ipairs(info.kernels) do
    explained = explained + report.explained
    covered = math.max(covered, report.covered + info.noise)
  end
  local added = share_excess(info.kernels, covered - explained)
  for _, part in ipairs(added) do
    explained = explained + part
  end
  if not (explained > 0.5) then return info.kernels, info.noise end
  for k, report in ipairs(info.kernels) do
    shares[k] = {
      family = report.family,
      scale = report.scale,
      scale_sd = report.scale_sd,
      weight = report.weight / explained,
      explained = (report.explained + added[k]) / explained,
      covered = report.covered / covered,
    }
  end
  return shares, info.noise / explained
end

---@param shares table[]
---@param noise number
---@return {directions: number, groups: number, terms: number, noise: number}
function variance_shares.totals(shares, noise)
  local totals = { directions = 0, groups = 0, terms = 0, noise = noise }
  for _, share in ipairs(shares) do
    local key = share.family == "direction" and "directions" or share.family
    totals[key] = (totals[key] or 0) + share.explained
  end
  return totals
end

return variance_shares
