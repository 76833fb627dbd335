-- STDF files and datalogs, their own limits, and `moments` on their dies.
local t = require "testing"

local writer = dofile(beside "../formats/stdf.lua")
local w = writer "<"

local function written(rows)
  rows:write(t.file "out.csv")
  return t.content(t.file "out.csv")
end

local function load(content)
  local rows
  local said = t.messages(function() rows = read(t.file("lot", content)) end)
  return rows, said
end

local function lot(...) return w.start "L" .. w.wafer "W" .. table.concat { ... } .. w.finish() end

local function part(id, x, bin, results, flags)
  return w.open(0) .. results .. w.close(0, id, x, 0, bin, flags)
end

local function vref(value, max) return w.full(0, 1, value, "vref", 1, max or 2, "V") end

local function estimate(options)
  local rows
  local said = t.messages(function() rows = moments(options) end)
  return rows, said
end

t.case("both byte orders, with sites interleaved, defaults, flags and pins", function()
  for _, order in ipairs { "<", ">" } do
    local rows, said = load(writer(order).sample())
    t.equal(rows.format, "stdf")
    t.equal(
      written(rows),
      "lot,wafer,part,failed_test,head,site,x,y,hard_bin,soft_bin,passed,retested,"
        .. "t10_v_ref,t20_leak_inp,t20_leak_inn\n"
        .. "007,1M,b,t10_v_ref,1,1,-1,2,5,50,0,0,1.4,,\n"
        .. "007,1M,a,,1,0,0,2,1,10,1,0,1.2,1e-09,2e-09\n"
        .. "007,1M,c,t10_v_ref,1,0,1,2,6,60,0,0,,,\n"
        .. "007,1M,d,,1,1,2,2,1,10,1,0,1.25,3e-09,0\n"
    )
    t.equal(
      written(rows:take({ 2 }):limits()),
      "metric,min,max,unit\nt10_v_ref,1.1,1.3,V\nt20_leak_inp,,1e-06,A\nt20_leak_inn,,1e-06,A\n"
    )
    t.contains(said, "not valid are missing values (1)")
  end
end)

t.case("each flag that voids a result does, and no other", function()
  for bit = 0, 7 do
    local results = w.result(0, 1, 5, 1 << bit) .. w.result(0, 2, 5, 0, 1 << bit)
    local rows = load(lot(part("a", 0, 1, results)))
    t.equal(rows:column("t1")[1] == 5, bit > 5)
    t.equal(rows:column("t2")[1] == 5, bit > 2)
  end
end)

t.case("a flagged retest replaces its part, and another is marked", function()
  local first = part("a", 0, 5, vref(3) .. w.result(0, 2, 7)) .. part("b", 1, 1, vref(1.5))
  for flags, again in ipairs { { "a", 9 }, { "z", 0 } } do
    local rows = load(lot(first, part(again[1], again[2], 1, vref(1.25), flags)))
    t.equal(
      written(rows:select { "hard_bin", "t1_vref", "t2" }):match "\n(.*)",
      "1,1.25,\n1,1.5,\n"
    )
  end
  local rows = load(lot(first, part("c", 0, 1, vref(1.25))))
  t.near(rows:column "retested", { 1, 0, 0 }, 0)
  t.equal(estimate({ data = rows }):column("sample_failure")[1], 0)
  t.near(estimate({ data = rows, retests = "all" }):column("sample_failure")[1], 1 / 3, 1e-12)
  t.near(load(lot(part("a", 0, 5, ""), part("b", 0, 1, ""))):column "retested", { 0, 0 }, 0)
end)

t.case("repeats and shared numbers are never merged", function()
  local rows = load(lot(part("a", 0, 1, vref(1) .. vref(2) .. w.full(0, 1, 3, "idd", 0, 5, "A"))))
  t.equal(written(rows:select { "t1*" }), "t1_vref,t1_vref_2,t1_idd\n1,2,3\n")
end)

t.case("limits that differ between parts or files are not used", function()
  local a, b = part("a", 0, 1, vref(1.5)), part("b", 1, 1, vref(1.5, 3))
  for _, rows in ipairs { load(lot(a, b)), read { t.file("a", lot(a)), t.file("b", lot(b)) } } do
    local said = t.messages(
      function() t.equal(written(rows:limits()), "metric,min,max,unit\nt1_vref,,,V\n") end
    )
    t.contains(said, "the limits differ")
  end
end)

t.case("a file cut anywhere gives only whole parts, and says so", function()
  local content = w.sample()
  local whole = load(content):column "t10_v_ref"
  for size = 6, #content - 1 do
    local ok, rows, said = pcall(load, content:sub(1, size))
    t.contains(ok and said or tostring(rows), "cut short")
    for i, cell in ipairs(ok and rows:column "t10_v_ref" or {}) do
      t.equal(tostring(cell), tostring(whole[i]))
    end
  end
end)

t.case("damage and other versions are named", function()
  t.fails(function() load(lot(w.record(15, 10, "I4", 1))) end, "type 15-10 at byte")
  t.fails(function() load(w.record(0, 10, "BB", 2, 3)) end, "STDF V3")
  t.fails(function() load(lot()) end, "holds no parts")
  t.fails(function() samples({ a = { 1 } }):limits() end, "no limits of its own")
end)

t.case("gross outliers fail without widening sigma, and stopped dies fail the whole", function()
  math.randomseed(3)
  local parts = {}
  for i = 1, 400 do
    local results = i <= 8 and vref(50)
      or i <= 10 and w.result(0, 1, 0, 0x81)
      or vref(1.5 + 0.01 * t.normal()) .. w.full(0, 2, t.normal(), "offset", -9, 9, "V")
    parts[i] = (i == 201 and w.wafer "X" or "") .. part(tostring(i), i, i <= 10 and 5 or 1, results)
  end
  local rows, said = estimate { data = load(lot(table.concat(parts))), by = "wafer" }
  t.equal(table.concat(rows:column "wafer"), "WXWXWX")
  t.equal(rows:column("metric")[2], "all")
  t.near(rows:column "sample_failure", { 0.05, 0, 0.05, 0, 0, 0 }, 1e-12)
  t.near(rows:column("failure")[3], 0.05, 1e-6)
  t.near(rows:column("sigma")[3] / 0.01, 1, 0.15)
  t.near({ table.unpack(rows:column "gross", 3) }, { 8, 0, 0, 0 }, 0)
  t.near(rows:column "untested", { 0, 0, 0, 0, 10, 0 }, 0)
  t.below(0.01, rows:column("failure_high")[2])
  t.contains(said, "gross outliers")
  t.contains(said, "stopped at an earlier failure")
end)

local DATALOG = "Lot\tL1\n\nNo\tX\tY\tBin\tVTH\tRON\tIOFF\nLimitU\t\t\t\t4.0V\t40mohm\t5uA\n"
  .. "LimitL\t\t\t\t3.0V\t10mohm\t0uA\n1\t1\t1\t1\t3.5\t0.031\t1.1e-6\n2\t1\t2\t5\t2.4\n"
  .. "3\t2\t1\t1\t3.6\t0.033\t1.3e-6\n"

t.case("a datalog's short rows and limits", function()
  local rows, said = load(DATALOG)
  t.equal(written(rows:select { "VTH", "RON" }), "VTH,RON\n3.5,0.031\n2.4,\n3.6,0.033\n")
  t.contains(said, "stopped at a failure")
  t.equal(
    written(rows:limits()),
    "metric,min,max,unit\nVTH,3,4,V\nRON,0.01,0.04,ohm\nIOFF,0,5e-06,A\n"
  )
  t.near(estimate({ data = rows }):column("failure")[1], 1 / 3, 1e-12)
  t.near(
    estimate({ data = rows, target = "VT*", max = 3 }):column "sample_failure",
    { 2 / 3 },
    1e-12
  )
  t.fails(function() load(DATALOG .. "4\t2\t2\t1\t3.") end, "cut short")
  t.fails(function() load "a,b,c\n1,2,3\n4,5\n6,7,8\n" end, "has 2 cells")
  t.equal(#load "die,bin,a,b\n1,1,2,3\n2,7,9\n3,7,9\n4,7\n", 4)
end)

t.case("limits are put in the unit of the values", function()
  local rows = load "die,a\nUnit,mV\nLSL,1.1V\nUSL,1300\n1,1200\n2,1210\n3,1190\n"
  t.equal(written(rows:limits()), "metric,min,max,unit\na,1100,1300,mV\n")
  local bare, said = load "die,r\nLSL,10mohm\nUSL,40mohm\n1,31\n2,33\n3,30\n"
  t.equal(written(bare:limits()), "metric,min,max,unit\nr,10,40,mohm\n")
  t.contains(said, "taken to be in mohm")
end)

t.case("a die that lacks a result and breaks no limit leaves only bounds", function()
  local rows, said = estimate { data = load(DATALOG .. "4\t2\t2\t9\t3.5\n") }
  t.equal(rows:column("untested")[1], 1)
  assert(rows:column("failure")[1] ~= rows:column("failure")[1])
  t.contains(said, "only has bounds")
end)

t.case("tests with one value, equal values or none do not stop the others", function()
  local function other(number, value) return w.full(0, number, value, "", 0, 9, "V") end
  local rows, said = estimate {
    by = "site",
    data = load(
      lot(
        part("a", 0, 5, vref(3) .. other(2, 1)),
        part("b", 1, 1, vref(1.5) .. other(3, 1) .. other(4, 1)),
        part("c", 0, 1, vref(1.4) .. other(4, 1))
      )
    ),
  }
  t.equal(table.concat(rows:column "metric", " "), "all t1_vref t3 t4")
  t.contains(said, "no die has a number, such as t2")
end)

t.finish()
