-- Each solver against a brute-force solve of its stated objective, with few samples and with many.
local f = require "fixtures"
local t = require "testing"

local INPUTS = 9

local function observed(equations, prefix, rows, glob, weight)
  for i, y in ipairs(rows:column "y") do
    equations[#equations + 1] = { f.add_view({}, prefix, rows, i, glob, 1), y, weight }
  end
  return equations
end

local function agreed(equations, rows, first, first_glob, second, second_glob, weight)
  for i = 1, #rows do
    local row =
      f.add_view(f.add_view({}, first, rows, i, first_glob, 1), second, rows, i, second_glob, -1)
    equations[#equations + 1] = { row, 0, weight }
  end
end

local function believed(equations, prefix, early, trust, missing, mean_factor)
  local square, known = 0, 0
  for _, value in pairs(early) do
    square, known = square + value ^ 2, known + 1
  end
  for m = 1, INPUTS do
    local value = early[f.name(m)]
    equations[#equations + 1] = {
      { [prefix .. f.name(m)] = 1 },
      (value or 0) * (mean_factor or 1),
      trust / (value and value ^ 2 or missing * square / known),
    }
  end
  return equations
end

local function spread_of(rows)
  return rows:select({ "y" }):summary():column("sd")[1] * math.sqrt(1 - 1 / #rows)
end

for _, count in ipairs { 6, 40 } do
  local truth = f.coefficients(INPUTS)
  local first, second = f.perturbed(truth, 0.3), f.perturbed(truth, 0.3)
  local rows = f.rows(count, INPUTS, f.linear(truth, 5), 0.1)
  local function fitted(method, options)
    options.data, options.target, options.basis = options.data or rows, "y", f.terms
    return method(options)
  end
  local function case(name, body) t.case(("%s, %d samples"):format(name, count), body) end

  case("ridge", function()
    local equations = observed({}, "", rows, "x*", 1)
    for m = 1, INPUTS do
      equations[#equations + 1] = { { [f.name(m)] = 1 }, 0, 0.2 * count }
    end
    f.same_coefficients(fitted(fit.ridge, { penalty = 0.2 }), f.minimise(equations), "", 1e-10)
  end)

  for _, magnitude in ipairs { false, true } do
    case(magnitude and "BMF on magnitudes" or "BMF with a missing term", function()
      local partial = f.perturbed(first, 0)
      partial.x04 = nil
      local equations =
        believed(observed({}, "", rows, "x*", 1), "", partial, 0.3, 10, magnitude and 0)
      f.same_coefficients(
        fitted(fit.bmf, { prior = partial, eta = 0.3, missing = 10, magnitude = magnitude }),
        f.minimise(equations),
        "",
        1e-9
      )
    end)
  end

  case("BMF's error is that of leaving each row out", function()
    local square = 0
    for i = 1, count do
      local rest = rows:where(function(_, row) return row ~= i end)
      square = square
        + fitted(fit.bmf, { data = rest, prior = first, eta = 0.3 }):score(rows:rows(i, i)).rmse
          ^ 2
    end
    t.near(
      fitted(fit.bmf, { prior = first, eta = 0.3 }).error,
      math.sqrt(square / count) / spread_of(rows),
      1e-9
    )
  end)

  case("DP-BMF", function()
    local equations =
      believed(believed(observed({}, "c", rows, "x*", 1 / 0.02), "a", first, 3), "b", second, 20)
    agreed(equations, rows, "a", "x*", "c", "x*", 1 / 0.05)
    agreed(equations, rows, "b", "x*", "c", "x*", 1 / 0.2)
    -- A faint pull toward the other views settles what the samples leave open.
    for m = 1, INPUTS do
      equations[#equations + 1] =
        { { ["a" .. f.name(m)] = 1, ["c" .. f.name(m)] = -1 }, 0, 1e-7 / 0.05 }
      equations[#equations + 1] =
        { { ["b" .. f.name(m)] = 1, ["c" .. f.name(m)] = -1 }, 0, 1e-7 / 0.2 }
    end
    local model = fitted(
      fit.dp_bmf,
      { priors = { first, second }, trust = { 3, 20 }, variances = { 0.05, 0.2 }, noise = 0.02 }
    )
    f.same_coefficients(model, f.minimise(equations), "c", 1e-5)
  end)

  local function with_side(table_of)
    return table_of:with { z = function(row) return row.y + 0.3 * t.normal() end }
  end
  local physical, cheap =
    with_side(rows), with_side(f.rows(25, INPUTS, f.linear(truth, 5))):select { except = "y" }
  local side = { data = cheap, basis = basis.linear { "z" } }

  -- The four weights of the objective, for the precisions 1 / 0.5, 1 / 0.1 and 1 / 0.02.
  local function co_learning()
    local sum = 2 + 10 + 50
    local equations =
      observed(observed({}, "a", physical, "x*", 2 * 50 / sum), "b", physical, "z", 10 * 50 / sum)
    agreed(equations, physical, "a", "x*", "b", "z", 2 * 10 / sum)
    agreed(equations, cheap, "a", "x*", "b", "z", 1 / 0.6)
    return equations
  end
  local function co_learned(prior, strength)
    return fitted(fit.cl_bmf, {
      data = physical,
      side = side,
      prior = prior,
      strength = strength,
      variance = 0.5,
      ratio = 0.2,
      noise = 0.02,
    })
  end

  case(
    "CL-BMF with a Gaussian prior",
    function()
      f.same_coefficients(
        co_learned(first, 4),
        f.minimise(believed(co_learning(), "a", first, 4)),
        "a",
        1e-9
      )
    end
  )

  case("CL-BMF with a Laplace prior", function()
    -- Reweighted least squares converges on the absolute values.
    local solution, zeros, strength = {}, 0, 40
    for _ = 1, 300 do
      local equations = co_learning()
      for m = 1, INPUTS do
        local name = "a" .. f.name(m)
        local size = math.abs(solution[name] or 1) + 1e-13
        equations[#equations + 1] = { { [name] = 1 }, 0, strength / spread_of(rows) / size }
      end
      solution = f.minimise(equations)
    end
    local model = co_learned(nil, strength)
    f.same_coefficients(model, solution, "a", 2e-4)
    for _, coefficient in pairs(model:coefficients()) do
      zeros = zeros + (coefficient == 0 and 1 or 0)
    end
    t.below(0, zeros)
  end)

  case("a chain of three views on two tables", function()
    local a = view { basis = f.terms, prior = prior.gaussian { mean = first, trust = 2 } }
    local b = view { basis = f.terms, prior = prior.magnitude { mean = second, trust = 0.5 } }
    local c = view { basis = side.basis }
    local g = graph {
      observe { c, data = physical, target = "y", variance = 0.1 },
      observe { b, data = physical, target = "y", variance = 2 * hyper "v" },
      agree { a, b, data = cheap, variance = 0.3 },
      agree { c, a, data = cheap, variance = hyper "v" + 0.5 },
      result = a,
    }
    local equations = observed(observed({}, "c", physical, "z", 10), "b", physical, "x*", 2.5)
    agreed(equations, cheap, "a", "x*", "b", "x*", 1 / 0.3)
    agreed(equations, cheap, "c", "z", "a", "x*", 1 / 0.7)
    believed(believed(equations, "a", first, 2), "b", second, 0.5, nil, 0)
    f.same_coefficients(g:solve { v = 0.2 }, f.minimise(equations), "a", 1e-9)
  end)

  case("evidence gives the posterior mean at the values that it learns", function()
    local own = view { basis = f.terms, prior = prior.gaussian { mean = first, trust = hyper "k" } }
    local model = evidence { observe { own, data = rows, target = "y", variance = hyper "v" } }
    local learned = model.info.settings
    f.same_coefficients(
      model,
      f.minimise(believed(observed({}, "", rows, "x*", 1 / learned.v), "", first, learned.k)),
      "",
      1e-8
    )
    if count > INPUTS then t.near(math.sqrt(learned.v), 0.1, 0.04) end
  end)

  case("S-OMP is least squares in each state on its terms", function()
    local states = f.rows(3 * count, INPUTS, f.linear(truth), 0.1)
      :with { s = function(_, i) return i % 3 end }
    local model = fitted(fit.s_omp, { data = states, by = "s", terms = 3 })
    for state = 0, 2 do
      local kept = {}
      for name, coefficient in pairs(model:coefficients(state)) do
        kept[#kept + 1] = name ~= "1" and coefficient ~= 0 and name or nil
      end
      t.equal(#kept, 3)
      local part = states:where({ s = state }):select { "y", table.unpack(kept) }
      for name, coefficient in pairs(f.minimise(observed({}, "", part, "x*", 1))) do
        t.near(model:coefficients(state)[name], coefficient, 1e-9)
      end
    end
  end)
end

t.finish()
