-- The errors of `moments` on the two synthetic examples of the MPME paper, against their targets.
local log = require "bmfuse.util.log"
local t = require "testing"
local text = require "bmfuse.util.text"

local POPULATIONS, SIZE, TRIALS, MARGIN = 20, 5, 300, 1.1
local PRIORS = { "none", "uniform", "nix" }
local EXAMPLES = {
  { sigma = 1, none = { 0.436, 0.701 }, uniform = { 0.344, 0.320 }, nix = { 0.279, 0.190 } },
  { sigma = 2, none = { 0.881, 2.847 }, uniform = { 0.528, 1.286 }, nix = { 0.375, 0.774 } },
}

local function truth(example, i)
  local place = (i - 1) / (POPULATIONS - 1)
  return 9.5 + place, (example.sigma * (0.95 + 0.1 * place)) ^ 2
end

local function draw_trial(example)
  local population, y = {}, {}
  for row = 1, POPULATIONS * SIZE do
    population[row] = (row - 1) // SIZE + 1
    local mean, variance = truth(example, population[row])
    y[row] = mean + math.sqrt(variance) * t.normal()
  end
  return samples { population = population, y = y }
end

---The mean over populations of the RMS error over trials, for the mean and for the variance.
local function errors(example, prior)
  math.randomseed(example.sigma)
  local squares, result = { {}, {} }, { 0, 0 }
  for _ = 1, TRIALS do
    local _, found = log.capture(
      moments,
      { data = draw_trial(example), target = "y", by = "population", prior = prior }
    )
    for k, name in ipairs { "mean", "variance" } do
      for i, estimate in ipairs(found:column(name)) do
        squares[k][i] = (squares[k][i] or 0) + (estimate - select(k, truth(example, i))) ^ 2
      end
    end
  end
  for k = 1, 2 do
    for _, sum in ipairs(squares[k]) do
      result[k] = result[k] + math.sqrt(sum / TRIALS) / POPULATIONS
    end
  end
  return result
end

local rows, misses = { { "MPME", "prior", "mean", "target", "variance", "target", "" } }, 0
for number, example in ipairs(EXAMPLES) do
  for _, prior in ipairs(PRIORS) do
    local found, target = errors(example, prior), example[prior]
    local met = found[1] <= MARGIN * target[1] and found[2] <= MARGIN * target[2]
    local row = { "example " .. number, prior, found[1], target[1], found[2], target[2] }
    for column = 3, 6 do
      row[column] = ("%.3f"):format(row[column])
    end
    row[7], misses = met and "met" or "MISSED", misses + (met and 0 or 1)
    rows[#rows + 1] = row
  end
end
print(text.columns(rows))
if misses > 0 then error(text.count(misses, "target") .. " missed", 0) end
