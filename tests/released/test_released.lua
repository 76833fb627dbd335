-- The first promise: what was written against the first release keeps working. This folder holds
-- that release's interface, examples and recipes. test_docs.lua runs the code of its manual.
local shell = dofile(beside "../cli/shell.lua")
local t = require "testing"

local HERE = shell.root .. "/tests/released/"

local COMPARE = [[
local here, list = ...
local function content(path) return assert(io.open(path)):read "a" end
local facts = dofile(here .. "interface.lua")(content(here .. "examples.md"))
for subject, kept in content(list):gmatch "([^\t\n]+)\t([^\n]*)" do
  for fact in kept:gmatch "%S+" do
    local now, required = facts[subject] or {}, fact:match "^requires%((.*)%)"
    if not (now[fact] or required and next(now)) then print(subject .. " has lost " .. fact) end
    for other in pairs(required and now or {}) do
      for name in (other:match "^requires%((.*)%)" or ""):gmatch "[^,]+" do
        if not (",%s,"):format(required):find("," .. name .. ",") then
          print(subject .. " now requires " .. name)
        end
      end
    end
  end
end]]

local function losses(list)
  local code = ("load(%q)(%q, %q)"):format(COMPARE, HERE, list)
  return shell.output(shell.run([[BMFUSE_PATH= "$BMFUSE" -e "$1"]], code))
end

t.case("every verb, option, choice, field, flag and parameter is still there", function()
  -- The last lines show that a loss would be noticed.
  local made_up = "read format\t=gone\nsimulate\trequires(data)\n"
  local list = t.file("list.txt", t.content(HERE .. "interface.txt") .. made_up)
  t.equal(losses(list), "read format has lost =gone\nsimulate now requires netlist\n")
end)

math.randomseed(1)
local function runs(count, states)
  local rows = draw { inputs = { "x_1", "x_2", "x_3" }, samples = count, cross = states }
  local function gain(row) return 60 + row.x_1 - 2 * row.x_2 + 0.1 * t.normal() end
  return rows:with { gain = gain, z_1 = gain }
end
runs(24):write(t.file "runs.csv")
runs(60):write(t.file "early.csv")
runs(10, { code = { 1, 2 } }):write(t.file "states.csv")
t.file(
  "deck.cir",
  [[
divider
.param x_1=0 x_2=0
v1 in 0 1
r1 in out {1k*(1+0.01*x_1)}
r2 out 0 {1k*(1+0.01*x_2)}
.dc v1 0 2 1
.meas dc half find v(out) at=1
.print dc v(out)
.end
]]
)

local FIT = "data=runs.csv target=gain "
local COMMANDS = {
  "fuse " .. FIT .. "prior=early.csv samples=12 test=early.csv out=gain.json",
  "fit " .. FIT,
  "bmf " .. FIT .. "prior=gain.json",
  "dp_bmf " .. FIT .. "prior=gain.json,early.csv",
  "cl_bmf " .. FIT .. "side=early.csv",
  "c_bmf data=states.csv target=gain by=code samples=8",
  "compare " .. FIT .. "prior=early.csv samples=10 draws=2",
  "moments data=states.csv target=gain by=code prior=none",
  "inspect data=runs.csv",
  "convert data=runs.csv separator=comma",
  "predict model=gain.json data=runs.csv",
  "score model=gain.json data=early.csv most=1",
  "export model=gain.json out=- format=c",
  "yield model=gain.json min=55 require=0.5 json=yield.json",
  "report spec=gain.json:55: unit=dB",
  "draw netlist=deck.cir samples=3 cross=temp=0:27",
  "draw netlist=deck.cir samples=3 out=plan.csv",
  "simulate netlist=deck.cir data=plan.csv",
  "refine netlist=deck.cir target=half error=0.5 batch=4",
}

for _, command in ipairs(COMMANDS) do
  local name, words = command:match "^(%S+) (.*)"
  t.case("a copy of the released " .. name .. " does what the installed one does", function()
    local function run(path) return shell.output(shell.run('"$BMFUSE" "$1" ' .. words, path)) end
    t.equal(run(HERE .. "recipes/" .. name .. ".lua"), run(name))
  end)
end

t.finish()
