-- Yields at all corners, on linear circuits whose right results have a closed form.
local json = require "bmfuse.native.json"
local shell = dofile(beside "../cli/shell.lua")
local t = require "testing"

local terms = basis.hermite { "x_*" }
local SHIFT = { ss = -1, tt = 0, ff = 0.5 }

---The normal distribution function, by Simpson's rule.
local function phi(z)
  local sum, steps = 0, 400
  for i = 0, steps do
    local weight = (i == 0 or i == steps) and 1 or i % 2 == 1 and 4 or 2
    sum = sum + weight * math.exp(-(z * i / steps) ^ 2 / 2)
  end
  return 0.5 + sum * z / steps / 3 / math.sqrt(2 * math.pi)
end

local function runs(cross, samples)
  local plan =
    draw { inputs = { "x_1", "x_2" }, samples = samples or 12, cross = cross, independent = true }
  return plan:with {
    y = function(r)
      return r.x_1
        + SHIFT[r.corner]
        + (cross.temp and r.temp / 200 or 0)
        + (cross.code and r.code or 0)
        + 1e-3 * t.normal()
    end,
    z = function(r) return r.x_2 + 1e-3 * t.normal() end,
  }
end
local CORNERS = { "ss", "tt", "ff" }
local pvt = runs { corner = CORNERS, temp = { -40, 100 } } -- y is shifted by -1.2 to 1
local y = fit.fuse { data = pvt, target = "y", basis = terms, corners = { "corner", "temp" } }
local SPEC, ALL = { y, min = -3, max = 3 }, phi(2) - phi(-1.8)

t.case("a die must pass at every corner", function()
  local found = yield { SPEC }
  t.near(found.yield, ALL, 2e-3)
  t.equal(#found.corners, 6)
  t.equal(found.worst_corner, "corner = ss, temp = -40")
  t.equal(found.specs[1].worst_corner, found.worst_corner)
  local row = found.corners:where { corner = "corner = ff, temp = 100" }
  t.near(row:column("yield")[1], phi(2) - phi(-4), 2e-3)
  t.equal(row:column("count")[1], 12)
  t.contains(tostring(found), "yield at all 6 corners")
  found:save(t.file "yield.json")
  t.equal(#json.decode(t.content(t.file "yield.json")).corners.yield, 6)
end)

t.case("a saved model remembers its corners, in a file of version 1", function()
  y:save(t.file "y.json")
  t.equal(json.decode(t.content(t.file "y.json")).version, 1)
  t.near(yield({ { read_model(t.file "y.json"), min = -3, max = 3 } }).yield, ALL, 2e-3)
end)

t.case("state picks one corner, or some", function()
  t.near(yield({ SPEC, state = "corner=ff,temp=-40" }).yield, phi(2.7) - phi(-3.3), 1e-3)
  t.near(yield({ SPEC, state = { corner = "ff" } }).yield, phi(2) - phi(-3.3), 2e-3)
  t.fails(function() return yield { SPEC, state = "corner=fs" } end, "unknown state")
end)

t.case("models with all, some and no corner columns combine", function()
  for _, corners in ipairs { false, "corner" } do
    local z = fit.fuse { data = pvt, target = "z", basis = terms, corners = corners or nil }
    local found = yield { SPEC, { z, max = 1 } }
    t.near(found.yield, ALL * phi(1), 5e-3)
    t.equal(#found.corners, 6)
  end
end)

t.case("a die keeps one setting of its knobs at all corners", function()
  local rows = runs { corner = CORNERS, code = { -1, 1 } }
  local model =
    fit.fuse { data = rows, target = "y", basis = terms, by = "code", corners = "corner" }
  -- With code 1, x passes from -1 to -0.5; with code -1, from 1 to 1.5.
  local spec = { model, min = -1, max = 1 }
  t.near(yield({ spec }).yield, phi(-0.5) - phi(-1) + phi(1.5) - phi(1), 0.01)
  t.near(yield({ spec, state = 1 }).yield, phi(-0.5) - phi(-1), 0.01)
  t.fails(function() return model:spread() end, "which setting")
end)

t.case("by keeps its meaning, beside the yield in all states and a warning", function()
  local model = fit.fuse { data = pvt, target = "y", basis = terms, by = { "corner", "temp" } }
  local found
  t.contains(
    t.messages(function() found = yield { { model, min = -3, max = 3 } } end),
    "looks like a corner"
  )
  t.near(found.yield, phi(4.2) - phi(-4), 1e-3)
  t.near(found.all_states.yield, ALL, 3e-3)
  t.equal(yield({ { model, min = -3, max = 3 }, tuned = true }).like_corner, nil)
end)

t.case("the interval holds the yield whether or not corners share what is unexplained", function()
  local rows = runs({ corner = CORNERS }, 150):with { noise = function() return t.normal() end }
  local model = fit.fuse { data = rows, target = "noise", basis = terms, corners = "corner" }
  local found = yield { { model, min = -1.5, max = 1.5 } }
  local one = phi(1.5) - phi(-1.5)
  t.near(found.if_independent, one ^ 3, 0.08)
  t.below(found.low, one ^ 3)
  t.below(one - 0.03, found.high)
  t.contains(tostring(found), "unexplained")
end)

t.case("corner, limit, spread and contributions range over the corners", function()
  local worst = y:corner { sigma = 3, side = "low" }
  t.near(worst.value, -4.2, 0.01)
  t.equal(worst.corner, "corner = ss, temp = -40")
  t.near(y:corner({ limit = 3 }).sigma, 2, 0.01)
  t.near(y:limit({ yield = phi(2), side = "high" }).max, 3, 0.01)
  t.equal(#y:spread().corners, 6)
  t.equal(y:contributions():column("name")[1], "x_1")
  -- Here each corner fails other dies, so the worst one's own limit would be too tight.
  local rows =
    pvt:with { w = function(r) return r.temp > 0 and r.x_1 or r.x_2 + 1e-3 * t.normal() end }
  local w = fit.fuse { data = rows, target = "w", basis = terms, corners = "temp" }
  t.near(w:limit({ yield = phi(2) ^ 2, side = "high" }).max, 2, 0.02)
end)

t.case("a gate does not pass on corners that were fitted as knobs", function()
  pvt:write(t.file "pvt.csv")
  shell.output(shell.bmfuse("fuse", "data=pvt.csv", "target=y", "by=corner,temp", "out=by.json"))
  local function gate(...) return shell.bmfuse("yield", "model=by.json", "min=-3", "max=3", ...) end
  shell.refused(gate "require=0.99", 1, "in all states")
  shell.output(gate("require=0.99", "tuned=yes"))
  shell.output(gate("require=0.99", "state=corner=ff,temp=-40"))
end)

t.case("a curved model has corners too", function()
  local rows = runs({ corner = CORNERS }, 20):with { e = function(r) return math.exp(r.y) end }
  local model = fit.fuse { data = rows, target = "e", basis = terms, corners = "corner" }
  t.equal(model.curved, true)
  t.near(
    yield({ { model, min = math.exp(-3), max = math.exp(2) } }).yield,
    phi(1.5) - phi(-2),
    0.01
  )
end)

t.case("the other fits of states take corners", function()
  for _, method in ipairs { fit.s_omp, fit.c_bmf } do
    local model = method { data = pvt, target = "y", basis = terms, corners = { "corner", "temp" } }
    t.near(yield({ { model, min = -3, max = 3 } }).yield, ALL, 0.01)
  end
  local both = { data = pvt, target = "y", basis = terms, by = "temp", corners = "temp" }
  t.fails(function() return fit.fuse(both) end, "named twice")
end)

t.case("states that differ only in case get a warning", function()
  SHIFT.SS = -1
  local options =
    { data = runs { corner = { "ss", "SS" } }, target = "y", basis = terms, by = "corner" }
  t.contains(t.messages(function() fit.fuse(options) end), "differ only in case")
end)

t.finish()
