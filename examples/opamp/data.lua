-- Simulates the op-amp's four tables with ngspice.
local p = params {
  samples = { type = "integer", help = "at most this many runs a table, for a quick trial" },
}

local function campaign(file, netlist, samples, seed, corner)
  local plan = draw {
    netlist = beside(netlist),
    samples = math.min(samples, p.samples or samples),
    cross = corner,
    digits = 3,
    seed = seed,
  }
  local measures = { "offset", "gain_db", "gbw", "power" }
  simulate { netlist = beside(netlist), data = plan, measures = measures }:write(file)
end

campaign("schematic.csv.xz", "schematic.cir", 500, 1)
campaign("previous.csv.xz", "layout.cir", 300, 2, { supply = { 1.62 }, celsius = { 85 } })
campaign("layout.csv.xz", "layout.cir", 240, 3)
campaign("test.csv.xz", "layout.cir", 300, 4)
