-- The recipe verify in real ngspice, on a divider whose failure rate is known.
local json = require "bmfuse.native.json"
local shell = dofile(beside "shell.lua")
local t = require "testing"

local deck = dofile(beside "divider.lua")
local WHOLE = "xtop in out res\nxbottom out 0 res"
deck("schematic.cir", WHOLE)
deck("extracted.cir", "x0 0 out res\nx1 in n res l=0.5\nx2 n out res l=0.5")

-- vout > 1.035 where 0.965 R_bottom - 1.035 R_top > 0, which is linear in the variables. That is
-- 7 / sqrt(0.965^2 + 1.035^2) = 4.9467 sigma, and likewise for vout < 0.965.
local ONE_SIDE = 3.774e-7

local function stored(name) return json.decode(t.content(t.file(name))) end
local function holds(found, rate) assert(found.low < rate and rate < found.high, found.failure) end

t.case("an extraction, from its schematic, with the files and the gate of a flow", function()
  t.file("limits.csv", "metric,min,max,unit\nvout,0.965,1.035,V\n")
  local line = '"$BMFUSE" verify netlist=extracted.cir early=schematic.cir limits=limits.csv "$@"'
  local result = shell.run(line, "json=v.json", "report=v.html", "worst=w.csv", "require=2e-6")
  t.contains(shell.output(result), "of the early stage")
  assert(not result.errors:find "simulate:", result.errors)
  local found = stored "v.json"
  holds(found, 2 * ONE_SIDE)
  t.equal(found.passed, true)
  t.equal(#found.regions, 2)
  t.contains(found.regions[1].devices[1].name, "xtop")
  t.contains(t.content(t.file "v.html"), "Failure regions")
  shell.output(shell.bmfuse("simulate", "netlist=extracted.cir", "data=w.csv", "out=again.csv"))
  for _, vout in ipairs(read(t.file "again.csv"):column "vout") do
    t.near(math.abs(vout - 1), 0.037, 0.002)
  end
  local inside = (found.failure + found.high) / 2
  shell.refused(shell.run(line, "require=" .. 1 - inside), 1, "may be as high as")
end)

t.case("after a kill no finished run is repeated, even with other jobs", function()
  t.file(
    "counted.sh",
    'echo >> "$1/calls"\n[ "$(wc -l < "$1/calls")" = 30 ] && kill -9 "$(cat "$1/pid")"\n\z
      exec ngspice -b "$2"\n'
  )
  local line = [[echo $$ > pid; exec "$BMFUSE" verify netlist=schematic.cir target=vout max=1.035 \
    precision=0.2 cache=killed command="sh $PWD/counted.sh $PWD @netlist@" json=k.json "$@"]]
  t.equal(shell.run(line, "jobs=1").status, 137)
  shell.output(shell.run(line, "jobs=3"))
  local found = stored "k.json"
  holds(found, ONE_SIDE)
  -- Beside the search, one die is run twice as a check, and one run was cut short by the kill.
  t.near(#t.content(t.file "calls"), found.runs + 1.5, 0.5)
end)

t.case("a limit on a sweep holds at its every step", function()
  deck("swept.cir", WHOLE, "foreach v 1 2\nalter v1 $v\nop\nlet vout=v(out)\nprint vout\nend")
  local words = { "target=vout", "max=1.035", "precision=0.25", "json=s.json" }
  shell.output(shell.bmfuse("verify", "netlist=swept.cir", table.unpack(words)))
  holds(stored "s.json", ONE_SIDE)
  t.equal(stored("s.json").specs[1].target, "max(vout)")
end)

t.case("a schematic may lack one of the measures", function()
  deck("more.cir", WHOLE, "op\nlet vout=v(out)\nlet load=-i(v1)\nprint vout load")
  t.file("two.csv", "metric,min,max\nvout,,1.035\nload,,1\n")
  local words = { "early=schematic.cir", "limits=two.csv", "precision=0.25", "json=m.json" }
  local result = shell.bmfuse("verify", "netlist=more.cir", table.unpack(words))
  shell.output(result)
  t.contains(result.errors, "'early' tells nothing of load")
  holds(stored "m.json", ONE_SIDE)
end)

t.case("the command in yield's warning runs as it is", function()
  local circuit = netlist(t.file "schematic.cir")
  local plan = draw { netlist = circuit, samples = 12 }
  local runs = simulate { netlist = circuit, data = plan, cache = t.file "bmfuse-cache" }
  local options =
    { data = runs, target = "vout", basis = basis.hermite { "x_*" }, netlist = circuit }
  fit.fuse(options):save(t.file "my model.json")
  local warned = shell.bmfuse("yield", "model=my model.json", "max=1.04").errors
  local words = assert(warned:match "run: bmfuse (verify [^\n]*)", warned)
  t.contains(shell.output(shell.run('"$BMFUSE" ' .. words .. " precision=0.3")), "given models")
end)

t.case("mistakes stop it early", function()
  local function verify(...) return shell.bmfuse("verify", "netlist=schematic.cir", ...) end
  shell.refused(verify "target=vout", 2, "min= or max=")
  shell.refused(verify("target=vuot", "max=1"), 1, "did you mean 'vout'")
  t.file("milli.csv", "metric,min,max,unit\nvout,965,1035,mV\n")
  shell.refused(verify "limits=milli.csv", 1, "A unit is only a label")
end)

t.finish()
