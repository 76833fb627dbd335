-- Steps, runs and faults in the files that simulators write. Their plain forms are in samples.lua.
local t = require "testing"

local function plot(name, flags, sweep, points)
  local lines = {
    ("Title: t\nPlotname: %s\nFlags: %s\nNo. Variables: 2\nNo. Points: %d"):format(
      name,
      flags,
      #points
    ),
    ("Variables:\n\t0\t%s\tx\n\t1\ty\tvoltage\nValues:"):format(sweep),
  }
  for i, point in ipairs(points) do
    lines[#lines + 1] = ("%d\t%s\n\t%s"):format(i - 1, point[1], point[2])
  end
  return table.concat(lines, "\n") .. "\n"
end

local function heard(content, options)
  local rows
  options = options or {}
  options[1] = t.file("results", content)
  local said = t.messages(function() rows = read(options) end)
  return rows, said
end

local function refused(content, ...)
  t.fails(function() read(t.file("bad", content)) end, "bad", ...)
end

local function printed(names, rows)
  local rule = ("-"):rep(80)
  return ("  amp\n  unknown\n%s\nIndex   %s\n%s\n%s"):format(rule, names, rule, rows)
end

local ANALYSIS = "Doing analysis at TEMP = 27.000000 and TNOM = 27.000000\nNo. of Data Rows : 1\n"

t.case("steps are counted, and one that ends early is named", function()
  local steps = plot("DC", "real stepped", "v1", { { 0, 0 }, { 2, 1 }, { 0, 0 }, { 1, 0.5 } })
  t.contains(select(2, heard(steps)), "2 steps")
  local rows, said = heard(steps, { at = "last" })
  t.near(rows:column "y", { 1, 0.5 }, 0)
  t.contains(said, "step 2 ends at 1 and step 1 at 2")
  t.equal(select(2, heard(steps, { at = 1 })), "")
end)

t.case("steps that start at different points are not merged", function()
  for _, content in ipairs {
    plot("Transient", "real stepped", "time", { { 1, 0 }, { 3, 5 }, { 2, 0 }, { 3, 6 } }),
    plot("DC", "real", "v", { { 0, 0 }, { 3, 5 } })
      .. plot("DC", "real", "v", { { 1, 0 }, { 3, 6 } }),
    plot("Operating Point", "real stepped", "r", { { 100, 5 }, { 200, 6 } }),
  } do
    t.near(heard(content, { at = "last" }):column "y", { 5, 6 }, 0)
  end
end)

t.case("different analyses in one file get a warning", function()
  local both = plot("Operating Point", "real", "v", { { 1, 2 } })
    .. plot("Transient", "real", "time", { { 0, 1 }, { 1, 2 } })
  t.contains(select(2, heard(both)), "different analyses")
end)

t.case("binary values: their byte order, and what follows them", function()
  local header = plot("Transient", "real", "time", { { 0, 0 } }):gsub("Values:.*", "Binary:\n")
  t.near(heard(header .. string.pack(">dd", 1, 1.2)):column "y", { 1.2 }, 0)
  local whole = header .. string.pack("<dd", 1, 0.4)
  local rows, said = heard(whole .. "TIME,d_V/d_R\n1.0,0.2\n")
  t.near(rows:column "y", { 0.4 }, 0)
  t.contains(said, "sensitivities")
  refused(whole .. string.pack("<dd", 2, 0.7), "more here")
  refused(header:gsub("Flags", "Command: LTspice\n%0"):gsub(".", "%0\0") .. "12345", "cut short")
end)

t.case("a long UTF-16 raw file is read whole, as text or binary", function()
  local points, bytes = {}, {}
  for i = 1, 9000 do
    points[i], bytes[i] = { i, -i }, string.pack("<df", i, -i)
  end
  local text = plot("Transient", "real\nCommand: LTspice", "time", points)
  local binary = text:gsub("Values:.*", "Binary:\n"):gsub(".", "%0\0") .. table.concat(bytes)
  for _, content in ipairs { binary, (text:gsub(".", "%0\0")) } do
    t.near(heard(content, { at = "last" }):column "y", { -9000 }, 0)
  end
end)

t.case("faults in PSF, measures and .DATA are named", function()
  local psf = 'HEADER\n"PSFversion" "1.00"\nSWEEP\n"t" "sweep"\nTRACE\n"a" "V"\nVALUE\n"t" 0\n'
  refused(psf .. '"a" 1\n', "cut short")
  refused(psf .. '"t" 1\n"a" 1\nEND\n', "point 1 lacks", "'a'")
  refused((psf .. '"a" 1\nEND\n'):rep(2), "more after END")
  refused("Measurement Name : t\nAnalysis Type : tran\ntd temp @ 25 = 1\n", "line 3", "swept")
  refused(".meas tran a max v(o):\n 0 1 2\n 0 3 4\n", "line 3", "later step")
  refused(".DATA d a b\n1 2\n3\n.ENDDATA\n", "3 values", "rows of 2")
  refused(".DATA d a b\n1 2\n", "cut short")
  refused(".DATA d MER\nFILE='x' a=1\n.ENDDATA\n", "other files")
end)

t.case("a step without a measure shifts no other", function()
  local rows, said =
    heard ".meas tran a avg v(o):\n 0 1\n 1 2\n 2 3\n.meas tran b avg v(p):\n 0 4\n 2 6\n"
  t.equal(rows:column("b")[3], 6)
  t.contains(said, "some steps lack")
end)

t.case(".DATA within a deck", function()
  local deck = "amp\nr1 a 0 r\n.DATA d\nr c\n1k 2\n3k 4\n.ENDDATA\n.tran 1n 2n sweep data=d\n.end\n"
  t.near(heard(deck):column "r", { 1e3, 3e3 }, 0)
end)

t.case("printed vectors are a log's results only where it has no measures", function()
  local log = "Circuit: a\n" .. ANALYSIS .. printed("vo", "0\t1.0\t\n1\t2.0\t\n")
  t.near(heard(log):column "vo", { 1, 2 }, 0)
  local rows, said = heard(log .. "gain = 3\n")
  t.equal(table.concat(rows:names()), "gain")
  t.contains(said, "ngspice_print")
  t.equal(#heard(log .. "gain = 3\n", { format = "ngspice_print" }), 2)
  refused(log .. "3\t4.0\t\n", "follows no row 2")
  refused(log .. "2\t4.0Note: late\n", "expected a number")
end)

t.case("printed runs follow each other, and names that are cut alike stay apart", function()
  local run = ANALYSIS .. printed("time  v(o)", "0\t0.0\t0.0\t\n1\t1.0\t%s\t\n")
  local log = "Circuit: a\n" .. run:format "5.0" .. run:format "6.0"
  t.near(heard(log, { at = "last" }):column "v(o)", { 5, 6 }, 0)
  local rows, said = heard(printed("offset_of_stage offset_of_stage", "0\t1.0\t2.0\t\n"))
  t.near(rows:column "offset_of_stage_2", { 2 }, 0)
  t.contains(said, "cuts names")
end)

t.case("a name that a run prints twice gets a warning", function()
  local run = ANALYSIS .. "r = 1\nv(b) = 2\n" .. ANALYSIS .. "v(b) = 3\ni(v1) = 4\n"
  t.contains(select(2, heard("Circuit: a\n" .. run:rep(3))), "print a name twice")
end)

t.finish()
