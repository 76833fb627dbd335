-- The executable from outside: usage, exit statuses, the installed recipes, and make.
local shell = dofile(beside "shell.lua")
local t = require "testing"

local bmfuse, output, refused = shell.bmfuse, shell.output, shell.refused
output(
  shell.run(
    'for name in opamp ring tunable corners; do ln -s "$1/examples/$name" .; done',
    shell.root
  )
)
local LATE = { "data=opamp/layout.csv.xz", "target=gbw", "samples=30" }

local function on_opamp(recipe, ...) return bmfuse(recipe, LATE[1], LATE[2], LATE[3], ...) end
local function test_error(result) return tonumber(output(result):match "On .-: error ([%d.]+)") end

t.case("parameters and their help", function()
  t.file(
    "r.lua",
    [[
-- Doubles a count.
local p = params {
  count = { type = "integer", default = 2, help = "how many" },
  names = { list = true }, loud = { type = "boolean" }, kind = { choices = { "a", "b" } },
  limit = { type = "number" },
}
print(2 * p.count, p.names and #p.names, p.loud, p.limit)]]
  )
  t.equal(output(bmfuse "r.lua"), "4\tnil\tnil\tnil\n")
  t.equal(
    output(bmfuse("r.lua", "--count=5", "names=x,y", "--loud", "limit=1.5e-3")),
    "10\t2\ttrue\t0.0015\n"
  )
  t.contains(output(bmfuse("r.lua", "--help")), "how many")
  refused(bmfuse("r.lua", "cuont=1"), 2, "did you mean 'count'")
  refused(bmfuse("r.lua", "count=1.5"), 2, "whole number")
  refused(bmfuse("r.lua", "kind=c"), 2, '"a", "b"')
  refused(bmfuse "--sede=1", 2, "--seed")
  refused(bmfuse "fuze", 2, "did you mean 'fuse'")
  refused(bmfuse "fuse", 2, "data=")
end)

t.case("each recipe is listed, and explains itself", function()
  local list = output(bmfuse "--list")
  for _, file in ipairs(require("bmfuse.util.paths").entries(shell.root .. "/recipes")) do
    local name = file:gsub("%.lua$", "")
    t.contains(list, "  " .. name .. " ")
    t.contains(output(bmfuse(name, "--help")), "bmfuse " .. name)
  end
end)

t.case("a mistake gives one message with its line, and spares the earlier output", function()
  for change, cause in pairs {
    ['o.data = read "absent.csv"'] = "no such file",
    ['o.target = "gwb"'] = "did you mean 'gbw'",
    ["o.pirors = {}"] = "did you mean 'priors'",
    ["o.priors = { { other = 1 } }"] = "shares no term",
    ["o.data = o.data:head(1)"] = "too few rows",
    ['o.basis = basis.hermite { "x_*", degree = 9 }'] = "limit",
    ['o.basis = basis.linear { "v_*" }'] = "matches no input",
    ["o.data = dta"] = "'dta' is not defined",
  } do
    t.file("kept.json", "earlier")
    t.file(
      "r.lua",
      'local o = { data = read "opamp/layout.csv.xz", target = "gbw", basis = basis.hermite { \z
        "x_*" } }\n'
        .. change
        .. '; fit.fuse(o):save "kept.json"'
    )
    local result = bmfuse "r.lua"
    refused(result, 1, "bmfuse: r.lua:2: ", cause)
    t.equal(select(2, result.errors:gsub("\n", "")), 1)
    t.equal(t.content(t.file "kept.json"), "earlier")
  end
  refused(shell.run [["$BMFUSE" -e 'print(1)' >/dev/full]], 1, "cannot write")
  refused(on_opamp("fuse", "out=nowhere/m.json"), 1, "nowhere/m.json")
end)

t.case("the fitting recipes", function()
  local test = "test=opamp/test.csv.xz"
  t.below(
    test_error(
      bmfuse(
        "fit",
        "data=opamp/previous.csv.xz",
        "target=gbw",
        "method=ridge",
        test,
        "out=previous.json"
      )
    ),
    10
  )
  t.contains(
    output(bmfuse("fit", "data=opamp/schematic.csv.xz", "target=gbw", "out=schematic.json")),
    "ols model"
  )
  t.below(test_error(on_opamp("bmf", "prior=schematic.json", test)), 0.25)
  t.below(test_error(on_opamp("dp_bmf", "prior=opamp/schematic.csv.xz,previous.json", test)), 0.15)
  t.below(
    test_error(on_opamp("fuse", "prior=schematic.json", "nested=yes", test, "out=gbw.json")),
    0.15
  )
  for _, recipe in ipairs { "cl_bmf", "fuse" } do
    t.below(
      test_error(
        bmfuse(
          recipe,
          "data=ring/train.csv.xz",
          "target=freq",
          "samples=15",
          "side=ring/cheap.csv.xz",
          "test=ring/test.csv.xz"
        )
      ),
      0.35
    )
  end
  t.below(
    test_error(
      bmfuse(
        "c_bmf",
        "data=tunable/train.csv.xz",
        "target=bandwidth",
        "by=state",
        "samples=6",
        "test=tunable/test.csv.xz",
        "out=tuned.json"
      )
    ),
    0.2
  )
  t.contains(
    output(bmfuse("moments", "data=corners/measured.csv", "target=vout", "by=supply,celsius,load")),
    "18 rows"
  )
  output(
    bmfuse(
      "compare",
      LATE[1],
      LATE[2],
      "prior=opamp/schematic.csv.xz",
      "samples=10,20",
      "draws=2",
      "out=curves.csv"
    )
  )
  t.equal(
    table.concat(read(t.file "curves.csv"):column "method", " "),
    "bmf bmf fuse fuse lasso lasso"
  )
  t.equal(
    output(on_opamp("fit", "--seed=4", "out=-")),
    output(on_opamp("fit", "--seed=4", "--threads=1", "out=-"))
  )
end)

t.case("a curved fit is the same on any number of threads", function()
  local script = t.file(
    "curved.lua",
    [[
local runs = draw({ inputs = { "x_a", "x_b", "x_c" }, samples = 300 }):with {
  y = function(r) return math.exp(math.min(r.x_a, r.x_b) / 2 + math.sin(2 * r.x_c) / 10) end,
}
fit.fuse({ data = runs, target = "y", basis = basis.hermite { "x_*" } }):save "-"]]
  )
  local function saved(threads)
    return output(shell.run([["$BMFUSE" "--threads=$1" "$2"]], threads, script))
  end
  t.contains(saved "1", "smooth")
  t.equal(saved "4", saved "1")
end)

t.case("the recipes that use a model", function()
  output(
    bmfuse("predict", "model=gbw.json", "data=opamp/test.csv.xz", "keep=gbw", "out=predicted.csv")
  )
  t.near(
    read(t.file "predicted.csv"):column "gbw_predicted",
    (read_model(t.file "gbw.json"):predict(read(t.file "opamp/test.csv.xz"))),
    0
  )
  t.contains(output(bmfuse("score", "model=gbw.json", "data=opamp/test.csv.xz")), "on 300 rows")
  refused(
    bmfuse("score", "model=gbw.json", "data=opamp/test.csv.xz", "most=0.001"),
    1,
    "not within"
  )
  t.contains(output(bmfuse("yield", "model=gbw.json", "min=25e6", "require=0.9")), "yield 99.")
  refused(
    bmfuse("yield", "spec=gbw.json:27e6:", "require=0.9", "json=yield.json"),
    1,
    "below the required"
  )
  local record = require("bmfuse.native.json").decode(t.content(t.file "yield.json"))
  t.near({ record.yield, record.counted.count }, { 0.63, 30 }, 0.05)
  t.contains(output(bmfuse("yield", "model=tuned.json", "min=0", "json=-")), '"best_state"')
  t.contains(
    output(bmfuse("export", "model=tuned.json", "state=3", "format=c", "out=-")),
    "state = 3"
  )
  output(
    bmfuse("report", "spec=gbw.json:25e6:", "model=tuned.json", "curves=curves.csv", "svg=plots")
  )
  t.contains(t.content(t.file "plots/methods_learning_curves.svg"), "lasso")
end)

t.case("inspect and convert", function()
  t.file("in.csv", "run;x\n1;0,5\n2;1M\n")
  t.file("out.log", "run = 2\ny = 7\nrun = 1\ny = failed\n")
  t.equal(
    output(shell.run [[cat in.csv | "$BMFUSE" convert data=- suffixes=si join=out.log]]),
    "run,x,y\n1,0.5,\n2,1000000,7\n"
  )
  t.contains(
    output(bmfuse("inspect", "data=out.log")),
    "ngspice, 2 rows, 2 columns, 1 missing value"
  )
  refused(bmfuse("inspect", "data=out.log,out.log", "columns=run"), 0, "repeat an earlier")
  refused(
    shell.run [[head -c 3000M /dev/zero | tr '\0' a | "$BMFUSE" inspect data=-]],
    1,
    "limit of 100 MB"
  )
end)

t.case("make rebuilds just what is stale, whatever the paths", function()
  t.file("it's é #1 $x.csv", "a\n1\n")
  t.file("helper.lua", 'return read "it\'s é #1 $x.csv"')
  t.file("r.lua", 'require("helper"):write "result.csv"')
  t.file("Makefile", 'result.csv:\n\t@"$(BMFUSE)" --depfile r.d r.lua && echo ran\n-include r.d\n')
  t.equal(
    output(
      shell.run [[make -s; make -s; touch -d '2 seconds ago' result.csv r.lua helper.lua; make -s
    touch -d '4 seconds ago' result.csv r.lua it*; make -s; make -s]]
    ),
    "ran\nran\nran\n"
  )
end)

t.case("scripts, modules, completion and colour", function()
  t.file("script", "#!/usr/bin/env bmfuse\nprint(params { n = { default = 1 } }.n)")
  t.equal(
    output(shell.run [[chmod +x script; PATH=$(dirname "$BMFUSE"):$PATH ./script n=3]]),
    "3\n"
  )
  t.equal(
    output(shell.run(
      [[source "$1"; COMP_LINE='bmfuse fit method=om' COMP_POINT=20 _bmfuse "$BMFUSE"
    echo "${COMPREPLY[@]}"]],
      shell.root .. "/build-aux/completion.bash"
    )),
    "omp\n"
  )
  local result = shell.run [[printf 'x = 2\nerror "no"\nx * 3\n' | "$BMFUSE"]]
  t.equal(result.output, "6\n")
  t.equal(result.errors, "error: no\n")
end)

t.finish()
