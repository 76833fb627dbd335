-- List the random variables of a SPICE deck, with the device and the line that each comes from.
--
--   bmfuse variables netlist=amp.spice
--   bmfuse variables netlist=amp.spice out=variables.csv
local p = params {
  netlist = { type = "file", required = true, help = "the deck, as the simulator would get it" },
  out = { type = "output", default = "-", help = "where the table goes" },
}

netlist(p.netlist):variables():write(p.out)
