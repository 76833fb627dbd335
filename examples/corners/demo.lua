-- Estimates a regulator's mean and spread at 18 corners from five dies at each.
local p = params {
  min = { type = "number", default = 1.19, help = "the lowest output that passes, in volts" },
  max = { type = "number", default = 1.21, help = "the highest" },
}

local corner = { "supply", "celsius", "load" }
local measured = read(beside "measured.csv")

local estimates =
  moments { data = measured, target = "vout", by = corner, min = p.min, max = p.max }
print(estimates:select { "supply", "celsius", "load", "mean", "sigma", "failure" })

-- Many more dies at each corner stand in for the truth.
local function estimate(data, prior)
  return moments { data = data, target = "vout", by = corner, prior = prior }
end
local reference = estimate(read(beside "reference.csv"), "none")

local function miss(found, column)
  local sum, wanted = 0, reference:column(column)
  for row, value in ipairs(found:column(column)) do
    sum = sum + (value - wanted[row]) ^ 2
  end
  return math.sqrt(sum / #found)
end

print "\nRMS miss against the reference dies, in mV"
print(("  %-22s %5s  %5s"):format("", "mean", "sigma"))
for _, entry in ipairs {
  { "each corner alone", estimate(measured, "none") },
  { "uniform prior", estimate(measured, "uniform") },
  { "NIX prior", estimates },
} do
  local found = entry[2]
  print(
    ("  %-22s %.3f  %.3f"):format(entry[1], 1e3 * miss(found, "mean"), 1e3 * miss(found, "sigma"))
  )
end
