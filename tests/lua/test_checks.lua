-- The checks of what is assumed about the inputs.
local t = require "testing"

local function plan(inputs, rows, options)
  options = options or {}
  options.inputs, options.samples = {}, rows
  for k = 1, inputs do
    options.inputs[k] = "x" .. k
  end
  return draw(options)
end

local function measure(rows)
  return rows:with { y = function(r) return r.x1 + 0.5 * r.x2 end }
end

local function change(rows, how)
  local columns = {}
  for _, name in ipairs(rows:names "x*") do
    columns[name] = rows:column(name)
    for row, cell in ipairs(columns[name]) do
      columns[name][row] = how(cell, row)
    end
  end
  return rows:with(columns)
end

-- What the checks say, without the cost of a fit.
local function said(rows, terms, by)
  local options =
    { data = measure(rows), target = "y", basis = terms or basis.hermite { "x*" }, by = by }
  return (t.messages(function() training(options) end))
end

local function fitted(rows, terms)
  return fit.fuse { data = measure(rows), target = "y", basis = terms or basis.hermite { "x*" } }
end

t.case("under 2 % of clean tables with 1000 inputs get a warning", function()
  local alarms = 0
  for seed = 1, 150 do
    local rows =
      plan(1000, 10 + seed % 4 * 10, { seed = seed, method = seed % 5 == 0 and "latin" or nil })
    alarms = alarms + (said(rows) == "" and 0 or 1)
  end
  t.below(alarms, 3)
end)

t.case("dies that repeat across states count once", function()
  for seed = 1, 10 do
    local rows = plan(200, 12, { seed = seed, cross = { temp = { 0, 25, 50, 75, 100, 125 } } })
    t.equal(said(rows, nil, "temp"), "")
    t.equal(said(rows), "")
  end
end)

t.case("a Sobol plan is not faulted", function()
  local quantile = require("bmfuse.native.study").sigmas
  math.randomseed(1)
  for _, size in ipairs { { 300, 32 }, { 300, 50 }, { 20, 64 } } do
    local columns = {}
    for k = 1, size[1] do
      local directions, point, cells = {}, math.random(0, 0xfffff), {}
      for bit = 1, 7 do
        directions[bit] = (math.random(0, (1 << bit) - 1) | 1) << (20 - bit)
      end
      for row = 1, size[2] do
        cells[row] = quantile((point + 0.5) / 0x100000)
        point = point ~ directions[math.floor(math.log(row & -row, 2) + 1.5)]
      end
      columns["x" .. k] = cells
    end
    t.equal(said(samples(columns)), "")
  end
end)

t.case("sigmas, means and correlations are caught, alone and pooled", function()
  local many, few = plan(1000, 20), plan(30, 100)
  t.contains(said(change(many, function(x) return 1.3 * x end)), "sigmas are about 1.3")
  t.contains(said(change(many, function(x) return 0.75 * x end)), "sigmas are about 0.7")
  t.contains(said(change(many, function(x) return x + 0.2 end)), "means lie about")
  t.contains(said(few:with { x7 = function(r) return 1.7 * r.x7 end }), "takes 'x7'")
  t.contains(said(few:with { x7 = function(r) return r.x7 + 0.8 end }), "'variables'")
  t.contains(said(few:with { x9 = function(r) return 0.7 * (r.x9 + r.x3) end }), "'x3' and 'x9'")
  local common = plan(1, 20, { seed = 9 }):column "x1"
  t.contains(
    said(change(many, function(x, row) return 0.92 * x + 0.39 * common[row] end)),
    "not independent"
  )
end)

t.case("constants, copies, a run index and the target in disguise are named", function()
  local rows = plan(3, 40):with {
    run = function(_, row) return row end,
    t = 14.62,
    again = function(r) return 450 - 10 * r.x3 end,
    y_db = function(r) return 20 * math.log(10 + r.x1 + 0.5 * r.x2, 10) end,
  }
  local all = said(rows, basis.linear { "*" })
  for _, part in ipairs {
    "'t' never varied",
    "'again' copies 'x3'",
    "run index",
    "'y_db' reproduces",
  } do
    t.contains(all, part)
  end
  local signs = samples {
    x1 = { -1, 1, -1, 1, -1, 1, -1, 1 },
    x2 = { -1, -1, 1, 1, -1, -1, 1, 1 },
    c = { 1, 2, 3, 4, 5, 6, 7, 8 },
  }
  t.contains(
    said(signs:with { x3 = signs:column "x1", x4 = 14.62 }, basis.linear { "x*" }),
    "'x3' copies 'x1'"
  )
  t.contains(yield({ { fitted(plan(2, 40):with { x3 = 0 }), max = 3 } }).warnings[1], "widens")
end)

t.case("a grid and a stray corner are named until they are marked", function()
  local grid = plan(1, 1, { cross = { x2 = { -2, -1, 0, 1, 2 }, x3 = { -2, -1, 0, 1, 2 } } })
  grid = grid:select({ "x2", "x3" }):rename { x3 = "x1" }
  t.contains(said(grid), "a sweep or a grid")
  t.equal(said(grid:mark_chosen()), "")
  local rows = plan(100, 30)
  local corner = change(rows:head(1), function() return 0.3 end)
  t.contains(said(rows:append(corner)), "1 row lies too near")
  t.equal(said(rows:append(corner:mark_chosen())), "")
end)

t.case("a warning is saved, repeated by yield, and settled by declaring the inputs", function()
  fitted(change(plan(20, 60), function(x) return 1.4 * x end)):save(t.file "m.json")
  local specs = { { read_model(t.file "m.json"), max = 6 } }
  local messages, result = t.messages(function() return yield(specs) end)
  t.contains(messages, "sigmas are about 1.")
  t.equal(result.contradicted, true)
  specs.inputs = { ["x*"] = { mean = 0, sigma = 1.4 } }
  t.equal(yield(specs).contradicted, nil)
  t.equal(#yield(specs).warnings, 0)
end)

t.case("require does not pass on a yield that the samples contradict", function()
  local function gate(factor)
    fitted(change(plan(20, 60), function(x) return factor * x end)):save(t.file "m.json")
    local command = "%s yield model=%s max=7 require=0.99 2>&1"
    local pipe = assert(io.popen(command:format(os.getenv "BMFUSE" or "bmfuse", t.file "m.json")))
    return pipe:read "a", select(3, pipe:close())
  end
  t.equal(select(2, gate(1)), 0)
  local output, status = gate(1.4)
  t.equal(status, 1)
  t.contains(output, "the samples contradict")
end)

t.case("a count that disagrees disputes the yield, but not a what-if", function()
  local model = fitted(plan(2, 200))
  local wide = measure(change(plan(2, 200), function(x) return 2 * x end))
  local messages, result = t.messages(
    function() return yield { { model, max = 3 }, data = wide } end
  )
  t.contains(messages, "most unlikely")
  t.equal(result.disputed, true)
  t.equal(yield({ { model, max = 1 }, inputs = { ["x*"] = { scale = 0.2 } } }).disputed, nil)
end)

t.case("a prediction far outside the fit gets a warning", function()
  local rows = change(plan(3, 30), function(x) return 0.45 + 0.01 * x end)
  local model = fitted(rows, basis.linear { "x*" })
  local function predicting(given)
    return (t.messages(function() model:predict(given) end))
  end
  t.equal(
    predicting(change(plan(3, 2000, { seed = 3 }), function(x) return 0.45 + 0.01 * x end)),
    ""
  )
  t.contains(predicting(change(rows, function(x) return 1000 * x end)), "30 rows lie far outside")
end)

t.finish()
