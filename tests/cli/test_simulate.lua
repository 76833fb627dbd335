-- Plans, and campaigns on this machine: with ngspice, and with a stand-in that can be made to fail.
local campaigns = dofile(beside "campaigns.lua")
local t = require "testing"

local shell = campaigns.shell

t.case("plans", function()
  local short, long =
    draw { inputs = { "a", "b" }, samples = 5 }, draw { inputs = { "b", "c", "a" }, samples = 4000 }
  t.near(long:head(5):column "a", short:column "a", 0)
  t.near(long:summary():column "sd", { 1, 1, 1 }, 0.04)
  local latin = draw({ inputs = "a", samples = 4, method = "latin" }):column "a"
  table.sort(latin)
  for i, edge in ipairs { -0.67449, 0, 0.67449 } do
    assert(latin[i] < edge and edge < latin[i + 1])
  end
  local crossed =
    draw { inputs = "a", samples = 2, cross = { corner = { "tt", "ff" }, temp = { 0, 85 } } }
  t.equal(#crossed, 8)
  t.near(crossed:where({ corner = "ff", temp = 85 }):column "a", short:head(2):column "a", 0)
end)

for _, signal in ipairs { "KILL", "INT" } do
  t.case("a campaign resumes after SIG" .. signal .. ", and leaves no child", function()
    campaigns.run(
      (
        ([[touch NAME.notes.hold; campaign NAME jobs=2 & driver=$!
      await grep -q held NAME.notes; kill -NAME $driver; wait $driver
      pids() { awk '/start/ { print $3 }' NAME.notes | paste -sd,; }
      gone() { ! ps -o stat= -p "$(pids)" | grep -qv Z; }
      await gone; rm NAME.notes.hold; test ! -e NAME.csv && (campaign NAME)]]):gsub(
          "NAME",
          signal
        )
      )
    )
    campaigns.require_whole(signal)
  end)
end

t.case("a full disk loses nothing", function()
  shell.refused(
    shell.run(campaigns.PRELUDE .. [[(campaign full samples=4 out=/dev/null 2>/dev/null)
    (campaign full samples=4); rm full.csv
    printf 'torn line' >>"$(echo full/*/journal)"
    trap '' XFSZ; (exec prlimit --fsize=$(($(wc -c <full/*/journal) + 150)) \
      env NOTES=/dev/null "$BMFUSE" -q simulate \
      netlist=deck.cir data=plan.csv command=./sim.sh cache=full jobs=1 2>&1) | cat >&2
    exit "${PIPESTATUS[0]}"]]),
    1,
    "cannot write"
  )
  campaigns.run "(campaign full) && (campaign unbroken) && cmp full.csv unbroken.csv && test \z
    $(grep -c end full.notes) -lt 12"
end)

local function with_script(body, options)
  options.command, options.netlist = { "sh", t.file("other.sh", body) }, t.file "deck.cir"
  options.data, options.cache = samples { x = { 1, 2, 3 } }, t.file "other"
  return simulate(options)
end

t.case("a failed run is a row with its cause and its log", function()
  local runs = with_script(
    'grep -q x=2 "$1" && echo "fatal: no licence" && exit 3\ngrep -q x=3 "$1" && sleep 30\n\z
      echo "y = 5"',
    { timeout = 0.5, retries = 0 }
  )
  t.equal(runs:column("y")[1], 5)
  t.equal(runs:column("failure")[2], "exit status 3: fatal: no licence")
  t.contains(runs:column("failure")[3], "timed out")
  t.contains(t.content(runs:column("log")[2]), "no licence")
  local flaky = ("mkdir '%s' 2>/dev/null && exit 1\nprintf 'a,b\\n1,2\\n' >out.csv"):format(
    t.file "tried"
  )
  t.near(
    with_script(flaky, { results = "out.csv", launcher = "env A=1" }):column "b",
    { 2, 2, 2 },
    0
  )
end)

local FOLDER = 'it\'s a "dir" é/'
shell.output(shell.run('mkdir "$1"', FOLDER))

local function with_ngspice(control, values)
  local netlist = t.file(
    FOLDER .. "di vider.cir",
    "divider\n.param r=1\n.include part.inc\nv1 in 0 dc 1 ac 1\nr1 in out {r}\n"
      .. ".control\n"
      .. control
      .. "\n.endc\n.end\n"
  )
  return simulate {
    netlist = netlist,
    data = samples { r = values },
    cache = t.file(FOLDER .. "the cache"),
  }
end

t.case("ngspice: odd paths, no quit, and an include that changes", function()
  t.file(FOLDER .. "part.inc", "r2 out 0 1\n")
  t.near(with_ngspice("op\nprint v(out)", { 1, 3 }):column "v(out)", { 0.5, 0.25 }, 1e-9)
  t.contains(
    t.messages(function() with_ngspice("op\nprint v(out)", { 3 }) end),
    "every run is in the cache"
  )
  t.file(FOLDER .. "part.inc", "r2 out 0 3\n")
  t.near(with_ngspice("op\nprint v(out)", { 1, 3 }):column "v(out)", { 0.75, 0.5 }, 1e-9)
end)

t.case("ngspice: a failed measure, and a failed operating point", function()
  local runs = with_ngspice(
    "dc v1 0 1 0.1\nmeas dc half when v(out)=0.6\nmeas dc top max v(out)\nquit",
    { 1, 3 }
  )
  t.near({ runs:column("half")[1], runs:column("top")[2] }, { 0.8, 0.5 }, 1e-6)
  t.equal(runs:column("failure")[2], "no value for half")
  t.file(FOLDER .. "part.inc", "v2 in 0 2\nr2 out 0 1\n")
  t.contains(
    with_ngspice("op\nlet stale = 1\nprint stale\nquit", { 1 }):column("failure")[1],
    "an analysis failed"
  )
end)

t.case("a cache of version 1 serves without running anything", function()
  shell.output(shell.run('cp -R "$1/tests/formats/cache-1" . && chmod -R u+w cache-1', shell.root))
  local runs = simulate {
    netlist = t.file "cache-1/deck.cir",
    data = samples { x = { 1, 2.5 } },
    command = "false",
    cache = t.file "cache-1",
  }
  t.near(runs:column "y", { 1, 2.5 }, 0)
  shell.output(shell.run "sed -i '1s/1$/2/' cache-1/*/journal")
  t.fails(
    function()
      simulate {
        netlist = t.file "cache-1/deck.cir",
        data = runs:select { "x" },
        command = "false",
        cache = t.file "cache-1",
      }
    end,
    "version 2"
  )
end)

t.case("refine stops when the model is good enough", function()
  t.file(
    "sum.cir",
    "sum\n.param x_a=0 x_b=0\nv1 out 0 {1 + 0.1 * x_a + 0.05 * x_b + 0.005 * x_a * x_b}\n"
      .. ".control\nop\nlet y = v(out)\nprint y\nquit\n.endc\n.end\n"
  )
  shell.output(
    shell.bmfuse("refine", "netlist=sum.cir", "target=y", "error=0.2", "batch=5", "out=y.json")
  )
  t.equal(read_model(t.file "y.json").samples, 10)
  shell.refused(
    shell.bmfuse("refine", "netlist=sum.cir", "target=y", "width=1e-6", "max=1.2", "most=10"),
    1,
    "not reached in 10 runs"
  )
end)

t.case("printed vectors are results only when they are asked for", function()
  local deck = t.file(
    "printed.cir",
    "sweep\n.param a=0\nv1 in 0 1\nb1 out 0 v={a}+v(in)\n"
      .. ".control\ndc v1 0 1 1\nprint out\nprint out > out.txt\nquit\n.endc\n.end\n"
  )
  local function run(format, file)
    local plan, cache = samples { a = { 10, 20 } }, t.file "printed"
    return simulate { netlist = deck, data = plan, cache = cache, format = format, results = file }
  end
  t.contains(run():column("failure")[1], "no measures")
  t.near(run("ngspice_print"):column "out", { 10, 11, 20, 21 }, 0)
  t.near(run(nil, "out.txt"):column "out", { 10, 11, 20, 21 }, 0)
end)

t.finish()
