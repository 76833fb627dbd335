-- Curved models in exports, recipes and reports.
local shell = dofile(beside "shell.lua")
local t = require "testing"

-- Some inputs have the names that the exported steps would take.
local INPUTS = { "p1", "d2", "t1", "exp" }
for k = 5, 70 do
  INPUTS[k] = "x_" .. k
end

local function margin(r)
  local rest = 0
  for k = 4, #INPUTS do
    rest = rest + 0.02 * r[INPUTS[k]]
  end
  return math.exp(0.6 * math.min(r.p1, r.d2) + 0.4 * math.sin(1.5 * r.t1) + rest)
end

local function dies(count, seed, metric)
  return draw({ inputs = INPUTS, samples = count, seed = seed }):with { fmax = metric }
end

local function fuse(rows, by)
  return log.quietly(
    fit.fuse,
    { data = rows, target = "fmax", basis = basis.hermite(INPUTS), by = by }
  )
end

-- Each gives the export's value at a point.
local RUN = {}

function RUN.c(point)
  local main =
    '#include <stdio.h>\n#include "m.c"\nint main(void) { printf("%%.17g", m((double[]){%s})); }'
  t.file("main.c", main:format(table.concat(point, ",")))
  return shell.output(
    shell.run "${CC:-cc} -std=c99 -Wall -Wextra -Werror -pedantic main.c -o m -lm && ./m"
  )
end

function RUN.py(point)
  return shell.output(
    shell.run([[python3 -B -c "import m; print(m.m($1))"]], table.concat(point, ","))
  )
end

function RUN.inc(point)
  local lines = { "check", ".include m.inc", ".param got = {m()}", "v1 out 0 {got}" }
  for k, name in ipairs(INPUTS) do
    lines[#lines + 1] = (".param %s = %s"):format(name == "exp" and "exp_2" or name, point[k])
  end
  lines[#lines + 1] = ".control\nset numdgt=15\nop\nprint v(out)\nquit\n.endc\n.end\n"
  t.file("m.cir", table.concat(lines, "\n"))
  return shell.output(shell.run "ngspice -b m.cir"):match "v%(out%) = (%S+)"
end

-- The assignments of the analog block are also Lua.
function RUN.va(point)
  local source, k = t.content(t.file "m.va"), 0
  local scope = setmetatable({ pow = function(a, b) return a ^ b end }, { __index = math })
  for name in source:gmatch "parameter real (%S+)" do
    k = k + 1
    scope[name] = tonumber(point[k])
  end
  return assert(load(source:match "analog begin(.*)V%(out%)" .. "return y", "m.va", "t", scope))()
end

local function exports_match(model, rows, state)
  local expected = model:predict(rows)
  for ending, run in pairs(RUN) do
    model:export(t.file("m." .. ending), { name = "m", state = state })
    for i, wanted in ipairs(expected) do
      local point = {}
      for k, name in ipairs(INPUTS) do
        point[k] = ("%.17g"):format(rows:column(name)[i])
      end
      t.near(tonumber(run(point)), wanted, 1e-8 * math.abs(wanted))
    end
  end
end

local early = dies(300, 1, margin)
local model = fuse(early)

t.case("a warp, a kink and a smooth term, in every language", function()
  local shape = model.info.shape
  assert(shape.power and shape.kink and shape.smooth, tostring(model))
  exports_match(model, dies(1, 2, margin))
  t.file(
    "disciplines.vams",
    'nature Voltage\nunits = "V";\naccess = V;\nabstol = 1e-6;\nendnature\n\z
    discipline electrical\npotential Voltage;\nflow Voltage;\nenddiscipline\n'
  )
  shell.output(shell.run "admsXml m.va")
  model:export(t.file "own.c")
  shell.output(shell.run "${CC:-cc} -Wall -Werror -fsyntax-only own.c")
end)

t.case("a falling warp with states, out to both of its straight ends", function()
  local function gain(r, i) return 5 - (1 + i % 2) / (1 + 0.2 * r.p1) end
  local tuned = fuse(dies(200, 3, gain):with { code = function(_, i) return i % 2 end }, "code")
  assert(tuned.info.shape.power, tostring(tuned))
  local far = dies(3, 4, gain):with { p1 = { -300, 0.5, 300 }, code = { 1, 1, 1 } }
  exports_match(tuned, far, 1)
end)

t.case("the CSV of a curved model warns that it is only the nearest polynomial", function()
  t.contains(t.messages(function() model:export(t.file "m.csv") end), "nearest polynomial")
  t.near(read(t.file "m.csv"):column("coefficient")[2], model:coefficients().p1, 1e-12)
end)

local function after_layout(r) return 1.2 * margin(r) ^ 1.05 end
early:write(t.file "early.csv")
dies(400, 5, after_layout):write(t.file "late.csv")

local function recipe_run(name, ...)
  local inputs = "inputs=p1,d2,t1,exp,x_*"
  return shell.output(
    shell.bmfuse(name, "data=late.csv", "target=fmax", "prior=early.csv", inputs, ...)
  )
end

t.case("fuse takes the shape of early samples, unless curved= forbids it", function()
  local function fitted(name, ...)
    recipe_run(name, "samples=20", "out=m.json", ...)
    return read_model(t.file "m.json")
  end
  local late, plain = read(t.file "late.csv"), fitted("fuse", "curved=false")
  t.equal(plain.curved, nil)
  t.equal(fitted("bmf").curved, nil)
  t.below(fitted("fuse", "curved=auto"):score(late).error, plain:score(late).error / 3)
  shell.refused(shell.bmfuse("fuse", "data=a", "target=b", "curved=maybe"), 2, "yes", "auto")
end)

t.case("compare hands the shape to fuse alone", function()
  local function errors(...)
    recipe_run("compare", "samples=20", "draws=1", "methods=fuse,bmf", "out=curves.csv", ...)
    local curves, found = read(t.file "curves.csv"), {}
    for i, method in ipairs(curves:column "method") do
      found[method] = curves:column("error")[i]
    end
    return found
  end
  local curved, plain = errors(), errors "curved=no"
  t.below(curved.fuse, plain.fuse / 3)
  t.equal(curved.bmf, plain.bmf)
end)

t.case("predict writes the interval after its other columns", function()
  model:save(t.file "m.json")
  shell.output(shell.bmfuse("predict", "model=m.json", "data=late.csv", "level=0.8", "out=p.csv"))
  local written = read(t.file "p.csv")
  t.equal(table.concat(written:names(), " "), "fmax_predicted fmax_sd fmax_low fmax_high")
  local _, _, low = model:predict(read(t.file "late.csv"), { level = 0.8 })
  t.near(written:column "fmax_low", low, 1e-12)
end)

t.case("a report's intervals and distribution follow the warp", function()
  local function leak(r) return math.exp(r.p1 + 0.3 * t.normal()) end
  local skewed, test = fuse(dies(150, 6, leak)), dies(400, 7, leak)
  log.quietly(report, { skewed, test = test, out = t.file "r.html" })
  local page = t.content(t.file "r.html")
  t.near(tonumber(page:match "intervals hold ([%d.]+)"), 90, 6)
  t.contains(page, "misses are expected to grow")
end)

t.finish()
