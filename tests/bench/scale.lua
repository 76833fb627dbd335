-- The driver's overhead, a long campaign's resumption, a yield in many variables, and a huge table.
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"
local shell = dofile(beside "../cli/shell.lua")
local t = require "testing"

local function timed(action)
  local start = core.clock()
  local _, result = log.capture(action)
  return core.clock() - start, result
end

local function inputs(count)
  local names = {}
  for m = 1, count do
    names[m] = "x" .. m
  end
  return names
end

local deck = t.file("deck.cir", "title\n.param " .. table.concat(inputs(20), "=0 ") .. "=0\n")
local function campaign(count)
  return {
    netlist = deck,
    data = draw { inputs = inputs(20), samples = count },
    cache = t.file "cache",
    command = { "echo", "y = 1 at=", "@netlist@" },
    jobs = 1,
  }
end

t.case("the driver's overhead", function()
  local bare = timed(function() shell.run "for _ in $(seq 1000); do /bin/echo >/dev/null; done" end)
  local driven = timed(function() simulate(campaign(1000)) end)
  print(
    ("a run takes %.2f ms, and the bare command %.2f ms (overhead under 5)"):format(driven, bare)
  )
  t.below(driven - bare, 5)
end)

t.case("resuming", function()
  local options, cache = campaign(100000), require "bmfuse.simulate.cache"
  local journal = cache.open(require("bmfuse.native.read").glob(t.file "cache/*/journal")[1])
  local prepared = require("bmfuse.simulate.simulator").prepare(options, netlist(deck))
  local keyed = require("bmfuse.simulate.folder").find(options, prepared).keyed
  local plan = require("bmfuse.lang.value").hidden(options.data)
  for _, key in ipairs(require("bmfuse.native.plan").keys(plan, keyed)) do
    cache.add(journal, key, { rows = 1, names = { "y" }, columns = { { 1 } } })
  end
  local seconds, runs = timed(function() return simulate(options) end)
  print(("resuming %d finished runs takes %.1f s"):format(#runs, seconds))
  t.below(seconds, 10)
end)

t.case("yield", function()
  local rows = draw({ inputs = inputs(1000), samples = 1100 }):with {
    y = function(r) return r.x1 ^ 2 + r.x2 ^ 2 + r.x3 + t.normal() end,
  }
  for _, degree in ipairs { 1, 2 } do
    local model = fit.ols {
      data = rows,
      target = "y",
      basis = basis.hermite { "x*" } + basis.hermite { "x?", degree = degree },
    }
    local limit = model:limit({ yield = 1 - 1e-9, side = "high" }).max
    local seconds, result = timed(function() return yield { { model, max = limit } } end)
    print(
      ("a failure rate of %.2g in 1000 variables, degree %d, takes %.2f s"):format(
        result.failure,
        degree,
        seconds
      )
    )
    t.below(seconds, 1)
  end
end)

t.case("a table of 1 GB", function()
  draw({ inputs = inputs(10000), samples = 100 }):write(t.file "part.csv")
  local report = shell.output(
    shell.run [[(cat part.csv; for _ in $(seq 51); do tail -n +2 part.csv; done) >huge.csv
    "$BMFUSE" -e 'local start = require("bmfuse.native.core").clock()
      print(#read "huge.csv", require("bmfuse.native.core").clock() - start,
        io.open "/proc/self/status":read "a":match "VmHWM:%s*(%d+)")'
    wc -c <huge.csv]]
  )
  local rows, seconds, peak, bytes = report:match "(%S+)%s+(%S+)%s+(%S+)%s+(%S+)"
  local ratio = peak * 1024 / (rows * 10000 * 8)
  print(
    ("%.2f GB with 10 000 columns reads in %.1f s and %.2f times the memory of its numbers"):format(
      bytes / 1e9,
      seconds,
      ratio
    )
  )
  t.below(ratio, 2)
end)

t.finish()
