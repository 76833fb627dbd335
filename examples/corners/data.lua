-- Simulates the regulator's two tables with ngspice.
local p = params {
  samples = { type = "integer", help = "at most this many dies a corner, for a quick trial" },
}

local netlist = beside "regulator.cir"

local function campaign(file, dies, method, seed)
  local plan = draw {
    netlist = netlist,
    samples = math.min(dies, p.samples or dies),
    method = method,
    cross = { supply = { 1.62, 1.8, 1.98 }, celsius = { -40, 27, 125 }, load = { 1e-4, 2e-3 } },
    independent = true,
    digits = 3,
    seed = seed,
  }
  local runs = simulate { netlist = netlist, data = plan, measures = { "vout" } }

  -- A measurement knows its corner and its result, but not the process variables.
  local columns = {}
  for i, name in ipairs { "supply", "celsius", "load", "vout" } do
    columns[i] = { name, runs:column(name) }
  end
  samples(columns):write(file)
end

campaign("measured.csv", 5, "random", 1)
campaign("reference.csv", 40, "latin", 2)
