-- Each simulator's format, and each version of the formats that bmfuse stores.
local t = require "testing"

local files = dofile(beside "../formats/samples.lua")

local function written(rows)
  rows:write(t.file "out.csv")
  return t.content(t.file "out.csv")
end

for i, file in ipairs(files) do
  local format, expected, content = table.unpack(file)
  t.case(("%s, sample %d"):format(format, i), function()
    local forms = { content }
    if not content:find "\0" then
      forms[2] = content:gsub("\n", "\r\n")
      forms[3] = content:gsub(
        utf8.charpattern,
        function(letter) return string.pack("<I2", utf8.codepoint(letter)) end
      )
    end
    for _, form in ipairs(forms) do
      t.equal(read(t.file("results", form)).format, format)
      t.equal(written(read(t.file "results")), expected)
      t.equal(written(read { t.file "results", format = format }), expected)
    end
  end)
end

local function sample(format, number)
  for _, file in ipairs(files) do
    number = number - (file[1] == format and 1 or 0)
    if number == 0 then return file[3] end
  end
end

t.case("a file that is cut short says so", function()
  for _, content in ipairs {
    sample("hspice", 1):sub(1, -6),
    sample("raw", 1):sub(1, -6),
    sample("raw", 2):sub(1, -3),
    sample("npy", 1):sub(1, -3),
    sample("ltspice_export", 1):sub(1, -4),
  } do
    t.fails(function() read(t.file("short", content)) end, "short", "cut short")
  end
  t.fails(function() read(t.file("log", "Circuit: a\nNo. of Data Rows : 1\n")) end, "no results")
  t.fails(function() read(t.file("log", "LTspice 17\nCircuit: a\n")) end, "no measures")
end)

t.case("zero bytes are no value, and an empty array is no table", function()
  local zeroed = sample("raw", 2) .. sample("raw", 1):sub(1, -3) .. "\0\0"
  t.fails(function() read { t.file("zeroed", zeroed), format = "raw" } end, "zeroed", "zero bytes")
  local header = "{'descr': '<f8', 'fortran_order': False, 'shape': (0, 900000), }\n"
  local empty = t.file("empty.npy", "\x93NUMPY\1\0" .. string.pack("<s2", header))
  t.fails(function() read(empty) end, "empty.npy", "is empty")
end)

t.case("doubtful rows get a warning", function()
  t.contains(t.messages(function() read(t.file("a.mc0", sample("hspice", 2))) end), "nominal run")
  t.contains(t.messages(function() read(t.file("a.mt0", "P = -1.0e+00\n")) end), "missing = -1")
end)

t.case("waveforms are sampled at a point", function()
  t.near(read({ t.file("a.prn", sample("xyce", 3)), at = 0.5 }):column "V(1)", { 1.5, 6 }, 1e-15)
  t.equal(#read { t.file("a.txt", sample("ltspice_export", 1)), at = "all" }, 4)
  t.fails(function() read { t.file "a.txt", at = 3 } end, "line 3", "no point at 3")
end)

t.case("Spectre's matrix takes its names from the file beside it", function()
  t.file("mcparam", 'gain   "dB20(VF(\\"out\\"))"\nidd  "IDC(V0)"\n')
  local rows = read(t.file("mcdata", " 60.5  1e-3 \n -1.11111e+36  2e-3 \n"))
  t.equal(rows.format, "spectre")
  t.equal(written(rows), "gain,idd\n60.5,0.001\n,0.002\n")
  t.fails(function() read(t.file("mcdata", "1 2 3\n")) end, "3 columns, but 2 names")
end)

t.case("a model file of version 1", function()
  local model = read_model(beside "../formats/model-1.json")
  local mean, sd = model:predict(
    samples { x1 = { 0.5 }, x2 = { -1 }, vdd = { 1.7 }, band = { "high" }, code = { 2 } }
  )
  t.near({ mean[1], sd[1] }, { 2.8907950891084, 0.0179503606906566 }, 1e-12)
  t.equal(#model:fitted(), 25)
  t.contains(model, "Prior 1")
end)

t.case("a model file that is newer or damaged", function()
  local whole = t.content(beside "../formats/model-1.json")
  for content, cause in pairs {
    [whole:gsub('"version": 1', '"version": 3')] = "version 3",
    [whole:sub(1, #whole // 2)] = "line",
    [whole:gsub('"coefficients":%[', "%01,")] = "damaged",
    [whole:gsub('"lines":%[', "%0[],")] = "damaged",
    [""] = "empty",
    ["a,b\n1,2\n"] = "model",
  } do
    t.fails(function() read_model(t.file("bad.json", content)) end, "bad.json", cause)
  end
end)

t.finish()
