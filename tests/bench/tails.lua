-- Whether the failure rates of the SRAM's curved metrics, and their intervals, hold in the tails.
local circuits = require "circuits"
local log = require "bmfuse.util.log"

local function quietly(...) return (select(2, log.capture(...))) end

local p = params { data = { type = "file", required = true, help = "the reference folder" } }

local function load(name) return read(("%s/data/sram/%s.csv.xz"):format(p.data, name)) end
local schematic, layout = load "schematic", load "layout"
local all = layout:append(load "test")

local PRIORS =
  { { name = "a curved prior", by = fit.fuse }, { name = "a linear prior", by = fit.ols } }

for _, target in ipairs { "read_snm", "read_delay", "leakage" } do
  local sorted = all:column(target)
  table.sort(sorted)
  local tail = #sorted // 100
  local limits = {
    min = (sorted[tail] + sorted[tail + 1]) / 2,
    max = (sorted[#sorted - tail] + sorted[#sorted - tail + 1]) / 2,
  }
  for _, prior in ipairs(PRIORS) do
    local early =
      quietly(prior.by, { data = schematic, target = target, basis = basis.hermite { "x_*" } })
    for d = 0, 4 do
      local model = quietly(fit.fuse, {
        data = layout:rows(160 * d + 1, 160 * d + 40),
        target = target,
        basis = circuits.basis,
        priors = { early },
      })
      for side, limit in pairs(limits) do
        local own = quietly(yield, { { model, [side] = limit }, data = all })
        prior[#prior + 1] = {
          failure = own.failure,
          ratio = own.failure_high / own.failure_low,
          meets = own.low <= own.counted.high and own.high >= own.counted.low,
        }
      end
    end
  end
end

for _, prior in ipairs(PRIORS) do
  local ratios = {}
  prior.meets, prior.least, prior.most = 0, 1, 0
  for k, case in ipairs(prior) do
    ratios[k], prior.meets = case.ratio, prior.meets + (case.meets and 1 or 0)
    prior.least, prior.most =
      math.min(prior.least, case.failure), math.max(prior.most, case.failure)
  end
  table.sort(ratios)
  prior.ratio = (ratios[#ratios // 2] + ratios[#ratios // 2 + 1]) / 2
end

local function verdict(prior, holds, required)
  local estimates = ("estimates %.2g to %.2g %%"):format(100 * prior.least, 100 * prior.most)
  local intervals = ("%d of %d intervals agree"):format(prior.meets, #prior)
  print(
    ("1 %% tails, 40 samples and %s: %s; %s, with ends %.1f times apart (%s)%s"):format(
      prior.name,
      estimates,
      intervals,
      prior.ratio,
      required,
      holds and "" or "  !"
    )
  )
  return holds
end

local curved, linear = table.unpack(PRIORS)
local holds = verdict(
  curved,
  curved.least >= 0.004 and curved.most <= 0.025 and curved.meets >= 27 and curved.ratio < 4,
  "0.4 to 2.5 %; 27; under 4"
)
if not (verdict(linear, linear.meets >= 24, "24") and holds) then
  error("a figure misses its target", 0)
end
