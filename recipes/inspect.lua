-- Show what is read from a file: its format, rows, columns, missing values and ranges.
--
--   bmfuse inspect data=run.mt0
local p = params(recipe.parameters("read", {
  columns = { type = "string", list = true, help = "only these, by name or glob" },
}))

print(recipe.read(p):inspect { columns = p.columns })
