-- Runs that give no value where a die should pass. The loop takes a missing value for one just
-- beyond a limit, which such gaps would belie, so they become a metric with a model of its own.
local bmfuse = require "bmfuse"
local data = require "bmfuse.table.data"
local specs = require "bmfuse.analysis.verify.specs"
local worst = require "bmfuse.analysis.verify.worst"

local quietly = bmfuse.log.quietly

local gaps = {}

gaps.SPEC = { target = "depth_in_gap", max = 0 }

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
---@return boolean whether one lacks a value, though it should pass by three of the models' sigmas
function gaps.has_stray(o, runs)
  local _, rows = gaps.of(o.bench, runs)
  if not rows[1] then return false end
  local dies, is_near = data.take(runs, rows), {}
  for k, model in ipairs(models_of(o)) do
    local spec, values, sds = o.bench.specs[k], quietly(model.predict, model, dies)
    for row, y in ipairs(values) do
      local room = math.min((spec.max or math.huge) - y, y - (spec.min or -math.huge))
      is_near[row] = is_near[row] or room < 3 * (sds and sds[row] or 0)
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
  table.sort(rows, function(a, b) return distances[a] < distances[b] or distances[a] == distances[b] and a < b end)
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

---@param plane? Model
---@param runs Data
---@param flags boolean[]
---@return number[] how deep the plane puts each die in a gap, but on the side where its run was
local function depths(plane, runs, flags)
  local values = plane and quietly(plane.predict, plane, runs, { sd = "none" }) or {}
  local scale = 0.0
  for name, coefficient in pairs(plane and plane:coefficients() or {}) do
    scale = scale + (name ~= "1" and coefficient ^ 2 or 0)
  end
  for row, is_gap in ipairs(flags) do
    local depth = scale > 0 and math.abs(values[row]) / math.sqrt(scale) or 1
    values[row] = (is_gap and 1 or -1) * math.max(depth, MARGIN)
  end
  return values
end

---Fits a plane between the gaps and the other runs, after Ho and Kashyap (1965).
---@param o Stage
---@return fun(runs: Data): Data adds the metric of gaps.SPEC, and fills in the missing values
function gaps.as_metric(o)
  local bench, models, plane = o.bench, models_of(o), nil
  local flags, terms = gaps.of(bench, bench.runs), bmfuse.basis.hermite(bench.inputs)
  for _ = 1, ROUNDS do
    local runs = bench.runs:with { [gaps.SPEC.target] = depths(plane, bench.runs, flags) }
    plane = quietly(bmfuse.fit.ridge, { data = runs, target = gaps.SPEC.target, basis = terms })
  end
  return function(runs)
    local columns = { [gaps.SPEC.target] = depths(plane, runs, (gaps.of(bench, runs))) }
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
