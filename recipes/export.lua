-- Write a saved model as C, Python, Verilog-A, a SPICE .func, or CSV.
--
--   bmfuse export model=offset.json out=offset.va
--   bmfuse export model=models format=python out=code
local p = params {
  model = { type = "file", required = true, help = "a saved model, or a folder of them" },
  out = {
    type = "output",
    folder = true,
    required = true,
    help = "ends in .c, .py, .va, .inc or .csv; for several models, a folder",
  },
  format = {
    choices = { "c", "python", "verilog_a", "spice", "csv" },
    help = "overrides the ending",
  },
  name = { help = "of the function; by default the target's" },
  inline = {
    type = "boolean",
    help = "keeps a large sum inside its SPICE .func, for subcircuits that set the inputs",
  },
  state = { help = "only this state of a tunable circuit" },
}

local models = read_models(p.model)
if models[2] and (p.name or not p.format or p.out == "-") then
  log.stop(2, "%s holds several models: give format= and a folder as out=, and no name=", p.model)
end
local exported = models[2] and models or models[1]
exported:export(p.out, { format = p.format, name = p.name, state = p.state, inline = p.inline })
