-- Limits on memory and on files, builds of OpenBLAS, and outputs that cannot be written.
local campaigns = dofile(beside "campaigns.lua")
local t = require "testing"

local shell = campaigns.shell
local inputs = {}
for i = 1, 40 do
  inputs[i] = "x_" .. i
end
draw({ inputs = inputs, samples = 200 })
  :with({ y = function(r) return r.x_1 + r.x_2 / 2 + t.normal() / 10 end })
  :write(t.file "rows.csv")
local FIT = '"$BMFUSE" -q fit data=rows.csv target=y method=lasso '
local model = shell.output(shell.run(FIT .. "out=-"))
t.file("y.json", model)

local function limited(option, kilobytes, line)
  return shell.run(("ulimit %s %d; timeout -s KILL 20 %s"):format(option, kilobytes, line))
end

-- A sanitizer's shadow memory fits under no limit.
local can_limit = limited("-v", 4000000, '"$BMFUSE" --version').status == 0

t.case("under a limit on memory, a fit is the same or says that memory is short", function()
  for _, option in ipairs(can_limit and { "-v", "-d" } or {}) do
    local outcomes = {}
    for _, megabytes in ipairs { 70, 110, 150, 190, 230, 270, 350, 450, 900, 2500 } do
      local result = limited(option, megabytes * 1024, FIT .. "--threads=4 out=-")
      if result.status == 0 then
        t.equal(result.output, model)
      else
        shell.refused(result, 1, "not enough memory")
      end
      outcomes[#outcomes + 1] = result.status
    end
    assert(table.concat(outcomes):find "^1+0+$", table.concat(outcomes))
  end
end)

t.case("work without linear algebra needs no memory for it", function()
  if not can_limit then return end
  local megabytes = 60
  while limited("-v", megabytes * 1024, '"$BMFUSE" --version').status ~= 0 do
    megabytes = megabytes + 20
  end
  shell.output(limited("-v", (megabytes + 20) * 1024, '"$BMFUSE" convert data=rows.csv'))
end)

t.case("the threads of BLAS and OpenMP change nothing", function()
  local line = "OMP_NUM_THREADS=8 OPENBLAS_NUM_THREADS=8 " .. FIT .. "--threads=4 out=-"
  t.equal(shell.output(shell.run(line)), model)
end)

t.case("OpenBLAS's serial build is called from one thread", function()
  if not can_limit then return end -- nor does a sanitizer let a library load before its own
  t.file(
    "build.c",
    [[
    #define _GNU_SOURCE
    #include <dlfcn.h>
    #include <stdio.h>
    int openblas_get_parallel(void) { return PARALLEL; }
    int pthread_create(void *thread, void *how, void *start, void *with) {
      int (*create)(void *, void *, void *, void *) = dlsym(RTLD_NEXT, "pthread_create");
      fputs("a thread starts\n", stderr);
      return create(thread, how, start, with);
    }]]
  )
  for parallel = 0, 1 do
    local line = "${CC:-cc} -DPARALLEL=%d -shared -fPIC build.c -o build.so -ldl && \z
      OPENBLAS_NUM_THREADS=1 LD_PRELOAD=$PWD/build.so %s--threads=4 out=-"
    local result = shell.run(line:format(parallel, FIT))
    t.equal(shell.output(result), model)
    t.equal(result.errors:find "a thread starts" ~= nil, parallel == 1)
  end
end)

t.case("past the limit on a file's size, there is a message and the old file stays", function()
  shell.output(shell.run "mkdir small && echo old >small/out")
  for _, line in ipairs {
    '"$BMFUSE" convert data=rows.csv',
    '"$BMFUSE" report model=y.json',
    '"$BMFUSE" export model=y.json format=c',
    FIT .. ">/dev/null",
  } do
    shell.refused(limited("-f", 1, line .. " out=small/out"), 1, "cannot write small/out", "ulimit")
    t.equal(shell.output(shell.run "ls -A small; cat small/out"), "out\nold\n")
  end
  for _, line in ipairs {
    FIT .. ">/dev/null out=small/new/",
    '"$BMFUSE" report model=y.json out=small/page svg=small/new',
  } do
    shell.refused(limited("-f", 1, line), 1, "cannot write small/")
    t.equal(shell.output(shell.run "ls -A small"), "out\n")
  end
end)

t.case("past that limit, the cache keeps no part of a run", function()
  t.file("long.cir", "title\n.param x=0\n" .. ("* a comment\n"):rep(200))
  t.file("loud.sh", "echo y = 1; seq 2000")
  for _, words in ipairs {
    "netlist=long.cir command=./sim.sh",
    "netlist=deck.cir 'command=sh loud.sh'",
  } do
    local line = 'env NOTES=/dev/null "$BMFUSE" -q simulate data=plan.csv cache=tight jobs=2 '
      .. words
    shell.refused(limited("-f", 1, line), 1, "File too large")
    t.equal(shell.output(shell.run "find tight -name '*.local' -o -name '*.tmp'"), "")
  end
end)

t.case("every output is checked before the first simulation", function()
  t.file("random.cir", "title\n.param x=0 r=agauss(1,0.1,1)\nR1 a 0 {r}\n")
  shell.output(shell.run "mkdir -p taken/report.html")
  local refine = "refine netlist=deck.cir inputs=x target=y error=0.1 "
  local verify = "verify netlist=deck.cir inputs=x target=y max=4 "
  for _, words in ipairs {
    "simulate netlist=deck.cir data=plan.csv out=absent/x.csv",
    "simulate netlist=deck.cir data=plan.csv out=/proc/x.csv",
    "simulate netlist=deck.cir data=plan.csv out=" .. ("x"):rep(300),
    "--depfile taken simulate netlist=deck.cir data=plan.csv",
    "montecarlo netlist=random.cir out=taken",
    refine .. "out=taken",
    refine .. "runs=plan.csv/x",
    verify .. "json=absent/x",
    verify .. "report=taken",
    verify .. "worst=absent/x",
    verify .. "data=absent/",
  } do
    local result = shell.run('"$BMFUSE" ' .. words .. " command=./sim.sh cache=unused")
    shell.refused(result, 1, "cannot write")
    shell.output(shell.run "test ! -e unused")
  end
end)

t.finish()
