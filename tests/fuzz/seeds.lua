-- Writes the fuzzers' first inputs into a folder.
local core = require "bmfuse.native.core"

local p = params { folder = { required = true } }

for i, file in ipairs(dofile(beside "../formats/samples.lua")) do
  core.write_file(("%s/%s-%d"):format(p.folder, file[1], i), file[3])
end
local stdf = dofile(beside "../formats/stdf.lua")
core.write_file(p.folder .. "/stdf-big", stdf(">").sample())
core.write_file(p.folder .. "/stdf-little", stdf("<").sample())
core.write_file(
  p.folder .. "/datalog",
  "No,Bin,A,B\nUnit,,mV,\nLSL,,1V,2uA\nUSL,,2V,5uA\n1,1,1500,3\n2,5,9\n3,1,1400,4\n"
)
local rows =
  samples { x = { 1, 2, 3, 5 }, y = { 2.5, 1, 4e-9, 7 }, corner = { "tt", "tt", "ff", "ff" } }
for _, name in ipairs { "table.tsv", "table.csv.gz", "table.csv.xz" } do
  rows:write(p.folder .. "/" .. name)
end
core.write_file(p.folder .. "/wide", "\255\254" .. ("a,b\r\n1,2\r\n"):gsub(".", "%0\0"))
local terms = basis.linear { "x" }
fit.ols({ data = rows, target = "y", basis = terms }):save(p.folder .. "/model-ols")
fit.fuse({ data = rows, target = "y", basis = terms, by = "corner" }):save(
  p.folder .. "/model-fuse"
)
read_model(beside "../formats/model-2.json"):save(p.folder .. "/model-curved")
read_model(beside "../formats/model-2-no-factor.json"):save(p.folder .. "/model-no-factor")
for name, deck in pairs(dofile(beside "../formats/decks.lua")) do
  core.write_file(("%s/netlist-%s"):format(p.folder, name), deck)
end
