-- Run a simulator for each row of a plan, and collect the measures in a table.
--
--   bmfuse simulate netlist=amp.cir data=plan.csv out=amp.csv
local p = params(recipe.parameters("simulate", {
  data = { type = "file", required = true, help = "the plan, as from the recipe draw" },
  samples = { type = "integer", min = 1, help = "run only this many of its first rows" },
  out = { type = "output", default = "-", help = "where the table goes" },
}))

local plan = read(p.data)
local runs =
  simulate(recipe.options("simulate", p, { data = p.samples and plan:head(p.samples) or plan }))
recipe.stop_if_all_failed(runs)
runs:write(p.out)
