-- Two failure rates near 5 sigma: a bit cell's noise margin, which either of two lobes can lose,
-- and the read signal of an extracted column with 384 variables, whose schematic is searched first.
--
--   bmfuse demo.lua
local p = params { cache = { default = "bmfuse-cache", help = "the folder of finished runs" } }

local reference = read "reference.csv"
for row, study in ipairs {
  { netlist = "cell.spice", limits = "cell_limits.csv" },
  { netlist = "extracted.spice", early = "schematic.spice", limits = "column_limits.csv" },
} do
  study.cache = p.cache
  print(verify(study))
  local rate, runs = reference:column("failure")[row], reference:column("runs")[row]
  print(("The reference for %s is %.3g, from %d runs.\n"):format(study.netlist, rate, runs))
end
