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

t.finish()
