-- Least squares against NIST's certified values, and the lasso against the published diabetes path.
local t = require "testing"

local p = params { data = { type = "file", required = true, help = "the reference folder" } }

local DIGITS = { Wampler1 = 8, Wampler3 = 8, Filip = 7, Wampler4 = 7, Wampler5 = 5 }

local function read_nist(name)
  local certified, columns, number = {}, {}, 0
  for line in io.lines(("%s/reference/nist-strd-lls/%s.dat"):format(p.data, name)) do
    number = number + 1
    local index, estimate, sd = line:match "^%s+B(%d+)%s+(%S+)%s+(%S+)%s*$"
    if index then certified[tonumber(index)] = { tonumber(estimate), tonumber(sd) } end
    local j = 0
    for word in line:gmatch(number > 60 and "%S+" or "\0") do
      j = j + 1
      columns[j] = columns[j] or { j == 1 and "y" or "x" .. j - 1, {} }
      table.insert(columns[j][2], tonumber(word))
    end
  end
  return samples(columns), certified
end

for _, name in ipairs {
  "Norris",
  "Pontius",
  "NoInt1",
  "NoInt2",
  "Longley",
  "Filip",
  "Wampler1",
  "Wampler2",
  "Wampler3",
  "Wampler4",
  "Wampler5",
} do
  t.case(name, function()
    local rows, certified = read_nist(name)
    local several = #rows:names() > 2
    local model = fit.ols {
      data = rows,
      target = "y",
      intercept = certified[0] ~= nil,
      repeats = "keep",
      basis = basis.polynomial { "x*", degree = several and 1 or #certified },
    }
    local least = 15
    for k, wanted in pairs(certified) do
      local term = k == 0 and "1" or (several or k == 1) and "x" .. k or "x1^" .. k
      least = math.min(least, -math.log(math.abs(model:coefficients()[term] / wanted[1] - 1), 10))
      if wanted[2] > 0 then t.near(model:standard_errors()[term] / wanted[2], 1, 1e-5) end
    end
    print(("%s: %.1f digits"):format(name, least))
    t.below(DIGITS[name] or 9, least)
  end)
end

t.case("the diabetes lasso path", function()
  local rows = read(p.data .. "/reference/diabetes/diabetes.csv")
  local terms, order, entered, left = basis.linear { "*" }, {}, {}, nil
  for _, penalty in ipairs(logspace(0, -4, 200)) do
    for name, coefficient in
      pairs(
        fit.lasso({ data = rows, target = "y", basis = terms, penalty = penalty }):coefficients()
      )
    do
      if coefficient == 0 and entered[name] then left = name end
      if coefficient ~= 0 and name ~= "1" and not entered[name] then
        order[#order + 1], entered[name] = name, true
      end
    end
  end
  t.equal(table.concat(order, " "), "bmi s5 bp s3 sex s6 s1 s4 s2 age")
  t.equal(left, "s3")
  t.near(fit.ols({ data = rows, target = "y", basis = terms }):score(rows).r2, 0.517748422, 1e-9)
end)

t.finish()
