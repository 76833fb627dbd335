-- Simulates the tunable amplifier's two tables with ngspice.
local p = params {
  samples = { type = "integer", help = "at most this many runs a state, for a quick trial" },
}

local netlist = beside "amplifier.cir"
local states = {}
for state = 1, 16 do
  states[state] = state
end

local function campaign(file, samples, seed)
  local plan = draw {
    netlist = netlist,
    samples = math.min(samples, p.samples or samples),
    cross = { state = states },
    independent = true, -- the same dies in every state would teach the fit far less
    digits = 3,
    seed = seed,
  }
  local measures = { "gain_db", "bandwidth", "offset", "power" }
  simulate { netlist = netlist, data = plan, measures = measures }:write(file)
end

campaign("train.csv.xz", 20, 1)
campaign("test.csv.xz", 15, 2)
