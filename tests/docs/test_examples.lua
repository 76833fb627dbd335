-- The examples: each demo runs, its data are what its netlists give, and the flow settles.
local shell = dofile(beside "../cli/shell.lua")
local t = require "testing"

shell.output(
  shell.run(
    [[tar -C "$1" --exclude=bmfuse-cache --exclude=out -c examples | tar -x && chmod -R u+w .]],
    shell.root
  )
)

for _, demo in ipairs {
  { "opamp", "fuse, both priors", "BMF, schematic prior" },
  { "ring", "fuse", "CL%-BMF" },
  { "tunable", "fuse", "C%-BMF" },
  { "corners", "NIX prior +%S+", "each corner alone +%S+" },
} do
  local name = demo[1]
  t.case(name, function()
    local printed =
      shell.output(shell.run([[make -s -C "examples/$1" demo "BMFUSE=$BMFUSE"]], name))
    local function error_of(label)
      local figure = printed:match("\n  " .. label .. " +([%d.]+)\n")
      return tonumber(figure)
    end
    t.below(error_of(demo[2]), error_of(demo[3]))

    shell.output(
      shell.run([[mkdir "$1" && cd "$1" && "$BMFUSE" "../examples/$1/data.lua" samples=1]], name)
    )
    local compared = 0
    for _, file in ipairs(require("bmfuse.util.paths").entries(t.file(name))) do
      if file:find "%.csv" and file ~= "reference.csv" then
        local again, kept =
          read(t.file(name .. "/" .. file)), read(t.file(("examples/%s/%s"):format(name, file)))
        local last = kept:names()[#kept:names()]
        t.near(again:column(last)[1] / kept:column(last)[1], 1, 1e-3)
        compared = compared + 1
      end
    end
    t.below(0, compared)
  end)
end

t.case("repeater", function()
  local printed = shell.output(
    shell.run [[cd examples/repeater && "$BMFUSE" demo.lua samples=15 early_samples=50 plain=100]]
  )
  local function error_of(kind) return tonumber(printed:match(kind .. " +([%d.]+)")) end
  t.below(error_of "delay +curved", error_of "delay +polynomial" / 2)
end)

t.case("sram: both lobes of the cell are found, at the reference's rate", function()
  local found = verify {
    netlist = t.file "examples/sram/cell.spice",
    limits = t.file "examples/sram/cell_limits.csv",
    precision = 0.15,
    cache = t.file "sram-cache",
  }
  t.near(found.failure / read(t.file "examples/sram/reference.csv"):column("failure")[1], 1, 0.4)
  t.below(1, #found.worst)
end)

t.case("flow", function()
  local function make(...)
    return shell.run(
      [[cd examples/flow && make -j2 "BMFUSE=$BMFUSE" EARLY_RUNS=50 LATE_RUNS=12 "$@"]],
      ...
    )
  end
  t.contains(shell.output(make()), "report in out/report.html")
  t.contains(shell.output(make()), "Nothing to be done")
  shell.run "echo '* changed' >>examples/opamp/bench.inc"
  t.contains(shell.output(make "-n"), "simulate netlist='../opamp/layout.cir'")
end)

t.finish()
