-- Turn any file that bmfuse reads into CSV.
--
--   bmfuse convert data=run.mt0 join=run.mc0 out=run.csv
local reading = require "bmfuse.recipe_reading"

local p = reading.params {
  out = {
    type = "output",
    default = "-",
    help = "ends in .csv or .tsv, then .gz or .xz to compress",
  },
}

reading.read(p):write(p.out)
