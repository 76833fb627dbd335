-- Delimited text as people save it, and the ways in which it can be wrong.
local t = require "testing"

local function parsed(content, options)
  options = options or {}
  options[1] = t.file("table.txt", content)
  return read(options)
end

local function written(rows)
  rows:write(t.file "out.csv")
  return t.content(t.file "out.csv")
end

local function utf16(content, order, mark)
  local parts = { mark and string.pack(order .. "I2", 0xFEFF) or "" }
  for _, code in utf8.codes(content) do
    parts[#parts + 1] = string.pack(order .. "I2", code)
  end
  return table.concat(parts)
end

local CLEAN = "vdd,gain µ,corner\n1.5,-20.25,tt\n0.002,1000,ff\n3,4.7e-06,ss\n"

for name, content in pairs {
  ["a byte-order mark"] = "\u{FEFF}" .. CLEAN,
  ["UTF-16LE"] = utf16(CLEAN, "<", true),
  ["UTF-16BE"] = utf16(CLEAN, ">", true),
  ["UTF-16LE with no mark"] = utf16(CLEAN, "<"),
  ["UTF-16BE with no mark"] = utf16(CLEAN, ">"),
  ["Windows-1252"] = CLEAN:gsub("µ", "\xB5"),
  ["CRLF"] = CLEAN:gsub("\n", "\r\n"),
  ["CR"] = CLEAN:gsub("\n", "\r"),
  ["no last line end"] = CLEAN:sub(1, -2),
  ["tabs"] = CLEAN:gsub(",", "\t"),
  ["bars"] = CLEAN:gsub(",", "|"),
  ["aligned columns"] = CLEAN:gsub("gain µ", '"%0"'):gsub(",", "   "),
  ["decimal commas"] = CLEAN:gsub(",", ";"):gsub("%.", ","),
  ["a line that names the separator"] = "sep=;\n" .. CLEAN:gsub(",", ";"),
  ["quotes"] = CLEAN:gsub("[^,\n]+", '"%0"'),
  ["quoted decimal commas"] = CLEAN:gsub("[^,\n]+", '"%0"'):gsub("%.", ","),
  ["thousands"] = CLEAN:gsub("1000", '"1,000"'),
  ["spaces"] = CLEAN:gsub(",", " ,  "),
  ["empty rows"] = "\n" .. CLEAN:gsub("\n", "\n,,\n\n"),
  ["comments"] = "# run 3, 27 C\n" .. CLEAN:gsub("ff\n", "ff\n# 1,2,xx\n"),
  ["a title"] = "Monte Carlo,,\nTemperature,27,\n\n" .. CLEAN,
  ["units"] = CLEAN:gsub("corner\n", "%0V,[dB],\n"),
  ["dashes for units"] = CLEAN:gsub("corner\n", "%0-,-,\n"),
  ["trailing separators"] = CLEAN:gsub("\n", ",\n"),
  ["a repeated header"] = CLEAN:gsub("ff\n", "ff\nvdd,gain µ,corner\n"),
  ["names in a comment"] = "# " .. CLEAN,
  ["Fortran exponents"] = CLEAN:gsub("e%-06", "D-06"):gsub("1000", "1d+3"),
  ["a Unicode minus"] = CLEAN:gsub("%-", "−"),
  ["suffixes"] = CLEAN:gsub("0.002", "2mV"):gsub("1000", "1K"):gsub("e%-06", "µ"),
} do
  t.case(name, function() t.equal(written(parsed(content)), CLEAN) end)
end

t.case("suffixes are exact, and 1M is never guessed", function()
  t.near(
    parsed("x\n1.2m\n1meg\n3K\n4.7µ\n4.7\xB5\n5f\n2MHz\n"):column "x",
    { 1.2e-3, 1e6, 3e3, 4.7e-6, 4.7e-6, 5e-15, 2e6 },
    0
  )
  t.fails(
    function() parsed "a,r\n1,2\n2,1M\n" end,
    "line 3",
    "'1M' in column 'r'",
    'suffixes = "spice"'
  )
  t.equal(parsed("r\n1M\n", { suffixes = "si" }):column("r")[1], 1e6)
  t.equal(parsed("r\n1M\n", { suffixes = "spice" }):column("r")[1], 1e-3)
  t.equal(
    written(parsed "id,y\nlot,1\n5f,2\n1M,3\n007,4\nabc,5\nxyz,6\n"),
    "id,y\nlot,1\n5f,2\n1M,3\n007,4\nabc,5\nxyz,6\n"
  )
end)

t.case("1,234 needs a clue", function()
  t.fails(function() parsed 'a,b\n"1,234",2\n' end, "line 2", "'1,234'", "decimal")
  t.equal(parsed('a,b\n"1,234",2\n', { decimal = "." }):column("a")[1], 1234)
  t.equal(parsed("a\n1,234\n", { decimal = "," }):column("a")[1], 1.234)
  t.equal(parsed("a\tb\n1,234\t2,5\n"):column("a")[1], 1.234)
  t.near(parsed("a;b\n1.234,5;2\n1.000;3\n"):column "a", { 1234.5, 1000 }, 0)
end)

t.case("failures are missing, and shift nothing", function()
  local rows = parsed "a,b\nfailed,1\n2,eval err\n-1.11111e+36,3\n,4\n#N/A,5\n6,\n"
  t.equal(written(rows), "a,b\n,1\n2,\n,3\n,4\n,5\n6,\n")
  t.equal(
    written(parsed("a,b\n-1,1\nopen,2\n3,4\n", { missing = { -1, "open" } })),
    "a,b\n,1\n,2\n3,4\n"
  )
  t.equal(parsed("y,status\n1,ok\n2,failed\n"):column("status")[2], "failed")
end)

t.case("a stray word is reported with its place", function()
  for line, content in pairs {
    [2] = "x,y\n1,oops\n2,3\n3,5\n4,6\n",
    [4] = "x,y\n1,2\n2,3\n3,oops\n4,6\n",
  } do
    local said, rows = t.messages(function() return parsed(content) end)
    t.contains(said, ("line %d: column 'y' holds 'oops'"):format(line))
    t.fails(
      function() fit.ols { data = rows, target = "y", basis = basis.linear { "x" } } end,
      "line " .. line,
      "'oops'"
    )
  end
end)

t.case("names: unnamed, repeated, absent, in another case", function()
  t.equal(written(parsed ",a\n0,5\n1,6\n"), "index,a\n0,5\n1,6\n")
  t.equal(written(parsed "a,a\n1,2\n"), "a,a_2\n1,2\n")
  t.equal(written(parsed "f,100,200\n1,2,3\n4,5,6\n"), "f,100,200\n1,2,3\n4,5,6\n")
  t.equal(written(parsed "1 2\n3 4\n"), "column1,column2\n1,2\n3,4\n")
  t.equal(written(parsed("1 2\n", { names = { "a", "b" } })), "a,b\n1,2\n")
  t.equal(written(parsed("0,1\n5,6\n", { header = 1 })), "0,1\n5,6\n")
  t.equal(written(parsed "i\n1e-9,2e-9,3e-9\n"), "i\n1e-09\n2e-09\n3e-09\n")
  t.equal(parsed("Gain\n3\n"):column("gain")[1], 3)
  t.fails(function() parsed("Gain,GAIN\n3,4\n"):column "gain" end, "could mean")
end)

t.case("broken files get a clear error", function()
  samples({ a = { 1, 2, 3 } }):write(t.file "whole.csv.gz")
  samples({ a = { 1, 2, 3 } }):write(t.file "whole.csv.xz")
  for content, cause in pairs {
    [""] = "is empty",
    ["# nothing\n"] = "holds no table",
    ["\1\2\0\0\0\255\254\0\9"] = "binary data",
    ["PK\3\4\0\0\0x"] = "save or unpack the table as CSV",
    ['{"format": "bmfuse model"}'] = "read_model",
    ["a,b,c\n1,2,3\n4,5,6\n7,8"] = "line 4: this row has 2 cells",
    ["a,b\n1,2\n3,4\n5,6,7\n1,1\n"] = "line 4: this row has 3 cells",
    ['a,b\n1,2\n3,"x\n4,y\n'] = "line 3: a quote is never closed",
    [utf16(CLEAN, "<", true):sub(1, -2)] = "not valid UTF-16",
    [utf16(CLEAN .. "1,2,", "<", true) .. "\0\xD8a\0"] = "not valid UTF-16",
    [utf16(CLEAN .. "1,2,", "<", true) .. "\0\xDC"] = "not valid UTF-16",
    [utf16(CLEAN .. "1,2,", "<", true) .. "\0\xD8"] = "not valid UTF-16",
    [t.content(t.file "whole.csv.gz"):sub(1, -6)] = "cut short",
    [t.content(t.file "whole.csv.xz"):sub(1, -6)] = "cut short",
  } do
    t.fails(function() parsed(content) end, "table.txt", cause)
  end
  t.fails(function() read(t.file "tabel.txt") end, "no such file", "did you mean 'table.txt'")
  t.fails(function() read(t.file "") end, "directory")
end)

t.case("limits are named", function()
  t.fails(function() parsed(("1,"):rep(1000001) .. "1\n") end, "limit of 1000000 columns")
  local names = {}
  for m = 1, 2000 do
    names[m] = "x" .. m
  end
  local wide = draw({ inputs = names, samples = 3 }):with { y = { 1, 2, 4 } }
  t.fails(
    function()
      fit.omp {
        data = wide,
        target = "y",
        basis = basis.polynomial { "x*", degree = 4 },
      }
    end,
    "limit"
  )
  t.fails(function() read_model(t.file("deep.json", '{"a":' .. ("["):rep(100))) end, "32")
end)

t.case("numbers and text survive being written", function()
  local numbers, texts = { 0.1, 5e-324, 1.7976931348623157e308, -1 / 3, math.huge }, {}
  for i = 1, 3000 do
    numbers[i] = numbers[i] or t.normal() * 10.0 ^ math.random(-40, 40)
    texts[i] = (
      { "=1+1", "+x", "-y", "@z", "'=a", 'a "b", c', " pad ", "two\nlines", "#tag", "é" }
    )[i % 10 + 1]
  end
  local rows = samples { { "=name", texts }, { "value", numbers } }
  for _, name in ipairs { "a.csv", "a.tsv", "a.csv.gz", "a.tsv.xz" } do
    rows:write(t.file(name))
    local back = read(t.file(name))
    local back_texts, back_numbers = back:column "=name", back:column "value"
    for i, number in ipairs(numbers) do
      t.equal(back_numbers[i], number)
      t.equal(back_texts[i], texts[i])
    end
  end
  assert(not ("\n" .. t.content(t.file "a.csv")):find '\n"?[=+@-]')
end)

t.case("a file larger than the reader's window", function()
  local count = 300000
  local rows =
    parsed("name,x\n" .. ('"' .. ("a"):rep(40) .. '\r\nb",1.5\r\n'):rep(count) .. "end,7\r\n")
  t.equal(#rows, count + 1)
  t.near(rows:select({ "x" }):summary():column "mean", { (1.5 * count + 7) / (count + 1) }, 1e-12)
  t.equal(rows:rows(count + 1):column("name")[1], "end")
end)

t.case("globs come in natural order, and join on a key", function()
  for _, run in ipairs { 10, 2, 1 } do
    t.file(("run%d.csv"):format(run), ("run,y\n%d,%d\n"):format(run, -run))
  end
  local outputs = read(t.file "run*.csv")
  t.near(outputs:column "run", { 1, 2, 10 }, 0)
  t.equal(
    written(parsed("run,x\n10,7\n1,8\n2,9\n"):join { outputs, on = "run" }),
    "run,x,y\n10,7,-10\n1,8,-1\n2,9,-2\n"
  )
  t.fails(function() read(t.file "none*.csv") end, "no file matches")
end)

t.case("UTF-16 and Windows-1252 decode as iconv has them, across every buffer's edge", function()
  local function agrees(encoding, word, rows)
    local mark = encoding:find "^UTF" and "\u{FEFF}" or ""
    local path = t.file("utf8.csv", mark .. "n,word\n" .. ("1,a" .. word .. "a\n"):rep(rows))
    assert(os.execute(("iconv -f UTF-8 -t %s '%s' >'%s'"):format(encoding, path, t.file "x.csv")))
    local decoded
    t.messages(function() decoded = read(t.file "x.csv"):column "word" end)
    for row = 1, rows do
      t.equal(decoded[row], "a" .. word .. "a")
    end
  end
  for _, encoding in ipairs { "UTF-16LE", "UTF-16BE" } do
    agrees(encoding, "µ\u{7FF}\u{800}\u{D7FF}\u{E000}\u{10000}𝜎\u{10FFFF}b", 20000)
  end
  agrees(
    "CP1252",
    "€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ¡µÿ",
    2
  )
end)

t.finish()
