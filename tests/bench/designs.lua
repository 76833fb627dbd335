-- The recipe montecarlo on real designs: each model's error on other runs, each sigma, and the
-- yield. It fails if one misses its target.
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local p = params {
  data = { type = "file", required = true, help = "the reference folder" },
  cache = { default = "bench-cache", help = "the folder of finished runs" },
  designs = { list = true, default = { "bandgap", "detector" }, help = "which to measure" },
}

local EARLY_RUNS, TEST_RUNS, COUNTS = 400, 150, { 10, 20 }
-- For each metric, the errors to reach with 10 and 20 runs, and the sigma of a long Monte Carlo.
-- The error of the bandgap's psrr moves by 15 % from one draw to the next, and as much from one set
-- of test runs to the next. So it takes many of both; the detector's runs are too slow for that.
local TARGETS = {
  bandgap = {
    draws = 20,
    tests = 20,
    yield = 0.932,
    { "vout", 0.072, 0.071, sigma = 6.14e-3 },
    { "isup", 0.11, 0.11, sigma = 1.084e-6 },
    { "psrr", 0.22, 0.15, sigma = 0.704 },
  },
  detector = {
    draws = 5,
    tests = 1,
    { "idvdd", 0.019, 0.019, sigma = 4.07e-9 },
    { "iavdd", 0.002, 0.002, sigma = 0.93e-9 },
  },
}

local program = require("bmfuse.native.system").real_path "/proc/self/exe"
local missed = false

local function mark(holds)
  missed = missed or not holds
  return holds and "" or " !"
end

local function results_of(name, count, seed)
  return ("%s/%s-%d-%d"):format(p.cache, name, count, seed)
end

local function montecarlo(folder, name, count, seed)
  local out = results_of(name, count, seed)
  os.remove(out .. "/runs.csv") -- or the study would keep the dies of an older build
  local words = {
    program,
    "montecarlo",
    "netlist=" .. folder .. "/extracted.spice",
    "early=" .. folder .. "/schematic.spice",
    "limits=" .. folder .. "/limits.csv",
    "early_samples=" .. EARLY_RUNS,
    "samples=" .. count,
    "seed=" .. seed,
    "cache=" .. p.cache,
    "out=" .. out,
  }
  for i, word in ipairs(words) do
    words[i] = "'" .. word:gsub("'", [['\'']]) .. "'"
  end
  local pipe = assert(io.popen(table.concat(words, " ") .. " 2>&1"))
  local printed = pipe:read "a"
  if not pipe:close() then log.stop(1, "%s", printed) end
  return out
end

local function measure(name)
  local folder, targets = ("%s/designs/%s"):format(p.data, name), TARGETS[name]
  local deck = netlist(folder .. "/extracted.spice")
  local tests = {}
  for k = 1, targets.tests do
    local plan =
      draw { inputs = deck:variables():column "name", samples = TEST_RUNS, seed = 99 + k }
    tests[k] = simulate { netlist = deck, data = plan, cache = p.cache }
  end
  local function models_of(target, count)
    local models = {}
    for seed = 1, targets.draws do
      models[seed] = read_model(("%s/models/%s.json"):format(results_of(name, count, seed), target))
    end
    return models
  end
  local yields, rows = {}, {}
  for seed = 1, targets.draws do
    montecarlo(folder, name, COUNTS[1], seed)
    local out = montecarlo(folder, name, COUNTS[2], seed)
    local stored <close> = assert(io.open(out .. "/yield.json"))
    yields[seed] = require("bmfuse.native.json").decode(stored:read "a")
  end
  for m, target in ipairs(targets) do
    local row, worst = { name .. " " .. target[1] }, 0
    for c, count in ipairs(COUNTS) do
      local error, goal = 1, target[c + 1]
      for seed, model in ipairs(models_of(target[1], count)) do
        error = error * model:score(tests[(seed - 1) % #tests + 1]).error ^ (1 / targets.draws)
      end
      row[c + 1] = ("%.3f (%.3f)%s"):format(error, goal, mark(error <= math.max(1.2 * goal, 0.03)))
    end
    for _, model in ipairs(models_of(target[1], COUNTS[2])) do
      worst = math.max(worst, math.abs(model:spread().sigma / target.sigma - 1))
    end
    row[4], rows[m] = ("%.1f %% (8)%s"):format(100 * worst, mark(worst <= 0.08)), row
  end
  table.insert(rows, 1, { "", "error, 10 runs", "20 runs", "sigma off by, at worst" })
  print(text.columns(rows))
  for seed, share in ipairs(yields) do
    print(
      ("  yield of draw %d: %.1f %% (%.1f to %.1f)%s"):format(
        seed,
        100 * share.yield,
        100 * share.low,
        100 * share.high,
        targets.yield
            and (", against %g ± 1.5"):format(100 * targets.yield) .. mark(
              math.abs(share.yield - targets.yield) <= 0.015
            )
          or ""
      )
    )
  end
end

print "\nReal designs, with the targets in brackets"
for _, name in ipairs(p.designs) do
  measure(name)
end
if missed then log.stop(1, "a figure marked ! misses its target") end
