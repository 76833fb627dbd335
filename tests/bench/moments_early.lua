-- `moments { early }`: whether its intervals hold on made-up metrics, and the late runs that it
-- saves on the reference circuits, whose input columns it never sees.
local log = require "bmfuse.util.log"
local t = require "testing"
local text = require "bmfuse.util.text"

local p = params {
  data = { type = "file", help = "the reference folder; without it, only the made-up metrics" },
  trials = { type = "integer", min = 0, default = 100, help = "for each made-up case" },
}

local function estimate(options)
  local _, found = log.capture(moments, options)
  return function(name, row) return found:column(name)[row or 1] end
end

local function holds(cell, name, truth, row)
  return cell(name .. "_low", row) <= truth and truth <= cell(name .. "_high", row) and 1 or 0
end

local function describe(rows, name)
  local summary = rows:select({ name }):summary()
  return summary:column("mean")[1], summary:column("sd")[1]
end

local SHAPES = {
  normal = t.normal,
  lognormal = function() return math.exp(0.6 * t.normal()) end,
  square = function() return t.normal() + 0.3 * t.normal() ^ 2 end,
  worst = function() return -math.max(t.normal(), t.normal(), t.normal()) end,
  heavy = function() return t.normal() * math.exp(0.35 * t.normal()) end,
  delay = function() return 10 + t.normal() end,
  folded = function() return math.abs(t.normal()) end,
  modes = function() return t.normal() + (math.random() < 0.2 and 6 or 0) end,
}
-- The early shape, the late one, late values, the shift in sigmas and the ratio of the sigmas.
local CASES = {
  { "normal", "normal", 10, 0, 1 },
  { "normal", "normal", 5, 0.7, 1.3 },
  { "normal", "normal", 10, 8, 0.6 },
  { "normal", "normal", 10, 3, 2 },
  { "lognormal", "lognormal", 10, 3, 1.2 },
  { "lognormal", "lognormal", 10, 0, 0.5 },
  { "delay", "delay", 10, 5, 1 },
  { "delay", "delay", 10, -5, 1.5 },
  { "square", "square", 20, 1, 1.2 },
  { "worst", "worst", 20, 1, 0.8 },
  { "heavy", "heavy", 20, 0, 1 },
  { "folded", "folded", 20, 0, 1.2 },
  { "modes", "modes", 20, 1, 1 },
  { "normal", "square", 20, 1, 1.2 },
}

local function drawn(shape, count, shift, ratio)
  local y = {}
  for i = 1, count do
    y[i] = shift + ratio * SHAPES[shape]()
  end
  return y
end

local rows, missed =
  { { "early", "late", "n", "shift", "ratio", "mean", "sigma", "failure" } }, false
for seed, case in ipairs(p.trials > 0 and CASES or {}) do
  math.randomseed(seed)
  local early, late, n, shift, ratio = table.unpack(case)
  shift = shift * select(2, describe(samples { y = drawn(early, 2000, 0, 1) }, "y"))
  local all, held = drawn(late, 40000, shift, ratio), { 0, 0, 0 }
  local mean, sigma = describe(samples { y = all }, "y")
  table.sort(all)
  for _ = 1, p.trials do
    local cell = estimate {
      data = samples { y = drawn(late, n, shift, ratio) },
      early = samples { y = drawn(early, 300, 0, 1) },
      target = "y",
      max = all[39600],
    }
    held[1], held[2] = held[1] + holds(cell, "mean", mean), held[2] + holds(cell, "sigma", sigma)
    held[3] = held[3] + holds(cell, "failure", 0.01)
  end
  local row = { early, late, tostring(n), tostring(case[4]), tostring(ratio) }
  for k, count in ipairs(held) do
    row[5 + k] = ("%.0f %%"):format(100 * count / p.trials)
    missed = missed or early == late and count < 0.85 * p.trials
  end
  rows[#rows + 1] = row
end
if p.trials > 0 then print(text.columns(rows)) end

local CIRCUITS = {
  { "opamp", { "offset", "gain_db", "gbw", "power" } },
  { "sram", { "read_snm", "read_delay", "leakage" } },
}
local LATE, FAILURE = 10, 0.025

-- Errors are measured against the whole layout table, over blocks of its rows. A sample estimate's
-- squared error falls as 1 / n, so the ratio of squared errors gives the runs that it would need.
rows = { { "circuit", "metric", "sigma", "alone", "for sigma", "for mean", "for yield", "held" } }
for _, circuit in ipairs(p.data and CIRCUITS or {}) do
  local name, targets = table.unpack(circuit)
  local function load(stage)
    return read(("%s/data/%s/%s.csv.xz"):format(p.data, name, stage)):select(targets)
  end
  local early, late, truths, max = load "schematic", load "layout", {}, {}
  for k, target in ipairs(targets) do
    local sorted = late:column(target)
    table.sort(sorted)
    truths[k], max[k] = { describe(late, target) }, sorted[math.floor(#late * (1 - FAILURE))]
    truths[k].sums = { 0, 0, 0, 0, 0, 0 }
  end
  local limits, blocks = samples { metric = targets, max = max }, math.min(#late // LATE, 60)
  for block = 1, blocks do
    local cell = estimate {
      data = late:rows((block - 1) * LATE + 1, block * LATE),
      early = early,
      limits = limits,
    }
    for k, truth in ipairs(truths) do
      local mean, sigma = table.unpack(truth)
      for j, term in ipairs {
        (cell("sigma", k) / sigma - 1) ^ 2,
        (math.sqrt(cell("sample_variance", k)) / sigma - 1) ^ 2,
        (cell("mean", k) - mean) ^ 2,
        (cell("sample_mean", k) - mean) ^ 2,
        (cell("failure", k) - FAILURE) ^ 2,
        (
          holds(cell, "mean", mean, k)
          + holds(cell, "sigma", sigma, k)
          + holds(cell, "failure", FAILURE, k)
        ) / 3,
      } do
        truth.sums[j] = truth.sums[j] + term / blocks
      end
    end
  end
  for k, target in ipairs(targets) do
    local sums = truths[k].sums
    rows[#rows + 1] = {
      name,
      target,
      ("%.1f %%"):format(100 * math.sqrt(sums[1])),
      ("%.1f %%"):format(100 * math.sqrt(sums[2])),
      ("%.0f"):format(LATE * sums[2] / sums[1]),
      ("%.0f"):format(LATE * sums[4] / sums[3]),
      ("%.0f"):format(FAILURE * (1 - FAILURE) / sums[5]),
      ("%.0f %%"):format(100 * sums[6]),
    }
    missed = missed or sums[6] < 0.9
  end
end
if p.data then print(text.columns(rows)) end
if missed then error("an interval holds the truth too seldom", 0) end
