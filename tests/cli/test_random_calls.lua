-- A deck's random calls in real ngspice, against values worked out by hand.
local shell = dofile(beside "shell.lua")
local t = require "testing"

-- 2 Φ(1) - 1, the share of a normal distribution within one sigma.
local WITHIN_ONE = 0.6826894921370859
local IS_39 = shell.run("ngspice -v").output:find "ngspice%-39" ~= nil
local count = 0

-- A deck that prints the voltage of each node as m1, m2 ...
local function deck_of(cards, nodes)
  local lines = { "title", cards, ".control", "set numdgt=12", "op" }
  for i, node in ipairs(nodes) do
    lines[#lines + 1] = ("let m%d=v(%s)\nprint m%d"):format(i, node, i)
  end
  count = count + 1
  return t.file(count .. ".cir", table.concat(lines, "\n") .. "\nquit\n.endc\n.end\n")
end

local function plain(path)
  local found = {}
  for number in shell.run('ngspice -b "$1"', path).output:gmatch "\nm%d+%s*=%s*(%S+)" do
    found[#found + 1] = tonumber(number)
  end
  return found
end

local function measures(runs)
  local found = {}
  for _, name in ipairs(runs:names()) do
    local i = tonumber(name:match "^m(%d+)$" or "")
    if i then found[i] = runs:column(name)[1] end
  end
  return found
end

-- Simulates one row, and hands back its measures and what was said.
local function run(path, names, values)
  t.file("plan.csv", names .. "\n" .. values .. "\n")
  local result = shell.bmfuse("simulate", "netlist=" .. path, "data=plan.csv", "out=out.csv")
  shell.output(result)
  return measures(read(t.file "out.csv")), result.errors
end

-- The deck must have just these variables, and give these measures at their values.
local function expect(path, point, expected)
  local names, values = {}, {}
  for name in pairs(point) do
    names[#names + 1] = name
  end
  local listed = netlist(path):variables():column "name"
  table.sort(names)
  table.sort(listed)
  t.equal(table.concat(listed, ","), table.concat(names, ","))
  for i, name in ipairs(names) do
    values[i] = point[name]
  end
  local found, said = run(path, table.concat(names, ","), table.concat(values, ","))
  t.near(found, expected, 1e-8)
  return said
end

local function differ(a, b) assert(math.abs(a - b) > 1e-9, "expected two draws") end

local FIVE = [[
.param a=agauss(10,6,3) b=gauss(10,0.3,2) c=aunif(10,2) d=unif(10,0.5) e=limit(10,3)
V1 a 0 {a}
V2 b 0 {b}
V3 c 0 {c}
V4 d 0 {d}
V5 e 0 {e}]]
local NODES = { "a", "b", "c", "d", "e" }

t.case("the formula of each call", function()
  local path = deck_of(FIVE, NODES)
  for _, z in ipairs { 1, -1, 0 } do
    local u = z * WITHIN_ONE
    expect(
      path,
      { x_g_a = 2 * z, x_g_b = -z, x_g_c = z, x_g_d = -z, x_g_e = z / 4 },
      { 10 + 4 * z, 10 - 1.5 * z, 10 + 2 * u, 10 - 5 * u, 10 + 3 * z }
    )
  end
end)

t.case("ngspice's own draws have the spread of those formulas", function()
  local cards, nodes = {}, {}
  for i = 1, 400 do
    local call = i % 2 == 1 and "agauss(10,6,3)" or "gauss(10,0.4,2)"
    cards[i], nodes[i] = ("V%d n%d 0 {%s}"):format(i, i, call), "n" .. i
  end
  local drawn = plain(deck_of(".option seed=1\n" .. table.concat(cards, "\n"), nodes))
  for first = 1, 2 do
    local squares = 0
    for i = first, 400, 2 do
      squares = squares + (drawn[i] - 10) ^ 2
    end
    assert(math.abs(math.sqrt(squares / 200) - 2) < 0.6)
  end
end)

t.case("a third argument of 0 gives the nominal", function()
  local cards = "V1 a 0 {agauss(3,1,0)}\nV2 b 0 {gauss(4,1,0)}\n.param c=agauss(0,1,1)\nV3 c 0 {c}"
  expect(deck_of(cards, { "a", "b", "c" }), { x_g_c = 2 }, { 3, 4, 2 })
end)

t.case("a parameter is drawn once, where ngspice draws it at each use", function()
  local path = deck_of(".param a=agauss(0,1,1)\nV1 a 0 {a-a}\nV2 b 0 {a}", { "a", "b" })
  t.contains(expect(path, { x_g_a = -2 }, { 0, -2 }), "anew at each use")
  differ(plain(path)[1], 0)
end)

t.case("an alias is drawn once, and a local one once for each instance", function()
  local path = deck_of(
    ".param a=agauss(0,1,1)\n.param b=a\nV1 a 0 {b}\nV2 b 0 {b}\n"
      .. ".subckt s p q\n.param c=agauss(0,2,1)\n.param d=c\nV1 p 0 {d}\nV2 q 0 {d}\n.ends\n"
      .. "X1 c d s\nX2 e f s",
    { "a", "b", "c", "d", "e" }
  )
  expect(path, { x_g_a = 1, x_x1_c = 2, x_x2_c = -3 }, { 1, 1, 4, 4, -6 })
  local own = plain(path)
  t.equal(own[1], own[2])
  t.equal(own[3], own[4])
  differ(own[3], own[5])
end)

t.case("a function is drawn at each use", function()
  local path = deck_of(".func f(s) {agauss(1,s,1)}\nV1 a 0 {f(2)}\nV2 b 0 {f(2)}", { "a", "b" })
  expect(path, { x_v1_value = 1, x_v2_value = -2 }, { 3, -3 })
  differ(table.unpack(plain(path)))
end)

t.case("a subcircuit's default, and an X line that replaces it", function()
  local path = deck_of(
    ".subckt s p q k=agauss(1,2,1)\nV1 p 0 {k}\nV2 q 0 {k}\n.ends\n"
      .. "X1 a b s\nX2 c d s k={agauss(5,1,1)}\nX3 e f s k=7",
    NODES
  )
  expect(path, { x_x1_k = -1, x_x2_k = 3 }, { -1, -1, 8, 8, 7 })
  local own = plain(path)
  differ(own[1], own[2])
  -- ngspice 39 passes over the X line's value when the default is random.
  if IS_39 then differ(own[5], 7) end
end)

t.case("a call on an X line is drawn once for each instance", function()
  local path = deck_of(
    ".subckt s p q k=1\nV1 p 0 {k}\nV2 q 0 {k}\n.ends\n"
      .. "X1 a b s k={agauss(5,1,1)}\nX2 c d s k={agauss(5,1,1)}",
    { "a", "b", "c", "d" }
  )
  expect(path, { x_x1_k = -1, x_x2_k = 3 }, { 4, 4, 8, 8 })
  local own = plain(path)
  t.equal(own[1], own[2])
  differ(own[1], own[3])
end)

t.case("the bins of a model in a subcircuit share one variable for each instance", function()
  local bin = ".model n.%d nmos level=54 version=4.8 lmin=%s lmax=%s wmin=0.1u wmax=1m vth0={%s}\n"
  local function circuit(shift, first, second)
    local cards = ".subckt s d l=1u dv=0\nM1 d d 0 0 n w=10u l={l}\n"
      .. bin:format(1, "0.1u", "2u", "0.4+" .. shift)
      .. bin:format(2, "2u", "20u", "0.6+" .. shift)
      .. ".ends\nI1 0 a 10u\nI2 0 b 10u\nI3 0 c 10u\n"
      .. ("X1 a s dv=%g\nX2 b s l=4u dv=%g\nX3 c s"):format(first, second)
    return deck_of(cards, { "a", "b", "c" })
  end
  local path = circuit("agauss(0,0.03,3)", 0, 0)
  local names = netlist(path):variables():column "name"
  t.equal(#names, 3)
  table.sort(names)
  t.near(run(path, table.concat(names, ","), "2,-3,0"), plain(circuit("dv", 0.02, -0.03)), 1e-8)
  local own = plain(path)
  differ(own[1], own[3])
end)

t.case("only the live branch of an .if is drawn", function()
  local path = deck_of(
    ".subckt s p on=1\n.if (on == 1)\nV1 p 0 {agauss(1,1,1)}\n.else\nV2 p 0 {agauss(100,2,1)}\n"
      .. ".endif\n.ends\nX1 a s\nX2 b s on=0",
    { "a", "b" }
  )
  expect(path, { x_x1_v1_value = 2, x_x2_v2_value = -1 }, { 3, 98 })
  local own = plain(path)
  assert(own[1] < 50 and own[2] > 50)
end)

t.case("an X line's value for a random default gets a note", function()
  local function said(value)
    local cards = ".subckt s p v={agauss(1,1,1)}\nV1 p 0 {v}\n.ends\nX1 a s\nX2 b s" .. value
    return (t.messages(function() return netlist(deck_of(cards, { "a", "b" })):variables() end))
  end
  t.contains(said " v=5", "this value of v replaces the subcircuit's random default")
  assert(not said(""):find "random default")
end)

t.case("a later value does not replace a random parameter", function()
  local path = deck_of(".param a=agauss(100,1,1)\n.param a=5\nV1 a 0 {a}", { "a" })
  t.contains(expect(path, { x_g_a = 2 }, { 102 }), "passed over")
  assert(plain(path)[1] > 50)
end)

t.case("m=4 is one draw of the same sigma, and a library's mult=4 halves it", function()
  local path = deck_of(
    ".subckt s p mult=1\n.param d=agauss(0,0.1,1)\nR1 p 0 {100*(1+d/sqrt(mult))}\n.ends\n"
      .. "I1 0 a 1\nI2 0 b 1\nX1 a s m=4\nX2 b s mult=4",
    { "a", "b" }
  )
  expect(path, { x_x1_d = 2, x_x2_d = 2 }, { 120 / 4, 110 })
end)

t.case("a plan that names some of the calls, or none", function()
  local path = deck_of(FIVE .. "\n.param k=0\nV6 f 0 {k}", { "a", "b", "c", "d", "e", "f" })
  local found, said = run(path, "X_G_A", "1")
  t.near(found, { 12, 10, 10, 10, 10, 0 }, 1e-9)
  t.contains(said, "they stay at 0")
  found, said = run(path, "k", "3")
  t.equal(found[6], 3)
  differ(found[1], 10)
  t.contains(said, "the simulator draws them itself")
end)

t.case("paths of nodes hold in .control, .meas and .nodeset", function()
  -- The latch rests at either sign, and only the .nodeset chooses.
  local path = t.file(
    "paths.cir",
    [[
title
.subckt leaf p
V1 in 0 {agauss(1,1,1)}
R1 in p 1
B1 held 0 V=tanh(50*v(held))
.ends
.subckt pair p
X1 p leaf
X2 p leaf
.ends
XA a pair
.nodeset v(xa.x1.held)=1 v(xa.x2.held)=-1
.meas tran m4 max v(xa.x2.in)
.tran 1n 5n
.control
run
op
let m1=v(xa.x1.in)
let m2=v(xa.x1.held)
let m3=v(xa.x2.held)
print m1 m2 m3
quit
.endc
.end
]]
  )
  expect(path, { x_xa_x1_v1_value = 1, x_xa_x2_v1_value = 4 }, { 2, 1, -1, 5 })
end)

local LIBRARY = ".lib tt\n.param a=agauss(1,3,3) u=aunif(0,1) e=limit(0,0.1)\n.endl\n"
local library = t.file("parts.lib", LIBRARY)
local whole = deck_of('.lib "parts.lib" tt\n.param x_k=0\nV1 a 0 {a+u+e+2*x_k+3*@x_p@}', { "a" })
local samples = simulate {
  netlist = whole,
  data = draw { netlist = whole, samples = 16 },
  cache = t.file "cache",
}
local function corner_of(path)
  return fit
    .fuse({ data = samples, target = "m1", basis = basis.hermite { "x_*" }, netlist = path })
    :corner {
      side = "low",
    }
end

t.case("a corner's deck runs alone, and gives what simulate gives", function()
  local corner = corner_of(whole)
  shell.output(shell.run "mkdir -p away")
  local path, z = t.file "away/corner.cir", corner.point
  corner:write(path, { netlist = netlist(whole) })
  local found = plain(path)
  local runs = simulate { netlist = whole, data = corner.row, cache = t.file "cache" }
  t.near(found, measures(runs), 1e-8)
  local uniform = found[1] - (1 + z.x_g_a + (z.x_g_e > 0 and 0.1 or -0.1) + 2 * z.x_k + 3 * z.x_p)
  -- 2 Φ(z) - 1 by the midpoint rule.
  local area = 0
  for i = 0.5, 1000 do
    area = area + math.exp(-(z.x_g_u * i / 1000) ^ 2 / 2) * z.x_g_u / 1000
  end
  t.near(uniform, area * math.sqrt(2 / math.pi), 1e-6)
  corner:write(t.file "default.cir")
  t.equal(t.content(t.file "default.cir"), t.content(path))
end)

t.case("a corner never replaces a file of its deck, nor fills another circuit", function()
  local corner, before = corner_of(whole), t.content(whole)
  shell.output(shell.run "ln -s parts.lib link.lib")
  local function refused(path, circuit, words)
    t.contains(tostring(select(2, pcall(corner.write, corner, path, { netlist = circuit }))), words)
  end
  refused(whole, nil, "is a file of the netlist")
  refused(t.file "link.lib", whole, "is a file of the netlist")
  refused(t.file "new.cir", deck_of("V1 a 0 1", { "a" }), "is it the right deck?")
  refused(t.file "new.cir", deck_of("V1 a 0 @y@", { "a" }), "corner:write: ")
  t.equal(t.content(whole), before)
  t.equal(t.content(library), LIBRARY)
end)

t.case("a corner with no deck to go by says that .param lines may not do", function()
  samples:write(t.file "samples.csv")
  t.file(
    "corner.lua",
    'local samples = read "samples.csv"\n'
      .. 'fit.fuse { data = samples, target = "m1", basis = basis.hermite { "x_*" } }'
      .. ':corner():write "-"'
  )
  local result = shell.bmfuse "corner.lua"
  t.contains(shell.output(result), ".param x_g_a=")
  t.contains(result.errors, 'give { netlist = "FILE" }')
end)

t.case("a table of variables that would be misread is refused", function()
  for content, words in pairs {
    ["name,mean,sigma\n"] = "lists no variable",
    ["name,mean,sigma,dist\nr,5,1,Uniform\n"] = "call that column distribution",
    ["name,mean,sigma,distribution\nr,5,1,2\n"] = "write normal, uniform or lognormal",
    ["name,mean,sigma\nr,5,1\nc,2,1\nTotal,7,2\n"] = "the sum of the rows above",
    ['name,mean,sigma\n"r\nload",5,1\n'] = "a line break",
  } do
    t.file("variables.csv", content)
    shell.refused(shell.bmfuse("draw", "variables=variables.csv", "samples=2"), 1, words)
  end
  t.file("variables.csv", "name,mean,sigma,distribution\nr,5,1,\nc,5,1,uniform\n")
  t.contains(shell.output(shell.bmfuse("draw", "variables=variables.csv", "samples=2")), "r,c\n")
end)

t.case("a run gets only the bins that a device can fall into", function()
  local bins = {}
  local bin = ".model n.%d nmos level=54 version=4.8 lmin=%s lmax=%s wmin=0.1u wmax=1m vth0=0.%d"
  for i, range in ipairs { { "0.1u", "1u" }, { "1u", "4u" }, { "4u", "40u" } } do
    bins[i] = bin:format(i, range[1], range[2], 3 + i)
  end
  for _, case in ipairs {
    { "l=2u w=5u", 1 },
    { "l=1u w=5u", 2 },
    { "l=20 w=50\n.option scale=0.1u", 1 },
    { "l=2u w=5u\n.control\nalter m1 l=8u\n.endc", 3 },
    { "l={2u+agauss(0,1n,1)*k} w=5u", 3 },
  } do
    local cards = ".param k=1e-9\nI1 0 a 1u\nR2 a 0 {1e9+agauss(0,1,1)*k}\nM1 a a 0 0 n %s\n%s"
    local path = deck_of(cards:format(case[1], table.concat(bins, "\n")), { "a" })
    local deck = netlist(path)
    local runs = simulate {
      netlist = deck,
      data = draw { netlist = deck, samples = 1 },
      cache = t.file "bins",
    }
    t.near(measures(runs), plain(path), 1e-6)
    local resolve = require "bmfuse.netlist.resolve"
    local written = resolve.text(require("bmfuse.netlist.deck").reading(deck))
    t.equal(select(2, written:gsub("%.model", "")), case[2])
  end
end)

t.finish()
