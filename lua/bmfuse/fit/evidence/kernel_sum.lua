-- Learns a view whose prior is a sum of kernels, or Gaussian, which is such a sum too.
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local groups = require "bmfuse.prior.groups"
local hyper = require "bmfuse.fit.graph.hyper"
local kernels = require "bmfuse.fit.evidence.kernels"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.evidence"
local native_samples = require "bmfuse.native.samples"
local value = require "bmfuse.lang.value"

local kernel_sum = {}

local NONE = 0 / 0

---@param known {values: number[], intercept?: number}
---@param vector? number[] to go on from
---@return number[] the coefficients, then the constant's
local function append(known, vector)
  vector = vector or {}
  table.move(known.values, 1, #known.values, #vector + 1, vector)
  vector[#vector + 1] = known.intercept or NONE
  return vector
end

---@param job Job
---@param metric string|number[] a column, or its cells
---@return number[]? its value in each sample; nil when one lacks it
local function measure(job, metric)
  local cells, measured = type(metric) == "string" and job.data:column(metric) or metric, {}
  if #cells ~= #job.data then
    log.fail("kernel.direction: 'measured' has %d values for %d rows", #cells, #job.data)
  end
  for i, row in ipairs((native_samples.rows(job.samples))) do
    if type(cells[row]) ~= "number" or cells[row] - cells[row] ~= 0 then return nil end
    measured[i] = cells[row]
  end
  return measured
end

---@param job Job
---@param kernel table
---@return table
local function direction_component(job, kernel)
  local match, component = early.match(job, kernel[1]), {}
  for state = 1, match.by_state and #job.states or 1 do
    component.direction =
      append(match.by_state and match.by_state[state] or match, component.direction)
  end
  if kernel.measured and job.intercept == "free" then
    component.measured = measure(job, kernel.measured)
    local model = value.kind(kernel[1]) == "model" and kernel[1]
    component.unexplained = component.measured and model and model.info.error_variance or nil
  end
  return component
end

---@param job Job
---@param kernel table
---@return number[]? sizes
local function sizes_of(job, kernel)
  if kernel.like then return append(early.match(job, kernel.like)) end
  local sizes = kernel.missing_from and append(early.match(job, kernel.missing_from))
    or kernel.degree and append { values = fitting.term_degrees(job) }
  for m, size in ipairs(sizes or {}) do
    sizes[m] = (kernel.degree and size == kernel.degree or not kernel.degree and size ~= size) and 1
      or NONE
  end
  return sizes
end

---@param job Job
---@param prior table the options of prior.kernels
---@param noise? number
---@param options table
---@return table request
local function request_of_kernels(job, prior, noise, options)
  local request =
    { components = {}, kernels = {}, ties = {}, noise = noise, rounds = options.steps or 6 }
  local position = {}
  for k, given in ipairs(kernels.flatten(prior)) do
    local kernel = value.hidden(given)
    local key = given.family == "direction" and given
      or given.family == "groups" and kernel[1]
      or true
    if not position[key] then
      position[key] = #request.components + 1
      request.components[position[key]] = given.family == "direction"
          and direction_component(job, kernel)
        or given.family == "groups" and { group = groups.labels(job, kernel[1]) }
        or {}
    end
    request.kernels[k] = {
      family = given.family,
      component = position[key],
      start = kernel.start,
      sizes = sizes_of(job, kernel),
      power = kernel.like and (kernel.power or 2) or 0,
    }
  end
  for t, tie in ipairs(prior.ties or {}) do
    request.ties[t] = { group = groups.labels(job, tie) }
  end
  return request
end

---@param given any
---@return string? the name of a hyper-parameter; nil for a number
function kernel_sum.name_of(given)
  if value.kind(given) ~= "hyper" then return nil end
  local steps = hyper.steps(given)
  if steps[2] then
    log.fail("evidence learns plain hyper-parameters, not %s", hyper.describe(given))
  end
  return steps[1].name
end

---@param job Job
---@param prior any prior.gaussian or prior.magnitude
---@param variance any of the observe
---@param options table
---@return table request with the names of the hyper-parameters to report, in `learned`
local function request_of_gaussian(job, prior, variance, options)
  local own = value.hidden(prior)
  if own.missing then log.fail "evidence: 'missing' would be ignored: it always learns that" end
  if options.steps then
    log.fail("evidence: 'steps' would be ignored with prior.%s", prior.family)
  end
  local trust, noise = kernel_sum.name_of(own.trust), kernel_sum.name_of(variance)
  local sizes = sizes_of(job, { like = own.mean })
  local request = {
    components = { {} },
    kernels = { { component = 1, start = own.mean and 0.1 or 1, sizes = sizes, power = 2 } },
    mean = prior.family == "gaussian" and sizes or nil,
    noise = not noise and variance or nil,
  }
  -- Without an early model, the terms share the target's variance.
  local unit = own.mean and 1 or job.term_count
  request.kernels[1].trust = not trust and own.trust * unit or nil
  if own.mean then
    request.kernels[2] =
      { component = 1, start = 0.03, sizes = sizes_of(job, { missing_from = own.mean }) }
  end
  request.learned = { trust = trust, noise = noise, unit = unit }
  return request
end

---@param job Job
---@param prior any prior.kernels, prior.gaussian or prior.magnitude
---@param variance any of the observe
---@param options table those of `evidence`
---@return table
local function make_request(job, prior, variance, options)
  local noise = not kernel_sum.name_of(variance) and variance or nil
  local request = prior.family == "kernels"
      and request_of_kernels(job, value.hidden(prior), noise, options)
    or request_of_gaussian(job, prior, variance, options)
  request.intercept, request.stiffness = job.intercept, options.stiffness or 0.03
  return request
end

---Takes what make_request does.
---@param job Job
---@return number the least deviance; no model is built
function kernel_sum.deviance(job, ...)
  return native.deviance(job.samples, make_request(job, ...))
end

---Takes what make_request does.
---@param job Job
---@return userdata, ModelInfo
function kernel_sum.fit(job, ...)
  local request = make_request(job, ...)
  local fitted, report = native.kernel_sum(job.samples, request)
  local info = {
    error = job.intercept == "free" and report.error or report.error * report.unit / job.spread,
    error_kind = "estimated",
    error_variance = (report.error * report.unit) ^ 2,
    noise = report.noise,
    deviance = report.deviance,
    cost = report.deviance, -- its released name
    kernels = table.move(report, 1, #report, 1, {}),
    correlation = job.states[2] and report.correlation,
  }
  for k, kernel in ipairs(request.kernels) do
    info.kernels[k].family = kernel.family
  end
  local learned = request.learned
  if learned then
    info.settings = {}
    if learned.trust then info.settings[learned.trust] = report[1].trust / learned.unit end
    if learned.noise then info.settings[learned.noise] = report.noise * report.unit ^ 2 end
  end
  return fitted, info
end

return kernel_sum
