-- Small seeded problems, and a brute-force solver that shares nothing with the engine.
local t = require "testing"

local fixtures = { terms = basis.hermite { "x*" } }

function fixtures.name(m) return ("x%02d"):format(m) end

-- Rows of standard normal inputs, with y = truth(row) plus noise.
function fixtures.rows(count, inputs, truth, noise)
  local columns = {}
  for m = 1, inputs do
    columns[m] = { fixtures.name(m), {} }
    for i = 1, count do
      columns[m][2][i] = t.normal()
    end
  end
  return samples(columns):with {
    y = function(row, i) return truth(row, i) + (noise or 0) * t.normal() end,
  }
end

function fixtures.coefficients(inputs)
  local named = {}
  for m = 1, inputs do
    named[fixtures.name(m)] = t.normal() / m
  end
  return named
end

function fixtures.linear(named, intercept)
  return function(row)
    local sum = intercept or 0
    for name, coefficient in pairs(named) do
      sum = sum + coefficient * row[name]
    end
    return sum
  end
end

function fixtures.perturbed(named, size)
  local copy = {}
  for name, coefficient in pairs(named) do
    copy[name] = coefficient * (1 + size * t.normal())
  end
  return copy
end

-- The 8 rows of a, b and c at -1 and +1, with further columns.
function fixtures.cube(columns)
  return samples({
    a = { -1, 1, -1, 1, -1, 1, -1, 1 },
    b = { -1, -1, 1, 1, -1, -1, 1, 1 },
    c = { -1, -1, -1, -1, 1, 1, 1, 1 },
  }):with(columns)
end

-- Minimises the sum of weight * (right - row . unknowns)^2. An equation is { row, right, weight },
-- and its row maps the names of unknowns to their factors.
function fixtures.minimise(equations)
  local names, normal = {}, {}
  for _, equation in ipairs(equations) do
    for a, first in pairs(equation[1]) do
      if not normal[a] then
        names[#names + 1], normal[a] = a, { 0 }
      end
      normal[a][1] = normal[a][1] + equation[3] * first * equation[2]
      for b, second in pairs(equation[1]) do
        normal[a][b] = (normal[a][b] or 0) + equation[3] * first * second
      end
    end
  end
  for _, pivot in ipairs(names) do
    for _, other in ipairs(names) do
      local ratio = other ~= pivot and (normal[other][pivot] or 0) / normal[pivot][pivot] or 0
      for key, entry in next, ratio ~= 0 and normal[pivot] or {} do
        normal[other][key] = (normal[other][key] or 0) - ratio * entry
      end
    end
  end
  local solution = {}
  for _, name in ipairs(names) do
    solution[name] = normal[name][1] / normal[name][name]
  end
  return solution
end

-- Adds sign times a view's terms in one row, with its intercept, under the view's own prefix.
function fixtures.add_view(row, prefix, rows, i, glob, sign)
  row[prefix .. "1"] = sign
  for _, name in ipairs(rows:names(glob)) do
    row[prefix .. name] = sign * rows:column(name)[i]
  end
  return row
end

function fixtures.same_coefficients(model, solution, prefix, tolerance)
  for name, coefficient in pairs(model:coefficients()) do
    t.near(coefficient, solution[prefix .. name], tolerance)
  end
end

return fixtures
