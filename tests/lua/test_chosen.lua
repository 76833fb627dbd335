-- Chosen rows train a model, but are no dies.
local t = require "testing"

local TERMS = basis.hermite { "x*" }
local function measure(plan)
  return plan:with { y = function(r) return r.x1 + 0.5 * r.x2 end }
end
local dies = measure(draw { inputs = { "x1", "x2" }, samples = 60 })
local tail = measure(draw({ inputs = { "x1", "x2" }, samples = 60, seed = 5 }):with {
  x1 = function(r) return 3.6 + 0.3 * r.x1 end,
  x2 = function(r) return 1.8 + 0.3 * r.x2 end,
})
local function fitted(rows, terms)
  return fit.fuse { data = rows, target = "y", basis = terms or TERMS }
end

t.case("tail samples train the model and stay out of the count", function()
  local said, result = t.messages(function()
    fitted(dies:append(tail:mark_chosen())):save(t.file "m.json")
    return yield { { read_model(t.file "m.json"), max = 4.5 } }
  end)
  t.equal(said, "")
  t.near(result.failure, 2.85e-5, 2e-6)
  t.equal(result.counted.count, 60)
  t.equal(read_model(t.file "m.json").samples, 120)
  t.contains(t.content(t.file "m.json"), '"version": 1')
end)

t.case("unmarked tail samples are named, and not counted into a yield", function()
  local said, result = t.messages(
    function() return yield { { fitted(dies:append(tail)), max = 4.5 } } end
  )
  t.contains(said, "mark_chosen")
  t.contains(table.concat(result.warnings), "mark_chosen")
  t.equal(result.contradicted, true)
  t.equal(result.method == "counting", false)
end)

t.case("unmarked tail samples are named where the spread comes from the samples", function()
  local model = fitted(dies:append(tail), basis.linear { "x*" })
  t.contains(model.info.warnings[1], "not one population")
  t.equal(yield({ { model, max = 4.5 } }).contradicted, true)
end)

t.case("the mark survives files and every operation on tables", function()
  local said, rows = t.messages(function() return dies:append(tail:mark_chosen()) end)
  t.equal(said, "")
  for _, name in ipairs { "a.csv", "a.tsv", "a.csv.gz", "a.tsv.xz" } do
    rows:write(t.file(name))
    t.equal(#read(t.file(name)):random_rows(), 60)
  end
  t.equal(#rows:take({ 1, 61, 62 }):random_rows(), 1)
  t.equal(#rows:where({ x1 = { min = 2.9 } }):random_rows(), #dies:where { x1 = { min = 2.9 } })
  t.equal(#rows:select({ "y" }):rename(function(name) return "v_" .. name end):random_rows(), 60)
  local left = samples({ run = { 1, 2, 3 } }):mark_chosen { run = 1 }
  local right = samples({ run = { 3, 2, 1 }, y = { 6, 5, 4 } }):mark_chosen { run = 2 }
  t.near(left:join(right):random_rows():column "y", { 6 }, 0)
  t.equal(#fitted(rows, basis.linear { "*" }).inputs, 2)
end)

t.case("a spreadsheet's marks are read, and a doubtful one is refused", function()
  t.equal(#read(t.file("s.csv", "y,Chosen_Row\n1,TRUE\n2,\n3,no\n")):random_rows(), 2)
  local rows = read(t.file("bad.csv", "y,chosen_row\n1,0\n2,maybe\n"))
  t.fails(function() rows:random_rows() end, "bad.csv line 3", "maybe")
end)

t.case("a corner, a nominal run and an enlarged plan are chosen", function()
  t.equal(#fitted(dies):corner({ sigma = 4 }).row:random_rows(), 0)
  t.equal(
    #draw({ inputs = "x1", samples = 9, scale = 2, cross = { temp = { 0, 27 } } }):random_rows(),
    0
  )
  t.near(
    draw({ inputs = "x1", samples = 1, scale = 2 }):column("x1")[1],
    2 * dies:column("x1")[1],
    1e-12
  )
  local plan = draw { inputs = { "x1", "x2", "x3", "x4" }, samples = 20 }
  local rows = measure(plan:append(samples { x1 = { 0 }, x2 = { 0 }, x3 = { 0 }, x4 = { 0 } }))
  t.equal(yield({ { fitted(rows), max = 3 } }).counted.count, 20)
end)

t.case("a table to count loses its chosen rows and its copies", function()
  local rows = dies:append { dies, tail:mark_chosen() }
  local said, result = t.messages(
    function() return yield { { fitted(dies), max = 3 }, data = rows } end
  )
  t.equal(result.counted.count, 60)
  t.equal(said:find "unlikely", nil)
end)

t.case("moments and the inputs' spread leave chosen rows out", function()
  local rows = dies:append(tail:mark_chosen())
  local function mean(given) return moments({ data = given, target = "y" }):column("mean")[1] end
  t.equal(mean(rows), mean(dies))
  local function sigma(given) return fitted(given, basis.linear { "x*" }):spread().sigma end
  t.near(sigma(rows), sigma(dies), 0.01)
end)

t.finish()
