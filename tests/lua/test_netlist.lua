-- Reading decks: which variables they have, what they are called, and what is refused.
local t = require "testing"

local DECKS = dofile(beside "../formats/decks.lua")

local function deck(text, name) return netlist(t.file(name or "deck.cir", text)) end
local function names(text, name)
  return table.concat(deck(text, name):variables():column "name", " ")
end
local function drawn(text, options)
  options = options or {}
  options.netlist, options.samples = t.file("deck.cir", text), options.samples or 1
  return table.concat(draw(options):names(), " ")
end

t.case("aliases, local parameters, and calls that nothing reads", function()
  local found = deck(DECKS.aliases, "fuzz"):variables()
  t.equal(table.concat(found:column "name", " "), "x_g_mc_rsh_draw x_x1_xa_mis x_x1_xb_mis")
  t.equal(table.concat(found:column "instance", ",", 2), "x1.xa,x1.xb")
  t.equal(table.concat(found:column "parameter", " "), "mc_rsh_draw mis mis")
  t.near(found:column "line", { 13, 17, 17 }, 0)
  t.equal(found:column("file")[1], t.file "fuzz")
end)

t.case("switches are never variables, and calls that are off say why", function()
  t.file("pdk.lib", DECKS.aliases:match "%.lib stat.*")
  local top = "t\n.lib pdk.lib stat\n.param sw_global=0 sw_local=%d trim=0 x_t=0\n"
    .. "x1 a 0 res r={1k+trim+x_t}\n"
  t.equal(names(top:format(1)), "x_t x_x1_mis")
  t.equal(drawn(top:format(1)), "trim x_t x_x1_mis")
  local said, found = t.messages(function() return names(top:format(0)) end)
  t.equal(found, "x_t")
  t.contains(said, "warning: netlist:variables: all random calls")
  t.contains(said, "sw_local (" .. t.file "deck.cir" .. " line 3)")
  t.equal(drawn "t\n.param on=0 s=0\n.if (on)\nr1 a 0 1\n.endif\nr2 a 0 {agauss(1,s,1)+@d@}\n", "d")
end)

t.case(
  "a model's bins share their variables",
  function() t.equal(names(DECKS.bins), "x_x1_vth0 x_x2_0_vth0") end
)

t.case("branches, functions, defaults and values on cards", function()
  local found = deck((DECKS.branches:gsub("alterparam[^\n]*", ""))):variables()
  t.equal(
    table.concat(found:column "name", " "),
    "gain x_x1_r x_x1_value x_x2_r x_x2_r2_value x_x2_r2_value_2 x_b1_v"
  )
  t.equal(
    table.concat(found:column "distribution", " "),
    "normal uniform normal two-point normal normal uniform"
  )
  t.contains(names(DECKS.branches), "x_x1_r2_value")
end)

t.case("names survive unrelated edits, and never clash", function()
  local edited = DECKS.bins:gsub("x1 g", "r9 q 0 {agauss(1,1,1)}\nx0 g g 0 0 nfet\n* note\nx1 g")
  t.equal(names(edited), "x_r9_value x_x0_vth0 x_x1_vth0 x_x2_0_vth0")
  local alike = "t\n.param x_r3_value=1\ng_1 a 0 a 0 {agauss(1,1,1)}\nr3 a 0 {agauss(1,1,1)}\n"
    .. "r[1] a 0 {agauss(1,1,1)}\nr_1 a 0 {agauss(1,1,1)}\n"
  local found = deck(alike):variables():column "name"
  t.equal(found[1], "x_i_g_1_value")
  assert(found[2]:find "^x_r3_value_%x+$" and found[3]:find "^x_r_1_value_%x+$")
  assert(found[3] ~= found[4])
end)

t.case("comments of every style, also between continued lines", function()
  t.equal(
    drawn "t\n.param x_a=0 $mismatch\n\z
      .param x_b=0// no\n$ line\n+ x_c=0 $\n.param x_d='0' ; x_e=0\n",
    "x_a x_b x_c x_d"
  )
  t.equal(names "\u{FEFF}t\r\nR1 A 0\r\n\r\n+ {AGAUSS(1, 1, 1)}\r\n.END", "x_r1_value")
  t.equal(names("// t\nparameters dv=0 Dv2=0 k=1\nr1 (a 0) resistor r=k+dv\n", "t.scs"), "dv Dv2")
end)

t.case("randomness that is not controlled gets a warning", function()
  local call = "t\n.param x_a=0\nr1 a 0 {agauss(1,1,1)}\n"
  for text, expected in pairs {
    [call .. ".control\nsetseed 3\n.endc\n"] = "line 5: a .control block that sets its own seed",
    [call .. ".control\nalter r1 = 1 + sgauss(0)\n.endc\n"] = "draws random numbers (sgauss)",
    [call .. ".control\nrepeat 9\nreset\nop\nend\n.endc\n"] = "line 5: a Monte Carlo loop",
    [call .. "simulator lang=spectre\nstatistics {\n}\n"] = "line 5: a Spectre statistics block",
    [call .. ".variation\n.end_variation\n"] = "line 4: an HSPICE variation block",
    [call .. ".alter\n"] = "cannot be variables, because",
    [call .. "r2 a 0 {mc(1k, 0.1)}\n"] = "a call of mc() with 2 arguments",
    [call .. "v2 a 0 trnoise(1m 1n 0 0)\n"] = "a call of trnoise()",
    [call .. "x2 a 0 nowhere\n"] = "line 4: the subcircuit nowhere is not defined",
  } do
    t.contains(t.messages(function() names(text) end), expected)
  end
  t.equal(t.messages(function() names(call .. "r2 a 0 {limit(1, 0, 2)}\n") end), "")
end)

t.case("faults name the file and the line", function()
  t.file("a.inc", "\n.include b.inc\n")
  t.file("b.inc", ".include a.inc\n")
  t.file("c.lib", ".lib tt\n.lib c.lib tt\n.endl\n")
  for text, expected in pairs {
    ["t\n.include a.inc\n"] = "b.inc line 1: a loop of includes",
    ["t\n.lib c.lib tt\n"] = "c.lib line 2: a loop of includes: the section tt",
    ["t\n.lib c.lib ff\n"] = "c.lib has no section 'ff'",
    ["t\n\n.include none.inc\n"] = "deck.cir line 3: it includes none.inc, which is not there",
    ["t\n.subckt a p\nx1 p a\n.ends\nx1 n a\n"] = "line 3: the subcircuit a contains itself",
    ["t\n.subckt a p\nr1 p 0 1\n"] = "line 2: this .subckt has no .ends",
    ["t\n.subckt a p\n.ends\nx1 n m a\n"] = "line 4: the subcircuit a has 1 terminals, but 2",
    ["t\n.endif\n"] = "line 2: no .if comes before",
    ["t\n.param a={b} b={a}\nr1 n 0 {a}\n"] = "line 2: the parameter a depends on itself",
    ["t\n.func f(x) {f(x)}\nr1 n 0 {f(1)}\n"] = "line 2: the function f calls itself",
    ["t\nr1 n 0 {" .. ("("):rep(500)] = "line 2: an expression is nested over",
    ["t\n.lib c.lib @corner@\n"] = "line 2: @corner@ chooses a file or a model",
    ["t\0"] = "is not plain text",
  } do
    if expected:find "@" then t.file("c.lib", ".lib tt\n.endl\n") end
    t.fails(function() names(text) end, expected)
    t.file("c.lib", ".lib tt\n.lib c.lib tt\n.endl\n")
  end
  t.fails(function() netlist(t.file "absent.cir") end, "cannot read", "absent.cir")
end)

t.case("decks that multiply themselves are refused", function()
  local levels, functions =
    { "t\nx1 a s1\n.subckt s40 p\nr1 p 0 1\n.ends" }, { "t\n.func f40(x) {x}" }
  for i = 1, 39 do
    levels[i + 1] = (".subckt s%d p\nx1 p s%d\nx2 p s%d\n.ends"):format(i, i + 1, i + 1)
    functions[i + 1] = (".func f%d(x) {f%d(x)+f%d(x)}"):format(i, i + 1, i + 1)
    t.file(i .. ".inc", (".include %d.inc\n"):format(i + 1):rep(2))
  end
  t.file("40.inc", "")
  t.fails(function() deck(table.concat(levels, "\n")) end, "over 5000000 instances")
  t.fails(function() deck(table.concat(functions, "\n") .. "\nr1 a 0 {f1(1)}") end, "too often")
  t.fails(function() deck "t\n.include 1.inc\n" end, "includes files over 100000 times")
end)

t.case("the states of a plan choose the sections, and so the variables", function()
  t.file("m.lib", ".lib tt\n.param k=1\n.endl\n.lib mc\n.param k=agauss(1,1,1)\n.endl\n")
  local text = "t\n.lib m.lib @corner@\n.param x_a=0\nr1 a 0 {k+x_a}\n"
  t.equal(drawn(text, { cross = { corner = { "tt", "mc" } } }), "corner x_a x_g_k")
  t.equal(drawn(text, { inputs = "x_a" }), "x_a")
  t.fails(function() drawn(text) end, "@corner@ chooses")
end)

t.case("parameters in physical units need a mean and a sigma", function()
  local text = "t\n.param toxe=4.1e-9 rsh=350 gain=1 x_a=0\nr1 a 0 {rsh}\n"
  t.contains(
    t.messages(function() drawn(text, { inputs = { "toxe", "rsh" } }) end),
    "toxe is 4.1e-09, rsh is 350, but the plan replaces that"
  )
  local declared = t.file(
    "variables.csv",
    "name,mean,sigma,distribution\ntoxe,4.1n,0.1n,\nrsh,350,10,uniform\ngain,2,1,lognormal\n"
  )
  local plan = draw {
    netlist = t.file("deck.cir", text),
    variables = declared,
    samples = 4000,
    method = "latin",
  }
  local summary = plan:select({ "toxe", "rsh", "gain" }):summary()
  for j, expected in ipairs { { 4.1e-9, 1e-10 }, { 350, 10 }, { 2, 1 } } do
    t.near({ summary:column("mean")[j], summary:column("sd")[j] }, expected, expected[2] / 50)
  end
  t.near(summary:column("max")[2], 350 + 10 * 3 ^ 0.5, 0.02)
  t.equal(plan:names()[1], "x_a")
  t.fails(
    function() draw { samples = 1, variables = t.file("v.csv", "name,mean,sigma\na,1,-1\n") } end,
    "v.csv line 2: the sigma of 'a' must be above 0"
  )
end)

t.finish()
