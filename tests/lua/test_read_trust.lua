-- A reader takes only results, names what it does not read, and drops nothing without a word.
local t = require "testing"

-- The table as CSV, and the remarks.
local function reading(content, options)
  options = options or {}
  options[1] = t.file("results", content)
  local said = t.messages(function() read(options):write(t.file "out.csv") end)
  return t.content(t.file "out.csv"), said
end

local function refused(content, ...)
  t.fails(function() read(t.file("results", content)) end, "results", ...)
end

t.case("limits, units and statistics are left out with a note", function()
  local head = "die,x,vref\n"
  for _, dies in ipairs { "D1,0,1.19\nD2,1,1.21\nD3,2,1.2\n", "1,0,1.19\n2,1,1.21\n3,2,1.2\n" } do
    for _, content in ipairs {
      head .. "Unit,,V\nLSL,,1.1\nUSL,,1.3\n" .. dies,
      head .. "Lower Limit,,1.1\nUpper Limit,,1.3\n,um,V\n\n" .. dies,
      head .. "Min,0,1.1\nMax,9,1.3\nUnits,um,V\n" .. dies,
      "LimitL,0,1.1\nLimitU,9,1.3\n" .. head .. dies,
      head .. dies .. "\nMean,1,1.2\nStd. Dev.,1,0.01\nN,3,3\nmin,0,1.19\n",
      head .. dies .. ",Average,1.2\nYield: 100%\n",
      head .. dies:gsub("\n", "\nmean,0,1.19\n", 1),
    } do
      for _, separator in ipairs { ",", ";", "\t" } do
        local rows, said = reading((content:gsub(",", separator)))
        t.equal(rows, head .. dies)
        t.contains(said, "left out")
      end
    end
  end
  local all = head .. "D1,0,1\nD2,1,3\nmean,0.5,2\n"
  t.equal(reading(all, { all_rows = true }), all)
end)

t.case("corners and names that look like statistics stay", function()
  for _, content in ipairs {
    "corner,vdd\nmin,1.1\ntyp,1.2\nmax,1.3\n",
    "corner,vdd\nmin,1.1\nmax,1.3\n",
    "corner,vdd\nLL,1.1\nHH,1.3\nlow,1\n",
    "name,value\ngain,3\nmean,4\npower,5\nsigma,6\n",
    "unit,v,a\n1,2,3\n4,5,6\n",
    "mean,sigma\n1,2\n3,4\n",
    "measure,value\nmean(out),1\ngain,2\n",
  } do
    local rows, said = reading(content)
    t.equal(rows, content)
    t.equal(said, "")
  end
end)

t.case("a mark that the header lacks is no separator", function()
  t.equal(read(t.file("a.csv", "x,c\n1,a; b\n")):column("c")[1], "a; b")
  t.equal(read(t.file("a.csv", "x,c\n1,a|2|3\n2,b|4|5\n3,c|6|7\n")):column("x")[3], 3)
end)

t.case("only a file that ends within a row is called cut short", function()
  refused("a,b,c\n1,2,3\n4,5,6\n7,8", "cut short")
  refused("a,b,c\n1,2,3\n7,8\n4,5,6\n1,2,3\n", "line 3", "fill it with empty cells")
end)

t.case("files that are not read are named, with what to export", function()
  refused("Test,Name,Yield,Min\nYield Estimate: 90 %\namp,,,\n", "Yield view", "Detail - Transpose")
  refused("FAR:A|4|2|U\nMIR:L1|P1\nPIR:1|1\n", "ATDF", "STDF")
  refused("\nEXTRACT for AC ANALYSIS\n  PARAM V = 1.1\n  *G = 4\n", "Eldo", "CSV")
  refused("PK\3\4\0\0\0\0x.npy", ".npz", "np.save")
  refused("PK\3\4\0\0\0\0xl/workbook.xml", "Excel workbook", "CSV")
  refused("\x89HDF\r\n\26\n\0\0", "HDF5")
  refused("Spectre (R) Circuit Simulator\nreltol = 1e-3\n", "Spectre's log")
  refused("divider\nR1 a 0 1k\nV1 a 0 1\n.op\n.end\n", "netlist")
end)

t.case("a title does not make a table a simulator's file", function()
  for _, title in ipairs { "LTspice results", "Lab 3\nMeasurement: gain", "$data from the lab" } do
    t.equal(reading(title .. "\na,b\n1,2\n3,4\n"), "a,b\n1,2\n3,4\n")
  end
end)

t.case("an HSPICE listing gives its measures alone", function()
  local top = " ****** HSPICE -- A-2030 ******\n lvltim= 4   dvdt= 3\n ft= 250.00m\n"
  local banner = " ****** transient analysis tnom= 25.000 temp= %d.000 ******\n ******\n"
  refused(top .. " ****** operating point information ******\n v= 1\n", "HSPICE listing", ".mt0")
  local runs = top
    .. " *** monte carlo  index = 1 ***\n"
    .. banner:format(25)
    .. " td= 4.0p targ= 1n trig= 1n\n f= 1.5x at= 1n\n   from= 0. to= 1n\n"
    .. " *** monte carlo  index = 2 ***\n"
    .. " *** monte carlo  index = 3 ***\n td= failed targ= not found\n f= 2.0x\n"
    .. " meas_variable = td\n mean = 4.0p\n ***** job concluded\n"
  t.equal(reading(runs), 'td,f\n4e-12,1500000\n"",\n,2000000\n')
  local swept = " *** parameter vdd = %d.0 ***\n" .. banner .. " td= 2.0\n"
  t.equal(
    reading(top .. swept:format(1, 25) .. swept:format(2, 85)),
    "vdd,td,temper\n1,2,25\n2,2,85\n"
  )
end)

t.case("ADE's corner settings are columns", function()
  local rows, said = reading [[
,,Parameter,,,,C0,max
,,vsup,,,,1.1,1300m
,,models.scs,,,,ss,ff

Point,Test,Output,Spec,Min,Max,C0,max
Parameters: cl=1,,,,,,,
1,tb,td,< 4,2,3,3,2
]]
  t.equal(rows, "Point,Corner,vsup,models.scs,cl,td\n1,C0,1.1,ss,1,3\n1,max,1.3,ff,1,2\n")
  t.contains(said, "specs")
end)

t.case("LTspice's infinite and undefined decibels, and steps that would be merged", function()
  local log = "Circuit: a\n.step k=1\n.step k=2\n.step k=3\nMeasurement: g\n step\tg\n 1\t%s\n"
    .. " 2\t(-1.#INFdB,0°)\n 3\t(-1.#INDdB,-1.#IND°)\n"
  local gains = read(t.file("a.log", log:format "(3dB,0°)")):column "g"
  t.equal(gains[2], -math.huge)
  t.equal(gains[3] ~= gains[3], true)
  t.contains(select(2, reading(log:format "oops")), "line 7")
  refused(log:format(1):rep(2), "second log")
end)

t.case("Xyce's measure over its limit, and Spectre's mark with either sign", function()
  local over = "PEAK = 1.5e+00 FAILED: Measure exceeds failure value of 1\nLOW = 2.0e-01\n"
  t.equal(reading(over), "PEAK,LOW\n1.5,0.2\n")
  t.contains(select(2, reading "TD = 0.000000e+00\n"), "missing = 0")
  t.equal(reading "a,b\n1,1.11111e+36\n-1.11111e+36,2\n", "a,b\n1,\n,2\n")
end)

t.case("NumPy's text, padding and halves; what follows an array or a gzip stream", function()
  local fields = "[('g', '<f2'), ('', '|V2'), ('c', '<U2'), ('s', '|S3')]"
  local header = ("{'descr': %s, 'fortran_order': False, 'shape': (1,), }\n"):format(fields)
  local array = "\x93NUMPY\1\0"
    .. string.pack("<s2I2I2I4I4c3", header, 0xBE00, 7, 0xB5, 0x20AC, "ff")
  t.equal(reading(array), "g,c,s\n-1.5,µ€,ff\n")
  t.contains(select(2, reading(array .. array)), "only the first array")
  refused(array:gsub("<f2", "<c8"), "complex")
  samples({ a = { 1, 2 } }):write(t.file "a.csv.gz")
  t.equal(reading(t.content(t.file "a.csv.gz") .. ("\0"):rep(500)), "a\n1\n2\n")
end)

t.case("waveforms that start at different points stay apart, and at= takes a suffix", function()
  local path = t.file("waves.csv", "t,v\n0,0\n0.002,2\n0.004,4\n0.001,5\n0.003,7\n")
  t.equal(reading(t.content(path), { at = "last" }), "t,v\n0.004,4\n0.003,7\n")
  t.equal(recipe.read({ data = { path }, at = "2m" }):column("v")[2], 6)
end)

t.case("what may be no sample or no result gets a warning", function()
  local late = "v,die\n1.1,LSL\n" .. ("1.2,D1\n"):rep(5)
  t.contains(select(2, reading(late)), "line 2 has 'LSL'")
  t.contains(select(2, reading "Solver ready\nreltol = 1e-3\n"), "no format that bmfuse knows")
  t.contains(select(2, reading "die,v\n1,1.2\n*2,0.1\n3,1.2\n"), "line 3 starts with *")
  t.equal(select(2, reading "gain = 3\npm = 60\n"), "")
end)

t.case("a raw file with a header in UTF-16 is LTspice's, though it does not say so", function()
  local header = "Title: t\nPlotname: Transient Analysis\nFlags: real\nNo. Variables: 2\n\z
    No. Points: 1\nVariables:\n\t0\ttime\ttime\n\t1\tV(a)\tvoltage\nBinary:\n"
  t.equal(reading(header:gsub(".", "%0\0") .. string.pack("<df", 0, 1.5)), "time,V(a)\n0,1.5\n")
end)

local function dies(pattern)
  local lines = {}
  for i = 1, 9 do
    lines[i] = pattern:gsub("#", i) .. (",1.2%d\n"):format(i)
  end
  return table.concat(lines)
end

t.case("rows that lack the samples' number are left out where more speaks against them", function()
  for _, case in ipairs {
    { "part,bin,v\n", ",,V\n,,1.1\n,,1.3\n", "#,1", "" },
    { "part,bin,v\n", ",,1.3\n,,1.1\n,,V\n", "#,1", "Tested,,9\n" },
    { "part,site,v\n", ",,V\n,,1.1\n,,1.3\n", "#,1", "" },
    { "part,site,v\n", "Min Limit,,1.1\nForce1,,5\nBest,,1.29\n", "#,1", "" },
    { "part,hbin,v\n", "Tests#,,100\nPatterns,,\nHighL,,1.3\nLowL,,1.1\n", "P-#,1", "" },
    { "lot,die,v\n", "L7,LSL,1.1\nL7,USL,1.3\n", "L7,#", "L7,Mean,1.25\n" },
    { "run,v\n", "Spec,< 1.3\n", "#", "" },
    { "run,v\n", "", "#", "\n,1.25\n,0.03\n" },
    { "run,v\n", "", "#", "---,---\nMittelwert,1.25\nStd Dev,0.03\n" },
  } do
    local head, above, pattern, below = table.unpack(case)
    for _, separator in ipairs { ",", "\t" } do
      local rows, said = reading(((head .. above .. dies(pattern) .. below):gsub(",", separator)))
      t.equal(rows, head .. dies(pattern))
      t.contains(said, "left out")
    end
  end
end)

t.case("a sample that has lost its number stays", function()
  local unsure = "run,v\n" .. dies "#" .. ",1.25\n"
  local rows, said = reading(unsure)
  t.equal(rows, unsure)
  t.contains(said, "line 11 is kept as a sample, though it has no 'run'")
  for _, rest in ipairs { ",1,1.2\n" .. dies "#,1", "D0,,1.2\n" .. dies "D#,1" } do
    t.equal(reading("part,bin,v\nLSL,,1.1\n" .. rest), "part,bin,v\n" .. rest)
  end
  local stray = "D0,edge,1.2\n" .. dies "D#,1"
  t.equal(reading("die,x,v\nLSL,,1.1\n" .. stray), "die,x,v\n" .. stray)
end)

t.case("limits under a label that fills the first columns, and under two rows of names", function()
  for _, top in ipairs {
    "[Data]\npart,site,bin,v\nUnit,Unit,Unit,V\nMin,Min,Min,1.1\nMax,Max,Max,1.3\n",
    "Lot,L7\n\nTest Name,,,v\nLower Limit,,,1.1\nUpper Limit,,,1.3\nUnits,,,V\n\npart,site,bin\n",
  } do
    local log = top .. dies "#,2,1"
    t.equal(reading(log), "part,site,bin,v\n" .. dies "#,2,1")
    t.equal(reading(log .. "\n" .. log), "part,site,bin,v\n" .. dies("#,2,1"):rep(2))
    read(t.file("a.csv", log)):limits():write(t.file "limits.csv")
    t.equal(t.content(t.file "limits.csv"), "metric,min,max,unit\nv,1.1,1.3,V\n")
  end
end)

t.case("closing lines and a summary of bins are no dies, and tables are not mixed", function()
  local head, body = "part,bin,u,v\n", dies "#,1,5"
  for _, tail in ipairs { "\nStopped at,noon\n", "\nSummary\nbin,count\n1,9\n5,0\n" } do
    local rows, said = reading(head .. body .. tail)
    t.equal(rows, head .. body)
    t.contains(said, "line 12 begins text that is not part of the table")
  end
  t.equal(
    reading(head .. body .. "\nNext wafer\n1,5,7\n" .. body),
    head .. body .. "1,5,7,\n" .. body
  )
  t.equal(reading(head .. body .. '"Part",Bin,U,V\n' .. body), head .. body .. body)
  refused(head .. body .. "part,bin,v,u\n" .. body, "line 11", "another table")
  refused(head .. body .. "\na,b,c,d\n" .. body, "line 12", "another table")
end)

t.case("ngspice's options are no results, and a line may hold several", function()
  local log = "Circuit: a\nDoing analysis at TEMP = 27.0 and TNOM = 27.0\n"
  local options = "* Current simulation options *\ntnom = 300.15\nxmu = 0.5\nDefault AS: 0.0\n"
  t.equal(reading(log .. options .. "gain = 3\n"), "gain\n3\n")
  t.equal(reading(log .. "a = 1 b=2\ntd = 3 targ= 4 trig= 1\n"), "a,b,td\n1,2,3\n")
  t.contains(select(2, reading(log .. "a = 1\nvo = 2 mV\n")), "'vo = 2 mV', are passed over")
end)

t.case("HSPICE's x for mega, its runs on one line, and analyses that each have runs", function()
  local top = "$ a remark\n.TITLE 't'\n"
  t.equal(reading(top .. "f alter#\n1.5x 1\n"), "f,alter#\n1500000,1\n")
  t.equal(reading ".DATA d r\n2X\n.ENDDATA\n", "r\n2000000\n")
  t.equal(reading(top .. "index = 1 td = 5\nindex = 2 td = failed\n"), "index,td\n1,5\n2,\n")
  local runs = " ****** %s analysis tnom= 25 temp= 25 ******\n"
    .. (" *** a remark ***\n *** monte carlo index = 1 ***\n NAME= 1.0\n"):rep(2)
  local listing = " ****** HSPICE -- A-2030 ******\n" .. runs:format("ac"):gsub("NAME", "gain")
  t.equal(reading(listing .. " pm= not found\n"), "gain,pm\n1,\n1,\n")
  local _, said = reading(listing .. runs:format("transient"):gsub("NAME", "td"))
  t.contains(said, "in different rows")
end)

t.finish()
