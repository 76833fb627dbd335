-- Checks `moments` on published measurements in small groups.
local t = require "testing"

local p = params { data = { type = "string", help = "the folder of reference data" } }
local folder = p.data .. "/reference/grouped/"

---NIST's files hold their numbers below a description.
local function read_below(name, skipped, target_column)
  local group, y, number = {}, {}, 0
  for line in io.lines(folder .. name) do
    number = number + 1
    local cells = {}
    for cell in line:gmatch "%S+" do
      cells[#cells + 1] = tonumber(cell)
    end
    if number > skipped and #cells >= target_column then
      group[#group + 1], y[#y + 1] = cells[1], cells[target_column]
    end
  end
  return samples { group = group, y = y }
end

local wafer, at_lowest = read(folder .. "Wafer.csv"), {}
for row, voltage in ipairs(wafer:column "voltage") do
  if voltage == 0.8 then at_lowest[#at_lowest + 1] = row end
end

-- The mean squares between and within groups are certified or published. `kept` is the share of
-- the spread of the sample means that the NIX estimates should keep.
local SETS = {
  {
    "SiRstv",
    read_below("SiRstv.dat", 60, 2),
    "y",
    "group",
    1.27865654e-2,
    1.0831828e-2,
    1e-8,
    kept = { 0, 0.2 },
  },
  {
    "AtmWtAg",
    read_below("AtmWtAg.dat", 60, 2),
    "y",
    "group",
    3.638341875e-9,
    2.28155932971014e-10,
    2e-9,
    kept = { 0.8, 1 },
  },
  {
    "Oxide",
    read(folder .. "Oxide.csv"),
    "Thickness",
    "Lot",
    1289.3313,
    39.4688,
    2e-6,
    kept = { 0.93, 1 },
  },
  {
    "Wafer",
    wafer:take(at_lowest),
    "current",
    "Wafer",
    0.13880364,
    0.01738325,
    1e-6,
    kept = { 0.7, 1 },
  },
  {
    "LITHOGRA",
    read_below("LITHOGRA.DAT", 25, 4),
    "y",
    "group",
    4.393205,
    0.211189,
    5e-6,
    kept = { 0.9, 1 },
  },
  {
    "morley",
    read(folder .. "morley.csv"),
    "Speed",
    "Expt",
    23628.5,
    5510.632,
    1e-6,
    kept = { 0.4, 0.9 },
  },
}

local function mean_and_variance(values)
  local mean, squares = 0, 0
  for i, x in ipairs(values) do
    local gap = x - values[1] - mean
    mean = mean + gap / i
    squares = squares + gap * (x - values[1] - mean)
  end
  return values[1] + mean, squares / (#values - 1)
end

for _, set in ipairs(SETS) do
  local name, data, target, by, between, within, tolerance = table.unpack(set)
  for _, prior in ipairs { "nix", "uniform" } do
    t.case(("%s with the %s prior"):format(name, prior), function()
      local found = moments { data = data, target = target, by = by, prior = prior }
      local centre, of_samples = mean_and_variance(found:column "sample_mean")
      t.near(found:column("n")[1] * of_samples / between, 1, tolerance)
      t.near(mean_and_variance(found:column "sample_variance") / within, 1, tolerance)
      local mean, of_estimates = mean_and_variance(found:column "mean")
      local kept = math.sqrt(of_estimates / of_samples)
      print(("# keeps %.3f of the spread of the means"):format(kept))
      t.near(mean, centre, 0.2 * math.sqrt(of_samples))
      t.near(mean_and_variance(found:column "variance") / within, 1, 0.2)
      t.below(set.kept[1] - 1e-9, kept)
      t.below(kept, (prior == "nix" and set.kept[2] or 1) + 1e-9)
    end)
  end
end

t.finish()
