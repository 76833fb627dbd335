-- A stand-in simulator for the driver's tests. It notes the start and the end of each run.
local shell = dofile(beside "shell.lua")
local t = require "testing"

local campaigns = { shell = shell }

t.file(
  "sim.sh",
  [[
#!/bin/sh
x=$(sed -n 's/^.param x=//p' "$1")
echo "start $x $$" >>"$NOTES"
if [ -e "$NOTES.hold" ] && [ "$(grep -c end "$NOTES")" -ge 3 ]; then
  echo held >>"$NOTES"
  sleep 60 || kill $$ # a signal may reach the child first, and the run must not then finish
fi
echo "y = $x"
echo "end $x" >>"$NOTES"
]]
)
t.file("deck.cir", "title\n.param x=0\n")
draw({ inputs = "x", samples = 12 }):write(t.file "plan.csv")
shell.output(shell.run "chmod +x sim.sh")

-- Shell functions: `campaign NAME WORD...` runs the plan with a cache and notes of that name, and
-- `await COMMAND...` waits until the command succeeds.
campaigns.PRELUDE = [[
campaign() { NOTES=$PWD/$1.notes exec "$BMFUSE" -q simulate netlist=deck.cir data=plan.csv \
  command=./sim.sh \
  "cache=$1" "out=$1.csv" "${@:2}"; }
await() {
  for _ in $(seq 600); do "$@" 2>/dev/null && return; sleep 0.1; done
  echo "timed out: $*" >&2; exit 9
}
set -m
]]

function campaigns.run(script) return shell.output(shell.run(campaigns.PRELUDE .. script)) end

-- Each of the plan's runs ended exactly once, and the table is that of an unbroken local run.
function campaigns.require_whole(name)
  campaigns.run "(campaign unbroken)"
  t.equal(t.content(t.file(name .. ".csv")), t.content(t.file "unbroken.csv"))
  t.equal(
    campaigns.run(("grep -c end %s.notes; grep end %s.notes | sort -u | wc -l"):format(name, name)),
    "12\n12\n"
  )
end

return campaigns
