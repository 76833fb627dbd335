-- Simulates the ring oscillator's three tables with ngspice.
local p = params {
  samples = { type = "integer", help = "at most this many runs a table, for a quick trial" },
}

local function plan(samples, seed)
  samples = math.min(samples, p.samples or samples)
  return draw { netlist = beside "ring.cir", samples = samples, digits = 3, seed = seed }
end

local function with_currents(data)
  return simulate {
    netlist = beside "side.cir",
    data = data,
    measures = { "z_pullup", "z_pulldown" },
  }
end

local function with_frequency(data)
  return simulate { netlist = beside "ring.cir", data = data, measures = { "freq" } }
end

with_frequency(with_currents(plan(100, 1))):write "train.csv.xz"
with_currents(plan(300, 2)):write "cheap.csv.xz"
with_frequency(plan(150, 3)):write "test.csv.xz"
