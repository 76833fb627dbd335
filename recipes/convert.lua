-- Turn any file that bmfuse reads into CSV.
--
--   bmfuse convert data=run.mt0 join=run.mc0 out=run.csv
local p = params(recipe.parameters("read", {
  chosen = { type = "boolean", help = "marks every row as chosen, and so as no random die" },
  limits_out = { type = "output", help = "where the limits of a tester's file go, as a table" },
  out = {
    type = "output",
    default = "-",
    help = "ends in .csv or .tsv, then .gz or .xz to compress",
  },
}))

local rows = recipe.read(p)
if p.chosen then rows = rows:mark_chosen() end
if p.limits_out then rows:limits():write(p.limits_out) end
rows:write(p.out)
