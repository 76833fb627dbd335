-- Publishes a method in `fit`, with what all share: options, many targets and nested folds.
local fitting = require "bmfuse.fit.fitting"
local resample = require "bmfuse.fit.resample"
local targets = require "bmfuse.fit.targets"
local training = require "bmfuse.fit.training"
local unmeasured = require "bmfuse.model.unmeasured"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local method = {}

---@param declaration table
---@param options table
---@param parent? Job
---@return Model
local function solve(declaration, options, parent)
  local job = fitting.prepare(declaration.name, options, parent)
  if job.constant then return fitting.finish_constant(job) end
  local fitted, info = declaration.solve(job)
  info.corners = job.corners
  info.method = declaration.name:gsub("^fit%.", "")
  return value.kind(fitted) == "model" and fitting.amend(fitted, info)
    or fitting.finish(job, fitted, info)
end

---The model keeps no inputs of its rows, so it keeps what a yield needs of those that failed.
---@param fitted Model
---@param options table
---@return Model
local function with_failed_runs(fitted, options)
  local info = { unmeasured = unmeasured.of(fitted, options.data) }
  info.failed = options.failed == "fail" and "fail" or nil
  return next(info) and fitting.amend(fitted, info) or fitted
end

---Its `solve` takes a Job, and gives a model, or the engine's, and a ModelInfo.
---@param declaration table a Verb with `solve` in place of `run`
---@return fun(options: table): Model|Models
function method.define(declaration)
  declaration.options = verb.options(fitting.options, declaration.options or {})
  for k, option in ipairs(declaration.options) do
    if option[1] == "target" then declaration.options[k] = targets.option end
  end
  declaration.returns = "model"
  declaration.expand = training.supplies("target", "basis", "by", "intercept", "repeats", "seed")
  local function fit_one(options)
    local fitted = solve(declaration, options)
    if not verb.origin(options) then fitted = with_failed_runs(fitted, options) end
    if not options.nested then return fitted end
    local function refit(rows)
      local fewer = setmetatable({ data = rows }, { __index = options })
      fewer.folds = options.folds and math.min(options.folds, #rows)
      return solve(declaration, fewer, verb.origin(options))
    end
    local folds = resample.folds(declaration.name, options)
    return fitting.amend(fitted, { error = folds(refit), error_kind = "nested cross-validation" })
  end
  local has, supply = {}, declaration.expand
  for _, option in ipairs(declaration.options) do
    has[option[1]] = true
  end
  if has.by and not has.corners then
    table.insert(declaration.options, fitting.corners_option)
    function declaration.expand(given)
      return supply(fitting.with_corners(declaration.name, given))
    end
  end
  function declaration.run(options)
    return targets.are_many(options) and targets.fit_all(declaration, options, fit_one)
      or fit_one(options)
  end
  return verb.define(declaration)
end

return method
