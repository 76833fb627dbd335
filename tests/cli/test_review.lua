-- A design review in three commands: metrics in their own units, corners and a sheet of limits.
local json = require "bmfuse.native.json"
local shell = dofile(beside "shell.lua")
local t = require "testing"

local INPUTS = {
  { "I0.M1:vth0", 0.45, 3e-3 },
  { "I0.M2:vth0", 0.45, 3e-3 },
  { "I0.M1:u0", 0.04, 4e-4 },
  { "M3<0>.dl", 0, 2e-9 },
  { "M3<1>.dl", 0, 2e-9 },
  { "toxe", 4e-9, 4e-11 },
}
local METRICS = { "Vos", "Idd", "PSRR+", "PSRR-", "V(out)" }
local CORNERS = { { "ff", -40, 0.8 }, { "ff", 125, 0.3 }, { "ss", -40, -0.2 }, { "ss", 125, -0.7 } }
local REACH = 5

-- Metric m is 10^-m (100 + its departure), and passes within REACH of 100.
local function departure(m, z, shift, gain)
  local sum = shift * (m % 2 == 0 and 1 or -1.5)
  for k = 1, #INPUTS do
    sum = sum + gain * math.sin(m * k + m) * z[k]
  end
  return sum
end

local function die()
  local z = {}
  for k = 1, #INPUTS do
    z[k] = t.normal()
  end
  return z
end

local function write_runs(name, count, corners, gain)
  local header = { "run", "corner", "temp" }
  for k, input in ipairs(INPUTS) do
    header[k + 3] = input[1]
  end
  local lines = { table.concat(header, ",") .. "," .. table.concat(METRICS, ",") }
  for _, corner in ipairs(corners) do
    for _ = 1, count do
      local z, cells = die(), { #lines, corner[1], corner[2] }
      for k, input in ipairs(INPUTS) do
        cells[k + 3] = input[2] + input[3] * z[k]
      end
      for m = 1, #METRICS do
        cells[#cells + 1] = 10 ^ -m * (100 + departure(m, z, corner[3], gain) + 0.02 * t.normal())
      end
      lines[#lines + 1] = table.concat(cells, ",")
    end
  end
  t.file(name, table.concat(lines, "\n") .. "\n")
end

local function true_yield()
  local passed, count = 0, 30000
  for _ = 1, count do
    local z, passes = die(), true
    for m = 1, #METRICS do
      for _, corner in ipairs(CORNERS) do
        passes = passes and math.abs(departure(m, z, corner[3], 1.2)) <= REACH
      end
    end
    passed = passed + (passes and 1 or 0)
  end
  return passed / count
end

math.randomseed(1)
write_runs("sch.csv", 60, { { "tt", 27, 0 } }, 1)
write_runs("lay.csv", 12, CORNERS, 1.2)
local variables, specs = { "name,mean,sigma" }, { "\u{FEFF}Metric;Min;Max;Unit;Owner" }
for k, input in ipairs(INPUTS) do
  variables[k + 1] = table.concat(input, ",")
end
for m, name in ipairs(METRICS) do
  local low, high = 10 ^ -m * (100 - REACH), 10 ^ -m * (100 + REACH)
  specs[m + 1] = ("%s;%g;%g;V;analog"):format(name, low, high):gsub("%.", ",")
end
t.file("vars.csv", table.concat(variables, "\n") .. "\n")
t.file("specs.csv", table.concat(specs, "\r\n") .. "\r\nslew;1;;V;\r\n;;;;\r\n")

local FIT = "$BMFUSE fuse data=lay.csv corners=corner,temp variables=vars.csv prior=sch.csv "

t.case("three commands give the yield at all corners, and its report", function()
  local fitted = shell.run(FIT .. "limits=specs.csv out=models")
  t.contains(shell.output(fitted), "5 fuse models in 6 inputs and 4 states")
  t.contains(fitted.errors, "'slew'")
  local gated = shell.bmfuse("yield", "model=models", "limits=specs.csv", "json=-")
  local result, truth = json.decode(shell.output(gated)), true_yield()
  t.near(result.yield, truth, 0.015)
  t.below(result.low, truth + 0.005)
  t.below(truth - 0.005, result.high)
  t.equal(result.unchecked[1], "slew")
  shell.output(shell.bmfuse("report", "model=models", "limits=specs.csv", "out=review.html"))
  for _, name in ipairs { "slew", "ss", table.unpack(METRICS) } do
    t.contains(t.content(t.file "review.html"), name)
  end
end)

t.case("the other recipes take the folder", function()
  t.contains(shell.output(shell.bmfuse("score", "model=models", "data=lay.csv")), "PSRR-: error")
  local predicted = shell.bmfuse("predict", "model=models", "data=lay.csv", "keep=run")
  t.contains(shell.output(predicted), "V(out)_predicted")
  shell.output(shell.bmfuse("export", "model=models", "format=c", "out=code"))
  t.contains(t.content(t.file "code/V_out.c"), "V_out_4")
  shell.refused(shell.bmfuse("export", "model=models", "out=a.c"), 2, "give format=")
end)

t.case("sizing prints percents, and writes shares", function()
  local printed =
    shell.output(shell.bmfuse("sizing", "model=models", "limits=specs.csv", "out=gains.csv"))
  local gain, after = printed:match "([%d.]+) points +([%d.]+) %%"
  local best = read(t.file "gains.csv"):head(1)
  t.near({ gain / 100, after / 100 }, { best:column("gain")[1], best:column("yield")[1] }, 1e-4)
end)

t.case("targets are a list or a glob, and several need a folder", function()
  local plain = "$BMFUSE fit data=sch.csv variables=vars.csv "
  t.contains(shell.output(shell.run(plain .. "'target=V(out),PSRR*' out=few/")), "3 ols models")
  shell.output(shell.run(plain .. "target=Vos out=few"))
  t.equal(#read_models(t.file "few"), 4)
  shell.refused(shell.run(plain .. "target=Vos,Idd out=both.json"), 2, "name a folder")
  shell.refused(shell.run(plain .. "target=Vos limits=specs.csv"), 2, "target")
  shell.refused(shell.run(plain), 2, "target=", "is missing")
end)

t.finish()
