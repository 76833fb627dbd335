-- Write a saved model as C, Python, Verilog-A, a SPICE .func, or CSV.
--
--   bmfuse export model=offset.json out=offset.va
local p = params {
  model = { type = "file", required = true, help = "a saved model" },
  out = { type = "output", required = true, help = "ends in .c, .py, .va, .inc or .csv" },
  format = {
    choices = { "c", "python", "verilog_a", "spice", "csv" },
    help = "overrides the ending",
  },
  name = { help = "of the function; by default the target's" },
  state = { help = "only this state of a tunable circuit" },
}

read_model(p.model):export(p.out, { format = p.format, name = p.name, state = p.state })
