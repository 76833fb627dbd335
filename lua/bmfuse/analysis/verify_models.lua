-- The models that steer the search behind `verify`, each with its limits as `steering` takes them.
local bmfuse = require "bmfuse"

local models_of = {}

---Whether most runs have a value of their own. Flags and missing values show no way to a limit.
---@param runs Data
---@param spec table
---@return boolean
function models_of.varies(runs, spec)
  local seen, count = {}, 0
  for _, y in ipairs(runs:column(spec.target)) do
    if type(y) == "number" and y - y == 0 and not seen[y] then
      seen[y], count = true, count + 1
    end
  end
  return count > math.min(#runs / 2, 4)
end

---Whether a metric has few values or lacks some, so that no smooth model can tell its own doubt.
---@param runs Data
---@param specs table[]
---@return boolean
function models_of.has_flag(runs, specs)
  for _, spec in ipairs(specs) do
    for _, y in ipairs(runs:column(spec.target)) do
      if type(y) ~= "number" or y - y ~= 0 then return true end
    end
    if #runs > 8 and not models_of.varies(runs, spec) then return true end
  end
  return false
end

---@param spec table
---@param options table for fit.fuse
---@return table
local function fit(spec, options)
  options.target = spec.target
  return { bmfuse.log.quietly(bmfuse.fit.fuse, options), min = spec.min, max = spec.max }
end

---A linear model of some runs that lie close together.
---@param runs Data
---@param spec table
---@param inputs string[]
---@return table
function models_of.plane(runs, spec, inputs)
  return fit(spec, { data = runs, basis = bmfuse.basis.hermite(inputs), curved = false })
end

---A model for each spec.
---@param runs Data
---@param specs table[]
---@param inputs string[]
---@return table[]
function models_of.all(runs, specs, inputs)
  local models, degree = {}, #runs > 2 * #inputs and 2 or 1
  local terms = bmfuse.basis.hermite { degree = degree, interactions = 1, table.unpack(inputs) }
  for k, spec in ipairs(specs) do
    models[k] = fit(spec, { data = runs, basis = terms, priors = spec.priors, curved = true })
  end
  return models
end

return models_of
