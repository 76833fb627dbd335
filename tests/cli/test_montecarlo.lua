-- The recipe montecarlo in real ngspice, on dividers whose right results are known.
local json = require "bmfuse.native.json"
local shell = dofile(beside "shell.lua")
local t = require "testing"

local deck = dofile(beside "divider.lua")
local WHOLE = "xtop in out res\nxbottom out 0 res"
local SPLIT = "x0 0 out res\nx1 in n res l=0.5\nx2 n out res l=0.5"
local SIGMA = 0.01 / math.sqrt(2)

local function limits(body)
  t.file("limits.csv", "metric,min,max,unit\n" .. body)
  return "limits=limits.csv"
end
local function montecarlo(netlist, ...)
  return shell.bmfuse("montecarlo", "netlist=" .. netlist, "out=out", ...)
end
local function stored() return json.decode(t.content(t.file "out/yield.json")) end
local function runs() return read(t.file "out/runs.csv") end

deck("early.cir", WHOLE, "op\nlet only_early = 2 * v(out)\nprint v(out) v(in) only_early")
deck("late.cir", SPLIT, "op\nprint v(out) v(in) v(n)")

t.case("it finds the yield, writes every file, and resumes", function()
  local words = { "early=early.cir", limits(("v(out),,%.9g,V\nv(in),1,,V\n"):format(1 + SIGMA)) }
  local printed = shell.output(montecarlo("late.cir", table.unpack(words)))
  t.near(stored().yield, 0.8413, 0.01)
  t.near(read_model(t.file "out/models/v_out.json"):spread().sigma / SIGMA, 1, 0.02)
  t.equal(read_model(t.file "out/models/v_n.json").target, "v(n)")
  t.equal(#runs(), 20)
  t.equal(#read(t.file "out/early.csv"), 50)
  t.contains(t.content(t.file "out/report.html"), "<h2>Yield</h2>")
  t.contains(printed, "from 20 runs; plain Monte Carlo would take")
  local again = montecarlo("late.cir", table.unpack(words))
  t.equal(shell.output(again), printed)
  t.equal(again.errors:find "to do", nil)
end)

t.case("other settings of the early deck repeat no costly run", function()
  local before = t.content(t.file "out/runs.csv")
  for _, early in ipairs { { "early=early.cir", "early_samples=4" }, {} } do
    local again = montecarlo("late.cir", "samples=20", table.unpack(early))
    shell.output(again)
    t.equal(again.errors:find "late.cir to do", nil)
    t.equal(t.content(t.file "out/runs.csv"), before)
  end
  local plain = draw { netlist = t.file "late.cir", samples = 20, seed = 1 }
  local name, moved = plain:names()[1], 0
  for row, x in ipairs(runs():column(name)) do
    moved = moved + (x ~= plain:column(name)[row] and 1 or 0)
  end
  t.below(0, moved) -- so the plan was a balanced one
end)

t.case("runs that fail among the first five do not end the study", function()
  local plan = draw { netlist = t.file "late.cir", samples = 5, seed = 1 }
  local first = simulate { netlist = t.file "late.cir", data = plan, cache = t.file "bmfuse-cache" }
  local values = first:column "v(out)"
  table.sort(values)
  local control = "op\nprint v(in)\nif v(out) < %.9g\nprint v(out)\nend"
  deck("frail.cir", SPLIT, control:format((values[2] + values[3]) / 2))
  local words = { "early=early.cir", limits "v(out),0.5,,V\n", "samples=20", "out=frail" }
  shell.output(shell.bmfuse("montecarlo", "netlist=frail.cir", table.unpack(words)))
  t.equal(#read(t.file "frail/runs.csv"), 20)
end)

t.case("it needs neither early nor limits, and leaves no old yield", function()
  t.contains(shell.output(montecarlo("late.cir", "samples=12")), "v(out)")
  t.equal(#runs(), 12)
  t.equal(io.open(t.file "out/yield.json"), nil)
end)

t.case("it leaves no model of a measure that the deck has lost", function()
  shell.output(montecarlo("late.cir", "samples=12", "measures=v(out)"))
  t.equal(io.open(t.file "out/models/v_n.json"), nil)
  local gate =
    shell.bmfuse("yield", "model=out", limits "v(out),0.9,,V\nv(n),1,,V\n", "require=0.9")
  t.equal(gate.status, 1)
  t.contains(gate.errors, "leaves out limits of limits.csv, so it does not pass")
end)

t.case("it says when the two decks look swapped", function()
  local wires = {}
  for k = 1, 12 do
    wires[k] = ("c%d n 0 %df"):format(k, k)
  end
  deck("wired.cir", SPLIT .. "\n" .. table.concat(wires, "\n"), "op\nprint v(out)")
  local function errors(netlist, early)
    return montecarlo(netlist, "early=" .. early, "samples=4", "early_samples=6").errors
  end
  t.contains(errors("early.cir", "wired.cir"), "swap the two")
  t.equal(errors("wired.cir", "early.cir"):find "swap", nil)
end)

t.case("an early deck hands its shape on, through the pairing of devices", function()
  local leak = "op\nlet leak = exp(120 * (v(out) - 1))\nprint leak"
  deck("early_leak.cir", WHOLE, leak)
  deck("late_leak.cir", SPLIT, leak)
  local function miss(path) -- at three sigma of the lower resistor, where v(out) is known
    local model, point = read_model(t.file(path)), {}
    for _, name in ipairs(model.inputs) do
      point[name] = { name:find "x0" and 3 or 0 }
    end
    return math.abs(model:predict(samples(point))[1] / math.exp(120 * 0.03 / 2.03) - 1)
  end
  local function study(...)
    shell.output(montecarlo("late_leak.cir", "early=early_leak.cir", "samples=6", ...))
    return miss "out/models/leak.json"
  end
  t.below(study(), 0.05)
  t.below(0.2, study "curved=no")
  local function refined(...)
    local words = { "netlist=late_leak.cir", "early=early_leak.cir", "prior=out/early.csv", ... }
    shell.output(
      shell.bmfuse(
        "refine",
        "target=leak",
        "batch=3",
        "error=100",
        "out=m.json",
        table.unpack(words)
      )
    )
    return miss "m.json"
  end
  t.below(refined(), 0.05)
  t.below(0.2, refined "curved=no")
end)

t.case("it says when the goal is not reached", function()
  local result = montecarlo("late.cir", limits "v(out),,1,V\n", "width=1e-9", "most=15")
  t.contains(shell.output(result), "from 15 runs")
  t.contains(result.errors, "the goal was not reached in 15 runs")
end)

t.case("a run that fails is a die that fails", function()
  deck("broken.cir", WHOLE, "op\nprint v(in)\nif v(out) < 1.005\nprint v(out)\nend")
  shell.output(montecarlo("broken.cir", limits "v(out),0.5,,V\n", "samples=30"))
  local result = stored()
  t.below(0, result.counted.failed)
  t.near(result.yield, 1 - result.counted.failed / 30, 1e-9)
  t.below(result.low, 0.76)
  t.below(0.76, result.high)
  shell.output(shell.bmfuse("yield", "model=out", "limits=limits.csv", "json=out/yield.json"))
  t.near(stored().yield, result.yield, 1e-9)
  local batches = montecarlo("broken.cir", "limits=limits.csv", "most=30").errors
  t.equal(select(2, batches:gsub("their measures are missing", "")), 1)
end)

t.case("a deck that prints nothing, or not the target, is told what to do", function()
  deck("mute.cir", WHOLE, "op")
  t.contains(montecarlo("mute.cir", "samples=3").errors, "give each metric a .meas line")
  local result = shell.bmfuse("verify", "netlist=late.cir", "target=gain", "min=1")
  shell.refused(result, 1, "none of the first 12 runs", "only for v(out), v(in), v(n)")
end)

t.case("a die must pass at every step of a sweep", function()
  t.file(
    "sweep.sh",
    [[#!/bin/sh
ngspice -b "$1" | awk '$1 == "v(out)" { print "v,mode"; print $3 ",low"; print 2 * $3 ",high" }'
]]
  )
  shell.output(shell.run "chmod +x sweep.sh")
  local body = ("v,0.5,%.9g,V\n"):format(2 + 2 * SIGMA)
  local result =
    montecarlo("late.cir", limits(body), "samples=12", "command=./sweep.sh", "format=csv")
  t.contains(shell.output(result), "min(v)")
  t.contains(result.errors, "'mode' is a number in 0 of 12 runs")
  t.near(stored().yield, 0.8413, 0.02)
end)

t.case("it runs at corners of section, temperature and supply, and resumes", function()
  t.file("gain.lib", ".lib lo\n.param k=1\n.endl\n.lib hi\n.param k=3\n.endl\n")
  local parts =
    "\n.lib gain.lib lo\n.option temp=50\nb1 y 0 v={k}*v(out)\ni1 0 t 1m\nrt t 0 1k tc1=0.01"
  deck("pvt.cir", WHOLE .. parts, "op\nlet y = v(y)\nlet heat = v(t)\nprint y heat")
  local words = { "corners=section=lo,hi,temp=27,127,v1=2,4", "samples=32" }
  words[3] = limits(("y,,%.9g,V\n"):format(6 * (1 + SIGMA)))
  local printed = shell.output(montecarlo("pvt.cir", table.unpack(words)))
  t.contains(printed, "yield at all 8 corners")
  t.near(stored().yield, 0.8413, 0.02)
  local hot = runs():where { section = "hi", temp = 127, v1 = 4 }
  t.near(hot:column("y")[1], 6, 0.2)
  t.near(hot:column("heat")[1], 2, 1e-6)
  t.near(runs():where({ section = "lo", temp = 27, v1 = 2 }):column("heat")[1], 1, 1e-6)
  runs():head(8):select({ "section", "temp", "v1" }):write(t.file "corners.csv")
  words[1] = "corners=corners.csv"
  local again = montecarlo("pvt.cir", table.unpack(words))
  t.equal(shell.output(again), printed)
  t.equal(again.errors:find "to do", nil)
  words[3] = limits(("y,,%.9g,V\n"):format(6 * (1 + 6 * SIGMA)))
  t.contains(
    montecarlo("pvt.cir", table.unpack(words)).errors,
    "set the deck to the worst corner and run: bmfuse verify netlist=pvt.cir target=y max="
  )

  shell.refused(montecarlo("pvt.cir", "corners=v2=1,2"), 1, "Its sources are v1, i1")
  shell.refused(montecarlo("pvt.cir", "corners=section=lo,mid"), 1, "has no section 'mid'")
  shell.refused(montecarlo("pvt.cir", "corners=temp=hot"), 1, "'temp' cannot be")
  deck("swept.cir", WHOLE .. "\nv2 p 0 pwl(0 0 1u 1)", "alter v1=3\nop\nprint v(out)")
  shell.refused(montecarlo("swept.cir", "corners=v1=1,2"), 1, "sets 'v1' itself")
  shell.refused(montecarlo("swept.cir", "corners=v2=1,2"), 1, "has a waveform")
end)

t.case("mistakes show before anything is simulated", function()
  local function refused(status, part, ...)
    shell.refused(shell.bmfuse("montecarlo", "cache=unused", ...), status, part)
    t.equal(io.open(t.file "unused"), nil)
  end
  refused(1, "is above its max", "netlist=late.cir", "out=out", limits "v(out),2,1,V\n")
  refused(1, "cannot make the folder late.cir", "netlist=late.cir", "out=late.cir/out")
  deck("fixed.cir", "r1 in 0 1", "op")
  refused(1, "nothing in fixed.cir varies", "netlist=fixed.cir", "out=out")
  refused(1, "bmfuse: cannot read absent.cir", "netlist=absent.cir", "out=out")
  shell.refused(shell.bmfuse "late.cir", 2, "try: bmfuse montecarlo netlist=late.cir")
  refused(2, "without limits=", "netlist=late.cir", "out=out", "width=0.02")
  refused(2, "would be ignored", "netlist=late.cir", "out=out", "samples=9", "most=9")
end)

t.finish()
