-- prior.relevance, the plans that it balances, and what fuse gains from it.
local t = require "testing"

local function numbered(count)
  local names = {}
  for k = 1, count do
    names[k] = "x_" .. string.char(96 + (k - 1) // 26 + 1, 96 + (k - 1) % 26 + 1)
  end
  return names
end

local function falling(names)
  local slopes = {}
  for k, name in ipairs(names) do
    slopes[name] = 1 / k
  end
  return prior.relevance { slopes, inputs = names }
end

local function mean_product(a, b)
  local sum = 0
  for i = 1, #a do
    sum = sum + a[i] * (b and b[i] or 1)
  end
  return sum / #a
end

local function same(a, b)
  t.equal(#a, #b)
  for _, name in ipairs(a:names()) do
    t.equal(table.concat(a:column(name), " "), table.concat(b:column(name), " "))
  end
end

local NAMES = numbered(30)
local RELEVANCE = falling(NAMES)
local function plan(samples, seed, balance, keep)
  return draw { inputs = NAMES, samples = samples, seed = seed, balance = balance, keep = keep }
end

t.case("sizes are the roots of the mean shares, in any units", function()
  local inputs = { "a", "b", "c", "new" }
  local found =
    prior.relevance { { a = 3e200, b = -4e200 }, { b = 1e-200, c = 0 }, { a = 0 }, inputs = inputs }
  t.near(
    { found.sizes.a ^ 2, found.sizes.b ^ 2, found.sizes.c, found.sizes.new },
    { 0.18, 0.82, 0, 0 },
    1e-12
  )
  t.contains(tostring(found), "b    82.0 %")
  t.fails(function() prior.relevance { { z = 1 }, inputs = inputs } end, "shares no term")
end)

t.case("a global variable counts even if no early model felt it", function()
  local sizes =
    prior.relevance({ { x_g_a = 1, x_b = 1 }, inputs = { "x_g_a", "x_g_b", "x_b" } }).sizes
  t.near({ sizes.x_g_a ^ 2, sizes.x_g_b ^ 2, sizes.x_b ^ 2 }, { 0.5, 0.1, 0.4 }, 1e-12)
end)

t.case("a set gives all its models, a curved one its slopes, and no note", function()
  local runs = draw({ inputs = { "x_a", "x_b" }, samples = 60 }):with {
    leak = function(r) return math.exp(r.x_a) end,
    gain = function(r) return r.x_b end,
  }
  local set = fit.fuse { data = runs, target = { "leak", "gain" }, basis = basis.hermite { "x_*" } }
  t.equal(set.leak.curved, true)
  local split, found = prior.map { set, names = "^(x_%a)%d$" }, nil
  local said = t.messages(
    function() found = prior.relevance { split, inputs = { "x_a1", "x_a2", "x_b1" } } end
  )
  t.near(
    { found.sizes.x_a1 ^ 2, found.sizes.x_a2 ^ 2, found.sizes.x_b1 ^ 2 },
    { 0.25, 0.25, 0.5 },
    0.01
  )
  t.equal(said, "")
end)

t.case(
  "a balanced die has the drawn magnitudes, and a longer plan begins with the shorter",
  function()
    local function magnitudes(rows, row)
      local found = {}
      for k, name in ipairs(NAMES) do
        found[k] = math.abs(rows:column(name)[row])
      end
      table.sort(found)
      return found
    end
    local plain, balanced = plan(20, 3), plan(20, 3, RELEVANCE)
    for row = 1, 20 do
      t.near(magnitudes(balanced, row), magnitudes(plain, row), 1e-15)
    end
    same(plan(9, 3, RELEVANCE), balanced:head(9))
  end
)

t.case("the variables that matter are closer to orthogonal than by chance", function()
  local means, products = 0, 0
  for seed = 1, 50 do
    local balanced = plan(20, seed, RELEVANCE)
    local a, b = balanced:column(NAMES[1]), balanced:column(NAMES[2])
    means, products = means + mean_product(a) ^ 2 / 50, products + mean_product(a, b) ^ 2 / 50
  end
  t.below(means, 0.25 / 20) -- by chance, each is 1 / 20
  t.below(products, 0.6 / 20)
end)

t.case("each die is standard normal, and a count varies no more than a binomial one", function()
  local trials, dies = 1500, 12
  -- Each rule fails a known share of dies, through a sum, a difference, a product or a distance.
  local rules = {
    { function(a, b, c) return a + b + c > math.sqrt(3) end, 0.158655 },
    { function(a, b) return math.abs(a - b) > math.sqrt(2) end, 0.317311 },
    { function(a, b, c) return a * b * c > 0 end, 0.5 },
    { function(a, b, c) return a * a + b * b + c * c > 4.641628 end, 0.2 },
  }
  local last, squares = { 0, 0, 0, 0 }, { 0, 0, 0, 0 }
  for seed = 1, trials do
    local balanced = plan(dies, seed, RELEVANCE)
    local a, b, c = balanced:column(NAMES[1]), balanced:column(NAMES[2]), balanced:column(NAMES[3])
    for k, rule in ipairs(rules) do
      local count = 0
      for i = 1, dies do
        count = count + (rule[1](a[i], b[i], c[i]) and 1 or 0)
      end
      last[k] = last[k] + (rule[1](a[dies], b[dies], c[dies]) and 1 or 0) / trials
      squares[k] = squares[k] + (count - dies * rule[2]) ^ 2 / trials
    end
  end
  for k, rule in ipairs(rules) do
    local variance = rule[2] * (1 - rule[2])
    t.below(math.abs(last[k] - rule[2]), 3.5 * math.sqrt(variance / trials))
    t.below(squares[k], 1.15 * dies * variance)
  end
end)

t.case("the checks of a fit take a balanced plan for random dies", function()
  local names = numbered(200)
  local steep = prior.relevance { { [names[1]] = 1, [names[2]] = 0.7 }, inputs = names }
  local alarms = 0
  for seed = 1, 50 do
    local runs = draw { inputs = names, samples = 20, seed = seed, balance = steep }
    local options = { target = "y", basis = basis.hermite { "x_*" } }
    options.data = runs:with { y = function(r) return r[names[1]] + r[names[2]] end }
    alarms = alarms + (t.messages(function() training(options) end) == "" and 0 or 1)
  end
  t.below(alarms, 4) -- random plans get about one warning in a hundred
end)

t.case("kept dies stay, from a file with other rows and columns too", function()
  local plain = plan(8, 5)
  plain
    :take({ 1, 1, 2, 2, 3, 3, 4, 5, 6, 7, 8 })
    :with({ y = function() return 1 end })
    :write(t.file "kept.csv")
  local grown = plan(20, 5, RELEVANCE, read(t.file "kept.csv"))
  same(grown:head(8), plain)
  same(plan(20, 5, nil, { plain, grown }), grown)
  same(plan(20, 5, RELEVANCE, { plan(20, 6), samples { other = { 1 } } }), plan(20, 5, RELEVANCE))
end)

t.case("a die is the same in every state, unless they are independent", function()
  local options = { inputs = NAMES, samples = 10, seed = 2, balance = RELEVANCE }
  options.cross = { temp = { 0, 100 } }
  local crossed = draw(options)
  for _, temp in ipairs { 0, 100 } do
    same(crossed:where({ temp = temp }):select(NAMES), plan(10, 2, RELEVANCE))
  end
  options.independent = true
  t.below(math.abs(mean_product(draw(options):column(NAMES[1]))), 0.15)
end)

t.case("the fingers of a device are balanced as one variable", function()
  local function deck(name, cards)
    local cell = ".subckt res a b l=1\nr1 a b {l*agauss(1k, 10, 1)}\n.ends\n"
    return netlist(
      t.file(
        name,
        "* divider\n" .. cell .. "v1 in 0 2\nxlow out 0 res\nr0 out 0 1meg\ni1 out 0 1u\n" .. cards
      )
    )
  end
  local from = deck("whole.cir", "xtop in out res\n")
  local to = deck("split.cir", "xa in n res l=0.5\nxb n out res l=0.5\n")
  local early, late = from:variables():column "name", to:variables():column "name"
  local mapped = prior.map { { [early[1]] = 1, [early[2]] = 2 }, from = from, to = to }
  local relevance = prior.relevance { mapped, inputs = late }
  t.contains(tostring(relevance):gsub(" +", " "), "xtop 80.0 %")
  local plain = draw { inputs = late, samples = 20 }
  local balanced = draw { inputs = late, samples = 20, balance = relevance }
  local function combined(rows, sign)
    return rows:with({ u = function(r) return r[late[2]] + sign * r[late[3]] end }):column "u"
  end
  t.near(combined(balanced, -1), combined(plain, -1), 1e-14)
  local sum, other = combined(balanced, 1), balanced:column(late[1])
  t.below(math.abs(mean_product(sum)) + math.abs(mean_product(sum, other)), 0.2)
end)

t.case("what cannot be balanced is refused", function()
  t.fails(
    function() draw { inputs = { "y" }, samples = 3, balance = RELEVANCE } end,
    "none of the plan's variables"
  )
  t.fails(
    function() draw { inputs = NAMES, samples = 3, balance = RELEVANCE, method = "latin" } end,
    "Latin"
  )
end)

t.case("fuse finds sooner a variable that only another metric had", function()
  local names = numbered(80)
  local own, other = { [names[1]] = 1, [names[2]] = 0.5 }, { [names[3]] = 1, [names[4]] = 1 }
  local useless = { [names[70]] = 1, [names[71]] = 1 }
  for _, name in ipairs(names) do
    own[name] = own[name] or 0
  end
  local function late(r)
    return r[names[1]] + 0.5 * r[names[2]] + 0.2 * r[names[3]] - 0.15 * r[names[4]]
  end
  local test = draw({ inputs = names, samples = 200, seed = 99 }):with { y = late }
  local function error_with(second)
    local sum, relevance = 0, second and prior.relevance { own, second, inputs = names }
    for seed = 1, 12 do
      local runs = draw({ inputs = names, samples = 12, seed = seed }):with { y = late }
      local options =
        { data = runs, target = "y", basis = basis.hermite { "x_*" }, priors = { own } }
      options.relevance = relevance
      sum = sum + fit.fuse(options):score(test).error / 12
    end
    return sum
  end
  local without = error_with(nil)
  t.below(error_with(other), 0.5 * without)
  t.below(error_with(useless), 1.1 * without)
end)

t.finish()
