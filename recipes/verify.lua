-- Confirm a rare failure rate with the simulator, and gate a flow on it.
--
--   bmfuse verify netlist=cell.spice target=margin min=0.05
--   bmfuse verify netlist=extracted.spice early=schematic.spice limits=limits.csv require=1e-6
local p = params(recipe.parameters("simulate", {
  measures = false,
  repeatable = false,
  netlist = { type = "file", required = true, help = "the deck to simulate" },
  early = { type = "file", list = true, help = "its schematic, saved models or early samples" },
  limits = { type = "file", help = "a table of metric, min, max and unit" },
  target = { help = "the measure that min= and max= limit" },
  min = { type = "number", needs = "target", help = "the lowest value that passes" },
  max = { type = "number", needs = "target", help = "the highest" },
  inputs = { list = true, help = "the variables, or globs; by default all of the deck's" },
  precision = { type = "number", min = 0.001, below = 1, help = "relative error; 0.1 by default" },
  most = { type = "integer", min = 1, help = "stop after this many runs; 2000 by default" },
  early_most = { type = "integer", min = 20, needs = "early", help = "the same for a schematic" },
  batch = { type = "integer", min = 2, help = "the fewest runs to start together; 8 by default" },
  seed = { type = "integer", min = 0, default = 1, help = "chooses the runs" },
  require = {
    type = "number",
    above = 0,
    below = 1,
    help = "fail unless the whole interval meets this: a rate such as 1e-6, or a yield above 0.5",
  },
  json = { type = "output", help = "where the result goes, as JSON" },
  report = { type = "output", help = "where its page goes, as HTML" },
  worst = { type = "output", help = "where each region's worst die goes, as a plan for simulate" },
  data = { type = "output", help = "where all the runs go, as a table" },
}))

if not (p.limits or p.target) or p.target and not (p.min or p.max) then
  log.stop(2, "verify: give limits=FILE, or target=NAME with min= or max=")
end
local request = recipe.options("simulate", p)
request[1], request.data = p.target and { p.target, min = p.min, max = p.max }, nil
for name in ("early limits inputs precision most early_most batch seed"):gmatch "%S+" do
  request[name] = p[name]
end
local found = verify(request)
local allowed = p.require and (p.require > 0.5 and 1 - p.require or p.require)
local passed = allowed and found.high <= allowed and not found.disputed

if p.json ~= "-" and p.report ~= "-" and p.worst ~= "-" and p.data ~= "-" then print(found) end
if p.json then found:save(p.json, { required = allowed, passed = passed }) end
if p.worst then found.worst:write(p.worst) end
if p.data then found.data:write(p.data) end
if p.report then report { verified = found, title = p.netlist, out = p.report } end
if allowed and found.disputed then
  log.stop(1, "the runs without a value leave this rate open, so it does not pass")
elseif passed == false then
  log.stop(
    1,
    "the failure rate may be as high as %.3g, above the required %.3g%s",
    found.high,
    allowed,
    found.low < allowed and "; a smaller precision= or a larger most= may settle it" or ""
  )
end
