-- `verify` on the bit cell and the column of examples/sram, against their references and beside
-- what a model of as many random runs claims.
local p = params {
  seeds = { type = "integer", min = 1, default = 4, help = "searches of each circuit" },
  cache = { default = "bench-cache", help = "the folder of finished runs" },
}

local MOST, PRECISION = 400, 0.1
local function example(file) return file and beside("../../examples/sram/" .. file) end
local reference = read(example "reference.csv")

local function random_runs(deck)
  local plan = draw { netlist = deck, samples = MOST, seed = 1 }
  return simulate { netlist = deck, data = plan, cache = p.cache }
end

local function unverified(case)
  local function fit_to(deck, priors)
    local runs, terms = random_runs(deck), basis.hermite { "x_*" }
    return fit.fuse { data = runs, target = case.metric, basis = terms, priors = priors }
  end
  local late, early = netlist(example(case.deck)), case.early and netlist(example(case.early))
  local priors = early and { prior.map { fit_to(early), from = early, to = late } }
  return yield { fit_to(late, priors), limits = example(case.limits) }
end

local function show(label, rate, low, high, remark)
  print(("  %-12s%.2e (%.2e to %.2e)  %s"):format(label, rate, low, high, remark))
end

local missed = false
for row, case in ipairs {
  { deck = "cell.spice", limits = "cell_limits.csv", metric = "margin", regions = 2 },
  {
    deck = "extracted.spice",
    early = "schematic.spice",
    limits = "column_limits.csv",
    metric = "signal",
    regions = 1,
  },
} do
  local truth, spread = reference:column("failure")[row], reference:column("standard_error")[row]
  print(("%s: %.0f %% in at most %d runs"):format(case.deck, 100 * PRECISION, MOST))
  show("reference", truth, truth - 1.96 * spread, truth + 1.96 * spread, "")
  local claim = log.quietly(unverified, case)
  show("yield alone", claim.failure, claim.failure_low, claim.failure_high, MOST .. " runs")
  for seed = 1, p.seeds do
    local found = log.quietly(verify, {
      netlist = example(case.deck),
      early = example(case.early),
      limits = example(case.limits),
      precision = PRECISION,
      seed = seed,
      cache = p.cache,
    })
    -- Three standard errors of the difference, so that chance seldom fails a whole benchmark.
    local agrees = math.abs(found.failure - truth)
      < 3 * math.sqrt((PRECISION * truth) ^ 2 + spread ^ 2)
    local holds = agrees and found.runs <= MOST and #found.worst >= case.regions
    local remark = ("%d runs, regions: %d%s"):format(
      found.runs,
      #found.worst,
      holds and "" or "  !"
    )
    show("seed " .. seed, found.failure, found.low, found.high, remark)
    missed = missed or not holds
  end
end
if missed then log.stop(1, "a figure misses its target") end
