-- Whether fuse's error bars, spreads and yield intervals hold on the op-amp.
local circuits = require "circuits"
local log = require "bmfuse.util.log"

local p = params { data = { type = "file", required = true, help = "the reference folder" } }

local cases, missed = circuits.opamp(p.data), false

local function verdict(holds, pattern, ...)
  print(pattern:format(...) .. (holds and "" or "  !"))
  missed = missed or not holds
end

local function moments_of(rows, target)
  local summary = rows:select({ target }):summary()
  return summary:column("mean")[1], summary:column("sd")[1]
end

local function with_prior(case, count)
  return fit.fuse(case.options(count, { priors = { case.schematic } }))
end

for _, count in ipairs { 20, 40, 80, 160 } do
  local inside = 0
  for _, case in ipairs(cases) do
    local mean, sd = with_prior(case, count):predict(case.test)
    for row, observed in ipairs(case.test:column(case.target)) do
      inside = inside
        + (math.abs(observed - mean[row]) <= 1.6449 * sd[row] and 1 or 0) / #mean / #cases
    end
  end
  verdict(
    inside >= 0.85 and inside <= 0.95,
    "90 %% intervals from %3d samples hold %.1f %% (85 to 95)",
    count,
    100 * inside
  )
end

local by_fuse, by_samples = 0, 0
for _, case in ipairs(cases) do
  case.rest = case.others(40)
  case.mean, case.sigma = moments_of(case.rest, case.target)
  by_fuse = by_fuse + (with_prior(case, 20):spread().sigma / case.sigma - 1) ^ 2 / #cases
  by_samples = by_samples
    + (select(2, moments_of(case.options(20).data, case.target)) / case.sigma - 1) ^ 2 / #cases
end
verdict(
  by_fuse < 0.07 ^ 2,
  "sigma from 20 samples is off by %.1f %% (under 7); the samples' own by %.1f %%",
  100 * math.sqrt(by_fuse),
  100 * math.sqrt(by_samples)
)

-- How often the interval is under half as wide as the counted one, and meets the other rows' own.
local function judge_yield(fit_case)
  local narrow, agrees, both, width = 0, 0, 0, 0
  for _, case in ipairs(cases) do
    local spec = { fit_case(case), max = case.mean + 2 * case.sigma }
    local _, own = log.capture(yield, { spec })
    local truth = select(2, log.capture(yield, { spec, data = case.rest })).counted
    local is_narrow = own.high - own.low < (own.counted.high - own.counted.low) / 2
    local meets = own.low <= truth.high and own.high >= truth.low
    narrow, agrees = narrow + (is_narrow and 1 or 0), agrees + (meets and 1 or 0)
    both, width =
      both + (is_narrow and meets and 1 or 0), width + 100 * (own.high - own.low) / #cases
  end
  return both, narrow, agrees, width
end

local both, narrow, agrees, width = judge_yield(function(case) return with_prior(case, 40) end)
verdict(
  both >= 17,
  "2-sigma yield, 40 samples and a prior: %d of 20 narrow, %d agree (17); %.1f points wide",
  narrow,
  agrees,
  width
)
for _, groups in ipairs { true, false } do
  agrees, width = select(
    3,
    judge_yield(function(case) return fit.fuse(case.options(20, { groups = groups })) end)
  )
  verdict(
    agrees >= 17,
    "2-sigma yield, 20 samples, no prior%s: %d of 20 agree (17); %.1f points wide",
    groups and "" or " or groups",
    agrees,
    width
  )
end
if missed then error("a figure misses its target", 0) end
