-- Turn any file that bmfuse reads into CSV.
--
--   bmfuse convert data=run.mt0 join=run.mc0 out=run.csv
local p = params(recipe.parameters("read", {
  out = {
    type = "output",
    default = "-",
    help = "ends in .csv or .tsv, then .gz or .xz to compress",
  },
}))

recipe.read(p):write(p.out)
