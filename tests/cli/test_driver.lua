-- The driver gives what the simulator alone would, and its cache follows all that a run reads.
local shell = dofile(beside "shell.lua")
local t = require "testing"

local OP = "V1 a 0 {x*k}\nR1 a 0 1\n.control\nop\nlet m=v(a)\nprint m\nquit\n.endc\n.end\n"
local count, here = 0, ""

local function put(files)
  for name, content in pairs(files) do
    shell.output(shell.run('mkdir -p "$(dirname "$1")"', here .. name))
    t.file(here .. name, content)
    if content:find "^#!" then shell.output(shell.run('chmod +x "$1"', here .. name)) end
  end
end

local function project(files)
  count = count + 1
  here = count .. "/"
  files["plan.csv"] = files["plan.csv"] or "x\n1\n2\n"
  put(files)
end

local function run(words, before)
  return shell.run(
    ('cd %s && %s "$BMFUSE" simulate netlist=%s data=plan.csv out=out.csv %s'):format(
      here,
      before or "",
      "$(echo t.*)",
      words or ""
    )
  )
end

local function table_of(result)
  shell.output(result)
  return read(t.file(here .. "out.csv"))
end

local function expect(values, ...) t.near(table_of(run(...)):column "m", values, 1e-9) end

local MERGE = '#!/bin/sh\nexec "$@" 2>&1\n'

t.case("an aborted analysis fails wherever its report goes", function()
  project {
    ["t.cir"] = "t\n.param x=1\nV1 a 0 {x}\nR1 a b 1\n"
      .. "B1 b 0 V = time*1e9 + (time > 5n ? 1e-9*sqrt(1.5-v(a)) : 0)\n"
      .. ".control\ntran 1n 10n\nmeas tran m max v(b)\nquit\n.endc\n.end\n",
    merge = MERGE,
    plain = '#!/bin/sh\nexec ngspice -b "$@"\n',
    silent = '#!/bin/sh\nngspice -b "$@" 2>/dev/null | grep "^m "\n',
  }
  for _, words in ipairs {
    "launcher=./merge",
    "",
    "command=./plain",
    "command=./silent",
    "command='ngspice -b -o out.log' results=out.log",
  } do
    local runs = table_of(run(words))
    t.equal(runs:column("m")[1], 10)
    t.contains(runs:column("failure")[2], "an analysis failed")
  end
end)

t.case("no quit, under a launcher that merges the streams", function()
  project { ["t.cir"] = "t\n.param x=1 k=1\n" .. OP:gsub("quit\n", ""), merge = MERGE }
  expect({ 1, 2 }, "launcher=./merge")
end)

t.case("a cell never becomes a command or a card", function()
  for _, case in ipairs {
    { ".control\necho @c@\n.endc", "`touch made`" },
    { ".control\necho @c@\n.endc", "a > made" },
    { ".control\n@c@ touch made\n.endc", "shell" },
    { ".control\nshell @c@ made\n.endc", "touch" },
    { "*# echo @c@", "a; shell touch made" },
    { "@c@", "*# shell touch made" },
    { ".@c@", "control" },
    { "R2 a 0 @c@", "1 \\" },
    { "R2 a 0 @c@\n.control\necho @c@\n.endc", "1 > made" },
  } do
    project {
      ["t.cir"] = ("t\n.param x=1 k=1\n%s\n%s"):format(case[1], OP),
      ["plan.csv"] = ('x,c\n1,"%s"\n'):format(case[2]),
    }
    shell.refused(run(), 1, "row 1 of plan.csv", "for 'c'", "t.cir line")
  end
  project { ["t.cir"] = "t\n.param x=1\n", ["plan.csv"] = 'x,c\n1,"a; touch made"\n' }
  shell.refused(run [[command='sh -c "echo @c@" @netlist@']], 1, "for 'c'")
  project {
    ["t.cir"] = "t\n.param x=1 k=@k@\n" .. OP:gsub("op\n", "op\necho @c@\n"),
    ["plan.csv"] = "x,c,k\n1,v(a) at -40.5,1k\n",
  }
  expect { 1000 }
end)

t.case("titles, comments in a continuation, and a negative base", function()
  project {
    ["t.cir"] = 'Include "bias" in it\n.param x=0\n$ one\n// two\n+ y=5\n.param k={y+@z@**2}\n'
      .. OP,
    ["plan.csv"] = "x,y,z\n1,10,-2\n2,20,2\n",
  }
  expect { 14, 48 }
end)

t.case("includes are found in ngspice's order, and tracked", function()
  project {
    ["t.cir"] = "t\n.param x=1\n.include pdk/models.inc\n" .. OP,
    ["pdk/models.inc"] = ".include local.inc\n",
    ["pdk/local.inc"] = ".param k=7\n",
    ["local.inc"] = ".param k=100\n",
  }
  t.contains(run().errors, "pdk/local.inc")
  expect { 100, 200 }
  project {
    ["t.cir"] = "t\n.param x=1\n.lib m.lib tt\n" .. OP,
    ["m.lib"] = ".lib tt\n.include dev.inc\n.endl\n",
    [".spiceinit"] = "set sourcepath = ( pdk )\n",
    ["pdk/dev.inc"] = ".param k=100\n",
  }
  expect { 100, 200 }
  put { ["pdk/dev.inc"] = ".param k=200\n" }
  expect { 200, 400 }
  project {
    ["t.cir"] = "t\n.lib models\n.param x=1\n" .. OP,
    [".spiceinit"] = "set ngbehavior=lt\n",
    models = ".param k=3\n",
  }
  expect { 3, 6 }
end)

t.case("start-up files, and what they read", function()
  local script = "*ng_script\n.control\nset gain=%d\n.endc\n"
  project {
    ["t.cir"] = "t\n.param x=1 k=1\n" .. OP:gsub("m=v", "m=$gain*v"),
    ["spice.rc"] = "source setup/more.sp\n",
    ["setup/more.sp"] = script:format(2),
    ["site/.spiceinit"] = "set gain=7\n",
    wrapper = '#!/bin/sh\nexec ngspice -b "$@"\n',
  }
  expect { 2, 4 }
  put { ["setup/more.sp"] = script:format(3) }
  expect { 3, 6 }
  expect({ 3, 6 }, "command=./wrapper")
  expect({ 7, 14 }, "", "SPICE_USERINIT_DIR=site")
end)

t.case("a waveform in NGSPICE_INPUT_DIR, and the digits of .meas", function()
  project {
    ["t.cir"] = 't\n.param x=1\nA1 %vd([w 0]) src\n.model src filesource (file="wave.txt"\n'
      .. "+ amploffset=[0] amplscale=[1])\nR2 w 0 1\n.tran 1n 3n\n"
      .. ".meas tran w find v(w) at=2n\n.meas tran m param='w+x*1e-8'\n.end\n",
  }
  t.contains(run().errors, "reads wave.txt, which is not there")
  for level = 5, 6 do
    put { ["pdk/wave.txt"] = ("0 L\n1e-9 L\n1 L\n"):gsub("L", level) }
    expect({ level + 1e-8, level + 2e-8 }, "", "NGSPICE_INPUT_DIR=$PWD/pdk")
  end
end)

t.case("another binary of the same name gets another folder", function()
  project { ["t.cir"] = "t\n.param x=1\n" }
  local words = [[command='mysim "m = 1\n" @netlist@' retries=0]]
  expect({ 1, 1 }, words, "cp /usr/bin/printf mysim; PATH=$PWD:$PATH")
  shell.refused(run(words, "cp /bin/false mysim; PATH=$PWD:$PATH"), 1, "every run failed")
end)

-- It prints the number in the first file of the deck that is called f.dat, or in a file beside it.
local READER = [[#!/bin/sh
f=$(grep -o "[^ \"'=(]*f\.dat" "$1" | head -1)
grep -q include "$f" && f=$(dirname "$f")/body.va
echo "m = $(cat "$f")"
]]

t.case("files that the decks of other simulators read", function()
  for _, card in ipairs {
    'V1 a 0 PWL FILE "f.dat"',
    'B1 a 0 V={tablefile("f.dat")}',
    ".vec 'f.dat'",
    ".load file=f.dat",
    ".data d MER\nFILE='f.dat' p=1\n.enddata",
    'simulator lang=spectre\n#include "f.dat"',
    'simulator lang=spectre\nv1 (a 0) vsource type=pwl file="f.dat"',
    'simulator lang=spectre\nt1 tran stop=1u readic="f.dat"',
    '.hdl "f.dat"',
  } do
    project { ["t.sp"] = "t\n.param x=0\n" .. card .. "\n", sim = READER }
    local is_code = card:find "hdl"
    if is_code then put { ["f.dat"] = '`include "body.va"\n' } end
    for level = 1, 2 do
      put { [is_code and "body.va" or "f.dat"] = level .. "\n" }
      expect({ level, level }, "command=./sim")
    end
  end
end)

t.case("Xyce's .global_param is set, and Spectre's names keep their case", function()
  local sim = "#!/bin/sh\n"
    .. 'echo "m = $(($(sed -n "s/^[^ ]*param[a-z]* .=//p" "$1" | sed "s/ .=/+/")))"\n'
  project { ["t.cir"] = "t\n.global_param x=0\n", sim = sim }
  expect({ 1, 2 }, "command=./sim")
  project { ["t.scs"] = "// t\nsimulator lang=spectre\nparameters x=7 X=50\n", sim = sim }
  expect({ 51, 52 }, "command=./sim")
end)

t.case("an error is quoted with its cause", function()
  project { ["t.cir"] = "t\n.param x=1 k=1\nM1 a a 0 0 nope\n" .. OP }
  shell.refused(run(), 1, "could not find a valid modelname, in `m1 a a 0 0 nope`")
  project { ["t.cir"] = "t\n.param x=1\n" .. OP }
  shell.refused(run(), 1, "Undefined parameter [k]")
end)

t.case("an output that cannot be written stops a recipe before its work", function()
  project { ["t.cir"] = "t\n.param x=1 k=1\n" .. OP }
  local result = shell.bmfuse(
    "simulate",
    "netlist=" .. here .. "t.cir",
    "data=" .. here .. "plan.csv",
    "cache=unmade",
    "out=nodir/x.csv"
  )
  shell.refused(result, 1, "cannot write nodir/x.csv: its folder does not exist")
  shell.output(shell.run "test ! -e unmade")
end)

t.case("uniform and two-point calls get their own distributions", function()
  project { ["t.cir"] = "t\n.param x=aunif(0,1) k=limit(3,1)\n" .. OP }
  put { ["plan.csv"] = "x_g_x,x_g_k\n1,0.2\n-1,-3\n1,0\n" }
  local p = 0.682689492137
  expect { 4 * p, -2 * p, 3 * p }
end)

t.case("a further corner keeps the runs of the others", function()
  project {
    ["t.cir"] = "t\n.param x=1\n.lib m.lib @c@\n" .. OP,
    ["m.lib"] = ".lib tt\n.param k=1\n.endl\n.lib ff\n.param k=2\n.endl\n",
    ["plan.csv"] = "x,c\n3,tt\n",
  }
  expect { 3 }
  put { ["plan.csv"] = "x,c\n3,tt\n3,ff\n" }
  t.contains(run().errors, "1 in the cache")
  put { ["m.lib"] = ".lib tt\n.param k=1\n.endl\n.lib ff\n.param k=5\n.endl\n" }
  expect { 3, 15 }
end)

t.case("one row is run twice, once for each folder", function()
  project {
    ["t.cir"] = "t\n.param x=1\n",
    steady = '#!/bin/sh\necho run >>"$NOTES"; echo "m = 1"\n',
    noisy = '#!/bin/sh\necho "m = $$"\n',
  }
  for _, words in ipairs { "", "repeatable=true", "repeatable=true" } do
    expect({ 1, 1 }, "command=./steady " .. words, "NOTES=$PWD/notes")
  end
  t.equal(t.content(t.file(here .. "notes")), "run\nrun\nrun\n")
  for _ = 1, 2 do
    shell.refused(run "command=./noisy repeatable=true", 1, "run twice, gave m = ")
  end
  -- Without that option ngspice gives a .control block the same numbers in every run.
  project {
    ["t.cir"] = "t\n.param x=1 k=1\n.option seed=random\n"
      .. OP:gsub("m=v%(a%)", "m=v(a)+sgauss(0)"),
  }
  shell.refused(run "repeatable=true", 1, "run twice", "t.cir line 8")
end)

t.case("refine takes over a deck's random calls", function()
  project { ["t.cir"] = "t\n.param x=agauss(1,0.03,3) k=agauss(2,0.03,3)\n" .. OP }
  shell.output(
    shell.run(
      'cd "$1" && "$BMFUSE" refine ' .. "netlist=t.cir target=m error=0.1 batch=5 out=m.json",
      here
    )
  )
  t.below(read_model(t.file(here .. "m.json")).error, 0.05)
end)

local function released_cache()
  project {}
  shell.output(
    shell.run(
      [[cp -R "$1"/tests/formats/cache-1-ngspice/. "$2" && cd "$2" && chmod -R u+w . &&
      mv spiceinit .spiceinit && touch cache/*/journal]],
      shell.root,
      here
    )
  )
end

local function from_released_cache()
  local words = 'cd "$1" && "$BMFUSE" simulate '
    .. "netlist=deck.cir data=plan.csv cache=cache out=out.csv"
  local result = shell.run(words, here)
  return table_of(result), result.errors
end

t.case("a cache with no record of its inputs is adopted, but for its aborted runs", function()
  released_cache()
  for _ = 1, 2 do
    local runs, errors = from_released_cache()
    t.contains(errors, "every run is in the cache")
    t.near({ runs:column("top")[1], runs:column("top")[2] }, { 10, 21 }, 0)
    t.contains(runs:column("failure")[3], "an analysis failed")
  end
  put { ["parts.inc"] = "V1 b 0 {x*gain}\nR1 b 0 1\n" }
  t.near(from_released_cache():column "top", { 1, 2, 2 }, 1e-9)
end)

t.case("such a cache is not adopted for a changed library", function()
  released_cache()
  put { ["models.lib"] = t.content(t.file(here .. "models.lib")):gsub("gain=2", "gain=3") }
  t.equal(from_released_cache():column("top")[2], 31)
end)

t.finish()
