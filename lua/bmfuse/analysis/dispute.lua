-- Holds a yield from models against the one counted on simulations.
local log = require "bmfuse.util.log"

-- The threshold is small, so that chance seldom makes a count of runs dispute a sound model.
local UNLIKELY = 0.002

---By Chernoff's bound, a count this far from the nearest rate in the models' interval has a chance
---below exp(-n KL), where KL is the divergence of the two rates.
---@param counted table
---@param modelled {failure_low: number, failure_high: number}
---@return boolean
local function is_unlikely(counted, modelled)
  local seen = 1 - counted.passed / counted.count
  local nearest = math.min(math.max(seen, modelled.failure_low), modelled.failure_high)
  local function part(p, q) return p > 0 and p * math.log(p / q) or 0 end
  return counted.count * (part(seen, nearest) + part(1 - seen, 1 - nearest)) > -math.log(UNLIKELY)
end

---Warns where the two disagree, and sets `disputed` where chance cannot explain it.
---@param result table the yield
---@param opened Study
---@param counted? table
---@param modelled {failure_low: number, failure_high: number} for the dies that were counted
---@param place? string the corner or the state
return function(result, opened, counted, modelled, place)
  if not counted or opened.is_what_if then return end
  local words = ("%s%d of %d simulations pass"):format(
    place and ("at (%s), "):format(place) or "",
    counted.passed,
    counted.count
  )
  if is_unlikely(counted, modelled) then
    result.disputed = true
    log.warn(
      "yield: %s, which is most unlikely if the models are right; add samples, and look at the \z
        runs that the models miss. Mark any that are no random dies with data:mark_chosen",
      words
    )
  elseif
    not result.corners
    and (1 - counted.high > modelled.failure_high or 1 - counted.low < modelled.failure_low)
  then
    log.warn(
      "yield: %s, and the interval of that count does not meet the models'. Chance does this now \z
        and then; more samples will tell",
      words
    )
  end
end
