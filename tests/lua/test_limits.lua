-- Tables of limits in yield and report, failed runs, and the overview.
local t = require "testing"

local plan = draw { inputs = { "x_1", "x_2", "x_3" }, samples = 200 }
math.randomseed(1)
local runs = plan:with {
  vout = function(row) return 1.2 + 0.01 * row.x_1 + 0.001 * t.normal() end,
  iq = function(row) return 23e-6 + 1e-6 * row.x_2 + 1e-7 * t.normal() end,
}
local function model_of(target, rows)
  return fit.fuse { data = rows or runs, target = target, basis = basis.hermite { "x_*" } }
end
local vout, iq = model_of "vout", model_of "iq"
local function file(body) return t.file("limits.csv", "metric,min,max,unit\n" .. body) end

t.case("a table gives the yield of the same specs written out", function()
  local wanted = yield({ { vout, min = 1.18, max = 1.22 }, { iq, max = 25e-6 } }).yield
  for _, body in ipairs {
    "vout,1.18,1.22,V\niq,,25u,A\n",
    "IQ,-inf,25uA,A\nVout,1180m,1.22 V,V\n",
  } do
    t.near(yield({ vout, iq, limits = file(body) }).yield, wanted, 1e-9)
    t.near(yield({ vout, iq, limits = read_limits(file(body)) }).yield, wanted, 1e-9)
  end
end)

t.case("a word in place of a limit gets a warning, and an empty cell none", function()
  local function said(body)
    return (t.messages(function() return read_limits(file(body)) end))
  end
  t.contains(
    said "vout,NaN,1.22,V\niq,0,25u,A\n",
    "line 2: 'NaN' is not a number, so this metric has no min"
  )
  t.contains(
    said "vout,1,2,V\r\niq,0,n/a,n/a\r\n",
    "line 3: 'n/a' is not a number, so this metric has no max"
  )
  t.equal(said "v out,,3 meg,n/a\niq,-inf,,A\n", "")
end)

t.case("what is left over on either side is named", function()
  local limits = file "vout,1.18,,V\niqq,,25u,A\n"
  local said, result = t.messages(function() return yield { vout, iq, limits = limits } end)
  t.contains(said, "limits 'iqq', but no metric has that name")
  t.contains(said, "did you mean 'iq'?")
  t.contains(said, "has no limit for iq")
  t.contains(result, "the limits of iqq")
  report { vout, iq, limits = limits, out = t.file "page.html" }
  t.contains(t.content(t.file "page.html"), "leaves out the limits of iqq")
  t.contains(t.content(t.file "page.html"), " mV<")
end)

t.case("bad limits are refused", function()
  for body, part in pairs {
    ["vout,2,1,V\n"] = "row 1: the min of 'vout', 2, is above its max",
    ["vout,1,,V\nVOUT,,2,V\n"] = "row 2: 'VOUT' has a row already",
    ["vout,low,,V\n"] = "the min 'low' is not a number",
    ["vout,1,,V\n,1,2,V\n"] = "row 2: the limit names no metric",
    ["vout,,,V\n"] = "has no limit in it",
    ["vout,,1M,V\n"] = "1.5m or 1.5meg",
    ["vout,#REF!,2,V\n"] = "the spreadsheet error #REF!",
    ["gain,1,,V\n"] = "has no limit for any of vout, iq",
    ["iq,,25,uA\n"] = "write the limit as 2.5e-05",
  } do
    t.fails(function() yield { vout, iq, limits = file(body) } end, part)
  end
  local misnamed = t.file("misnamed.csv", "metric,min,upper\nvout,1,2\n")
  t.fails(function() read_limits(misnamed) end, "has metric, min, upper")
  t.fails(function() yield { { iq, max = 1 }, limits = file "iq,,2,A\n" } end, "keep one")
  t.fails(function() yield { vout } end, "needs a min, a max, or 'limits'")
end)

t.case("failed runs can lower the yield", function()
  local broken = runs:with { vout = function(row, i) return i % 10 > 0 and row.vout or nil end }
  local result = yield { { model_of("vout", broken), max = 1.3 }, data = broken, failed = "fail" }
  t.near(result.yield, 0.9, 1e-6)
  t.near({ result.low, result.high }, { result.counted.low, result.counted.high }, 1e-6)
end)

t.case("a measure that fails far out of spec is not counted twice", function()
  local rows = draw({ inputs = { "x_1", "x_2" }, samples = 600 }):with {
    delay = function(row) return row.x_1 < 1 and row.x_1 + 0.01 * row.x_2 or nil end,
  }
  local options = { data = rows, target = "delay", basis = basis.hermite { "x_*" } }
  options.failed, options.curved = "fail", false
  local said, model = t.messages(function() return fit.fuse(options) end)
  t.equal(said:find "the basis takes", nil) -- the runs that are left lack a tail of x_1
  model:save(t.file "delay.json")
  local saved = read_model(t.file "delay.json")
  for _, request in ipairs { { { saved, max = 0.5 } }, { { model, max = 0.5 }, data = rows } } do
    t.near(yield(request).yield, 0.6915, 0.002)
  end
  -- Under a looser limit, the same runs are dies that the model would pass.
  local loose = select(2, t.messages(function() return yield { { saved, max = 5 } } end))
  t.near(loose.yield, 1 - loose.counted.failed / 600, 1e-4)
  t.below(loose.low, 0.8413)
  t.below(0.8413, loose.high)
end)

t.case("limits far from every sample get one warning, and a slip of the unit its own", function()
  local function said(body)
    return (t.messages(function() return yield { vout, iq, limits = file(body) } end))
  end
  local far = said "vout,1,1.3,V\niq,,40u,A\n"
  t.equal(select(2, far:gsub("warning", "")), 1)
  t.contains(far, "the min of 'vout', the max of 'vout', the max of 'iq' lie")
  t.contains(far, "target=vout")
  local slip = said "vout,1.18,1.22,\niq,,25,\n"
  t.contains(slip, "the max of 'iq' is 25 where the samples are about 2.3")
  t.contains(slip, "did you mean 2.5e-05?")
  t.equal(slip:find "beyond", nil)
end)

t.case("the overview of a hopeless design names the spec, and claims no saving", function()
  local _, found = t.messages(
    function() return overview { vout, iq, limits = file "vout,1.1,,V\niq,,15u,A\n" } end
  )
  t.contains(tostring(found), "almost no die passes: the spec is iq <= 1.5e-05")
  t.equal(tostring(found):find "plain", nil)
  t.equal(tostring(yield { { iq, max = 21e-6 } }):find "sigma on one side", nil)
end)

t.case("a count that contradicts the models is told", function()
  local shifted = runs:with { vout = function(row) return row.vout + 0.02 end }
  t.equal(yield({ { vout, max = 1.22 }, data = shifted }).disputed, true)
  t.equal(yield({ { vout, max = 1.22 }, data = runs }).disputed, nil)
end)

t.case("so many plain runs do give so narrow an interval", function()
  local found = overview { vout, limits = file "vout,,1.215,V\n" }
  local values = {}
  for row = 1, found.plain_runs do
    values[row] = row <= found.yield.yield * found.plain_runs + 0.5 and 1.2 or 2
  end
  local counted = yield({ { vout, max = 1.215 }, data = samples { vout = values } }).counted
  t.near((counted.high - counted.low) / (found.yield.high - found.yield.low), 1, 0.02)
end)

t.finish()
