-- A real wafer's STDF file against its stated reading.
local t = require "testing"

local p = params { data = { type = "file", required = true, help = "the reference folder" } }

local lot = read(p.data .. "/formats-to-add/tester/lot2.stdf.gz")

t.case("parts, bins and results", function()
  t.equal(#lot, 1569)
  t.equal(#lot:where(function(part) return part.hard_bin == 1 end), 1389)
  local tests, values = lot:select({ "t[0-9]*" }):summary(), 0
  t.equal(#tests, 74)
  for _, missing in ipairs(tests:column "missing") do
    values = values + #lot - missing
  end
  t.equal(values, 52403 - 15) -- those have the flag of an alarm
end)

t.case("tests 1000 and 1010", function()
  local two = lot:select { "t1000_*", "t1010_*" }
  local summary, limits = two:summary(), two:limits()
  t.near(summary:column "missing", { 1569 - 784, 1569 - 776 }, 0)
  t.near(summary:column "mean", { -0.654983, -0.651253 }, 1e-6)
  t.near(summary:column "sd", { 0.066208, 0.001659 }, 1e-6)
  t.near(two:column(two:names()[1])[2], -0.661641, 1e-6) -- the first part was not logged
  t.near({ limits:column("min")[1], limits:column("max")[1] }, { -0.9, -0.4 }, 0)
  t.equal(limits:column("unit")[1]:upper(), "V")
end)

t.case("moments counts the dies that the bins do", function()
  local found = moments { data = lot, by = "wafer", retests = "all" }
  t.equal(#found, 75)
  t.near(found:column("failure")[1], 1 - 1389 / 1569, 1e-12)
end)

t.finish()
