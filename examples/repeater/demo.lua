-- A near-threshold repeater: its delay and leakage are skewed, and its margin is the lesser of two.
-- Fits them with and without curves, and checks both against a plain Monte Carlo.
--
--   bmfuse demo.lua
local p = params {
  samples = { type = "integer", min = 10, default = 30, help = "runs of the extraction to fit" },
  early_samples = { type = "integer", min = 10, default = 200, help = "runs of the schematic" },
  plain = { type = "integer", min = 100, default = 1000, help = "runs of the plain Monte Carlo" },
  cache = { default = "bmfuse-cache", help = "the folder of finished runs" },
}

local schematic, extracted = netlist "schematic.spice", netlist "extracted.spice"
local function run(deck, count, seed)
  local plan = draw { inputs = deck:variables():column "name", samples = count, seed = seed }
  return simulate { netlist = deck, data = plan, cache = p.cache }
end
local early, late, plain =
  run(schematic, p.early_samples, 1), run(extracted, p.samples, 2), run(extracted, p.plain, 3)

local function fuse(target, curved)
  local options =
    { data = early, target = target, basis = basis.hermite { "x_*" }, curved = curved }
  local mapped = prior.map { fit.fuse(options), from = schematic, to = extracted }
  options.data, options.priors = late, { mapped }
  return fit.fuse(options)
end

local function failures(spec)
  local found = yield { spec }
  local shares = { 100 * (1 - found.yield), 100 * (1 - found.high), 100 * (1 - found.low) }
  return ("%.2f %% (%.2f to %.2f)"):format(table.unpack(shares))
end

print "Each limit is put where 1 % of the plain runs lie beyond it."
local LINE = "%-9s%-12s%-7s%-25s%s"
print(LINE:format("metric", "model", "error", "below the lower", "above the upper"))
for _, target in ipairs { "delay", "leakage", "margin" } do
  local sorted, tail = plain:column(target), p.plain // 100
  table.sort(sorted)
  for _, curved in ipairs { "auto", false } do
    local model = log.quietly(fuse, target, curved)
    print(
      LINE:format(
        target,
        curved and "curved" or "polynomial",
        ("%.3f"):format(model:score(plain).error),
        log.quietly(failures, { model, min = sorted[tail + 1] }),
        log.quietly(failures, { model, max = sorted[#sorted - tail] })
      )
    )
  end
end
