-- Test errors on the reference circuits, each beside its target.
local circuits = require "circuits"
local text = require "bmfuse.util.text"

local p = params {
  data = { type = "file", required = true, help = "the reference folder" },
  tables = { list = true, default = { "opamp", "synthetic", "ring", "tunable_wide", "tunable" } },
  rows = { default = "", help = "a Lua pattern: only the rows whose names match" },
}

local misses = 0

-- A row is its name, its method, the options that it adds for a case, and its targets.
local function show(title, cases, counts, rows)
  local lines, right = { { title, table.unpack(counts) } }, {}
  for j, count in ipairs(counts) do
    lines[1][j + 1], right[j + 1] = count .. "         ", true
  end
  for _, row in ipairs(rows) do
    local name, method, extra, targets = table.unpack(row)
    local line = name:find(p.rows) and { name }
    for j, count in ipairs(line and counts or {}) do
      local target, error = targets and targets[j], nil
      if target ~= false then
        error = circuits.mean_error(
          cases,
          function(case) return method(case.options(count, extra and extra(case))) end,
          count
        )
      end
      local missed = target and error > target * (method == fit.fuse and 1.05 or 1.10)
      misses = misses + (missed and 1 or 0)
      line[j + 1] = not error and ""
        or ("%.3f %s%s"):format(
          error,
          target and ("(%.3f)"):format(target) or "       ",
          missed and "!" or " "
        )
    end
    lines[#lines + 1] = line
  end
  print(text.columns(lines, { right = right }) .. "\n")
end

local function priors(groups, ...)
  local names = { ... }
  return function(case)
    local list = {}
    for i, name in ipairs(names) do
      list[i] = case[name]
    end
    return { priors = list, groups = groups }
  end
end

local function no_groups() return { groups = false } end
local function fingers() return { groups = circuits.fingers } end

local tables = {}

function tables.opamp()
  show("opamp", circuits.opamp(p.data), { 20, 40, 80, 160 }, {
    { "lasso", fit.lasso, nil, { 0.972, 0.858, 0.734, 0.548 } },
    { "OMP", fit.omp, nil, { 1.125, 0.922, 0.794, 0.631 } },
    {
      "BMF: schematic",
      fit.bmf,
      function(case) return { prior = case.schematic } end,
      { 0.306, 0.225, 0.147, 0.097 },
    },
    {
      "BMF: corner",
      fit.bmf,
      function(case) return { prior = case.corner } end,
      { 0.086, 0.074, 0.060, 0.050 },
    },
    {
      "DP-BMF: schematic, sparse",
      fit.dp_bmf,
      priors(nil, "schematic", "sparse"),
      { 0.325, 0.234, 0.149, 0.098 },
    },
    {
      "DP-BMF: schematic, corner",
      fit.dp_bmf,
      priors(nil, "schematic", "corner"),
      { 0.085, 0.074, 0.059, 0.049 },
    },
    { "fuse: no groups, no prior", fit.fuse, no_groups },
    { "fuse: groups only", fit.fuse, fingers, { 0.718, 0.557, 0.323, 0.186 } },
    { "fuse: schematic", fit.fuse, priors(nil, "schematic"), { 0.207, 0.153, 0.104, 0.075 } },
    {
      "fuse: schematic, no groups",
      fit.fuse,
      priors(false, "schematic"),
      { 0.207, 0.153, 0.104, 0.075 },
    },
    {
      "fuse: schematic, corner",
      fit.fuse,
      priors(nil, "schematic", "corner"),
      { 0.065, 0.057, 0.051, 0.045 },
    },
  })
end

function tables.synthetic()
  local function better_single(options)
    local case = options.case
    options.case, options.prior = nil, case.priors[1]
    local first = fit.bmf(options)
    options.prior = case.priors[2]
    local second = fit.bmf(options)
    return first:score(case.test).error < second:score(case.test).error and first or second
  end
  local function both(lambda)
    return function(case) return { priors = case.priors, lambda = lambda } end
  end
  show("synthetic", circuits.synthetic(), { 120, 220 }, {
    {
      "BMF: the better prior",
      better_single,
      function(case) return { case = case } end,
      { 0.178, 0.150 },
    },
    { "DP-BMF: lambda 0.9", fit.dp_bmf, both(0.9), { 0.153, false } },
    { "DP-BMF", fit.dp_bmf, both(), { 0.147 } },
    { "fuse", fit.fuse, both(), { 0.132 } },
  })
end

function tables.ring()
  local function side(groups)
    return function(case) return { side = case.side, groups = groups } end
  end
  show("ring", circuits.ring(p.data), { 10, 20, 50, 100, 250 }, {
    { "lasso", fit.lasso, nil, { 1.036, 1.039, 1.029, 0.978, 0.875 } },
    { "CL-BMF", fit.cl_bmf, side(), { 0.476, 0.448, 0.439 } },
    { "fuse: side, no groups", fit.fuse, side(false), { 0.494, 0.469, 0.421, 0.359, 0.339 } },
    { "fuse: side", fit.fuse, side(), { 0.419, 0.389, 0.322, 0.192, 0.133 } },
  })
end

local function tunable(name, s_omp, c_bmf, plain, grouped)
  tables[name] = function()
    show(name, circuits.tunable(p.data, name), { 8, 15, 35 }, {
      { "S-OMP", fit.s_omp, nil, s_omp },
      { "C-BMF", fit.c_bmf, nil, c_bmf },
      { "fuse: no groups", fit.fuse, no_groups, plain },
      { "fuse", fit.fuse, nil, grouped },
    })
  end
end
tunable(
  "tunable_wide",
  { 0.628, 0.517, 0.440 },
  { 0.475, 0.430 },
  { 0.405, 0.292 },
  { 0.125, 0.099 }
)
tunable("tunable", { 1.068, 0.981, 0.881 }, { 0.982, 0.880 }, { 0.815, 0.561 }, { 0.184, 0.145 })

print "Test error by number of samples, with the target in brackets; ! marks a miss.\n"
for _, name in ipairs(p.tables) do
  assert(tables[name], "there is no table " .. name)()
end
if misses > 0 then
  error(text.count(misses, "figure misses its target", "figures miss their targets"), 0)
end
