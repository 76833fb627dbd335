-- Make a plan of runs: random values of a netlist's variables.
--
--   bmfuse draw netlist=amp.cir inputs='x_*' samples=200 out=plan.csv
--   bmfuse draw netlist=amp.cir samples=20 cross=corner=tt:ff,temp=-40:125 out=plan.csv
local p = params(recipe.parameters("draw", {
  netlist = { type = "file", help = "where the names of the variables come from" },
  variables = { type = "file", help = "a table of the name, mean and sigma of some variables" },
  cross = { type = "string", list = true, help = "states to combine, each as name=a:b:c" },
  states = { type = "file", help = "instead of 'cross', a table with a row for each state" },
  out = { type = "output", default = "-", help = "where the plan goes" },
}))

local function states()
  if not p.cross then return p.states and read(p.states) end
  if p.states then log.stop(2, "draw: give cross= or states=, not both") end
  local columns = {}
  for i, entry in ipairs(p.cross) do
    local name, list = entry:match "^([^=]+)=(.+)$"
    if not name then
      log.stop(
        2,
        "draw: write cross=name=a:b:c, with colons between the values; '%s' is not so",
        entry
      )
    end
    columns[i] = { name, {} }
    for level in list:gmatch "[^:]+" do
      table.insert(columns[i][2], tonumber(level) or level)
    end
  end
  return columns
end

draw(recipe.options("draw", p, { cross = states() })):write(p.out)
