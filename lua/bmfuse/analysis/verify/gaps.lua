-- Runs that give no value where a die should pass. The loop takes a missing value for one just
-- beyond a limit, which such gaps would belie, so they become a metric with a model of its own.
local bmfuse = require "bmfuse"
local data = require "bmfuse.table.data"
local specs = require "bmfuse.analysis.verify.specs"
local worst = require "bmfuse.analysis.verify.worst"

local quietly = bmfuse.log.quietly

local gaps = {}

gaps.SPEC = { target = "depth_in_gap", max = 0 }

local NEAR = 0.3 -- of the way from a limit back to nominal, where a gap belongs to that limit
local RAYS, HALVINGS = 4, 5
local ROUNDS, MARGIN = 150, 0.05 -- the margin is in sigmas

---@param bench Bench
---@param runs Data
---@return boolean[] for each row, whether it lacks a value
---@return integer[] those that do
function gaps.of(bench, runs)
  local misses, flags, rows = specs.misses(bench.specs, runs), {}, {}
  for row = 1, #runs do
    flags[row] = misses[row] ~= nil and misses[row].side == "no value"
    rows[#rows + 1] = flags[row] and row or nil
  end
  return flags, rows
end

---@param o Stage
---@return Model[] of each spec's metric, from the runs that have a value
local function models_of(o)
  local models, terms = {}, bmfuse.basis.hermite(o.bench.inputs)
  for k, spec in ipairs(o.bench.specs) do
    local own = { data = o.bench.runs, target = spec.target, basis = terms }
    own.priors = o.priors[spec.target]
    models[k] = quietly(bmfuse.fit.fuse, own)
  end
  return models
end

---@param o Stage
---@param runs Data
---@return boolean whether one lacks a value, though the models put it near no limit
function gaps.has_stray(o, runs)
  local _, rows = gaps.of(o.bench, runs)
  if not rows[1] then return false end
  local dies, is_near = data.take(runs, rows), {}
  for k, model in ipairs(models_of(o)) do
    local spec, values, sds = o.bench.specs[k], quietly(model.predict, model, dies)
    local nominal = quietly(model.predict, model, o.bench.runs:head(1))[1]
    local seen = specs.values(spec, o.bench.runs)
    for row, y in ipairs(values) do
      local sign, doubt = y > nominal and 1 or -1, 2 * (sds and sds[row] or 0)
      local limit, farthest = spec[sign > 0 and "max" or "min"], seen[sign > 0 and #seen or 1]
      local room = limit and sign * (limit - y) - doubt or math.huge
      -- A measure may end a little short of its limit, but then no value lies beyond the gap.
      local ends_here = limit
        and room < NEAR * math.abs(limit - nominal)
        and sign * (farthest - y) < doubt + (NEAR / 10) * math.abs(limit - nominal)
      is_near[row] = is_near[row] or room < 0 or ends_here
    end
  end
  for row = 1, #dies do
    if not is_near[row] then return true end
  end
  return false
end

---Finds the edge of the gaps by bisection, on the rays from nominal to the nearest ones.
---@param bench Bench
---@param most integer the bench's runs stay within it
function gaps.find_edge(bench, most)
  local _, rows = gaps.of(bench, bench.runs)
  local distances, scales = worst.distances(bench.runs, bench.inputs), {}
  table.sort(
    rows,
    function(a, b) return distances[a] < distances[b] or distances[a] == distances[b] and a < b end
  )
  local ends = data.take(bench.runs, table.move(rows, 1, RAYS, 1, {}))
  for ray = 1, #ends do
    scales[ray] = 0.5
  end
  for step = 1, math.min(HALVINGS, (most - bench:used()) // #ends) do
    local runs = bench:run(worst.scaled(ends, bench.inputs, scales))
    for ray, is_gap in ipairs((gaps.of(bench, runs))) do
      scales[ray] = scales[ray] + (is_gap and -0.5 or 0.5) / 2 ^ step
    end
  end
end

---@param edge? Model
---@param runs Data
---@param flags boolean[]
---@return number[] how deep that surface puts each die in a gap, but on the side where its run was
local function depths(edge, runs, flags)
  local values = edge and quietly(edge.predict, edge, runs, { sd = "none" }) or {}
  local scale = 0.0
  for name, coefficient in pairs(edge and edge:coefficients() or {}) do
    scale = scale + (name ~= "1" and coefficient ^ 2 or 0)
  end
  for row, is_gap in ipairs(flags) do
    local depth = scale > 0 and math.abs(values[row]) / math.sqrt(scale) or 1
    values[row] = (is_gap and 1 or -1) * math.max(depth, MARGIN)
  end
  return values
end

---Fits a surface between the gaps and the other runs, after Ho and Kashyap (1965).
---@param bench Bench
---@param degree integer
---@return Model
---@return integer the runs on its wrong side
local function separate(bench, degree)
  local flags, edge, wrong = gaps.of(bench, bench.runs), nil, 0
  local terms =
    bmfuse.basis.hermite { degree = degree, interactions = 1, table.unpack(bench.inputs) }
  for _ = 1, ROUNDS do
    local runs = bench.runs:with { [gaps.SPEC.target] = depths(edge, bench.runs, flags) }
    edge = quietly(bmfuse.fit.ridge, { data = runs, target = gaps.SPEC.target, basis = terms })
  end
  for row, depth in ipairs((quietly(edge.predict, edge, bench.runs))) do
    wrong = wrong + ((depth > 0) ~= flags[row] and 1 or 0)
  end
  return edge, wrong
end

---@param bench Bench
---@return number sigmas from nominal to the nearest run without a value
function gaps.nearest(bench)
  local distances, least = worst.distances(bench.runs, bench.inputs), math.huge
  for _, row in ipairs(select(2, gaps.of(bench, bench.runs))) do
    least = math.min(least, distances[row])
  end
  return least
end

---@param o Stage
---@return fun(runs: Data): Data adds the metric of gaps.SPEC, and fills in the missing values
function gaps.as_metric(o)
  local bench, models = o.bench, models_of(o)
  local flat, wrong = separate(bench, 1)
  local bent, still_wrong = separate(bench, 2)
  local edge = still_wrong < wrong / 2 and bent or flat
  return function(runs)
    local columns = { [gaps.SPEC.target] = depths(edge, runs, (gaps.of(bench, runs))) }
    for k, spec in ipairs(bench.specs) do
      local cells, guesses = runs:column(spec.target), quietly(models[k].predict, models[k], runs)
      for row, y in ipairs(cells) do
        cells[row] = y == y and y or guesses[row]
      end
      columns[spec.target] = cells
    end
    return runs:with(columns)
  end
end

return gaps
