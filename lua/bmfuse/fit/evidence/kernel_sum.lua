-- Learns a view whose prior is a sum of kernels, or Gaussian, which is such a sum too.
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local groups = require "bmfuse.prior.groups"
local hyper = require "bmfuse.fit.graph.hyper"
local kernels = require "bmfuse.fit.evidence.kernels"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.evidence"
local native_samples = require "bmfuse.native.samples"
local native_shape = require "bmfuse.native.shape"
local shape = require "bmfuse.fit.evidence.shape"
local value = require "bmfuse.lang.value"

local kernel_sum = {}

local NONE = 0 / 0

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
---@param own Shape
---@param given any an early model
---@param state? integer
---@param vector? number[] to go on from
---@return number[]
local function vector_of(job, own, given, state, vector)
  local match = early.match(job, given, own.inherited[given] ~= nil)
  local known = match.by_state and match.by_state[state] or match
  return early.vector(known, vector, own.count, own.inherited[given] and own.inherited[given].sizes)
end

---@param job Job
---@param own Shape
---@param kernel table
---@return table
local function direction_component(job, own, kernel)
  local match, component = early.match(job, kernel[1], own.inherited[kernel[1]] ~= nil), {}
  for state = 1, match.by_state and #job.states or 1 do
    component.direction = vector_of(job, own, kernel[1], state, component.direction)
  end
  if kernel.measured and job.intercept == "free" then
    component.measured = measure(job, kernel.measured)
    if component.measured and match.curved then
      component.measured = native_shape.warp(value.hidden(match.curved), component.measured)
    end
    local model = value.kind(kernel[1]) == "model" and kernel[1]
    component.unexplained = component.measured and model and model.info.error_variance or nil
  end
  return component
end

---@param job Job
---@param own Shape
---@param kernel table
---@return number[]? sizes
local function sizes_of(job, own, kernel)
  local inherited = own.inherited[kernel.like or false]
  if inherited then return early.vector(inherited.slopes, nil, own.count, inherited.bends) end
  if kernel.like then return vector_of(job, own, kernel.like) end
  local sizes = kernel.missing_from and vector_of(job, own, kernel.missing_from)
    or kernel.degree and early.vector({ values = fitting.term_degrees(job) }, nil, own.count)
  for m, size in ipairs(sizes or {}) do
    local is_chosen = kernel.degree and size == kernel.degree or not kernel.degree and size ~= size
    sizes[m] = is_chosen and (m <= job.term_count or m > own.count) and 1 or NONE
  end
  return sizes
end

---@param curve {first: integer, terms: integer}
---@return table
local function curve_component(curve)
  local group = {}
  for j = 1, curve.terms do
    group[curve.first + j - 1] = j
  end
  return { group = group, even = true }
end

---@param job Job
---@param own Shape
---@param prior table the options of prior.kernels
---@param noise? number
---@param options table
---@return table request
local function request_of_kernels(job, own, prior, noise, options)
  local request =
    { components = {}, kernels = {}, ties = {}, noise = noise, rounds = options.steps or 6 }
  -- Beside a smooth term, whose weight is known, a few well sampled terms need no fine weights.
  if own.learned.smooth and job.count > 10 * job.term_count then
    request.rounds, request.tolerance = options.steps or 0, 0.05 * job.count
  end
  local position = {}
  for k, given in ipairs(kernels.flatten(prior)) do
    local kernel, family = value.hidden(given), given.family
    local curve = own.learned[family]
    if curve or family ~= "smooth" and family ~= "kink" then
      local key = family == "terms" or family == "groups" and kernel[1] or given
      if not position[key] then
        position[key] = #request.components + 1
        request.components[position[key]] = curve and curve_component(curve)
          or family == "direction" and direction_component(job, own, kernel)
          or family == "groups" and { group = groups.labels(job, kernel[1]) }
          or {}
      end
      table.insert(request.kernels, {
        position = k,
        component = position[key],
        start = curve and curve.share or kernel.start,
        sizes = sizes_of(job, own, kernel),
        power = kernel.like and (kernel.power or 2) or 0,
      })
    end
  end
  if not request.kernels[1] then log.fail("%s: the sum needs a kernel.terms too", job.name) end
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
---@param form Shape
---@param prior any prior.gaussian or prior.magnitude
---@param variance any of the observe
---@param options table
---@return table request with the names of the hyper-parameters to report, in `learned`
local function request_of_gaussian(job, form, prior, variance, options)
  local own = value.hidden(prior)
  if own.missing then log.fail "evidence: 'missing' would be ignored: it always learns that" end
  if options.steps then
    log.fail("evidence: 'steps' would be ignored with prior.%s", prior.family)
  end
  local trust, noise = kernel_sum.name_of(own.trust), kernel_sum.name_of(variance)
  local sizes = sizes_of(job, form, { like = own.mean })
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
      { component = 1, start = 0.03, sizes = sizes_of(job, form, { missing_from = own.mean }) }
  end
  request.learned = { trust = trust, noise = noise, unit = unit }
  return request
end

---@param job Job
---@param own Shape
---@param prior any prior.kernels, prior.gaussian or prior.magnitude
---@param variance any of the observe
---@param options table those of `evidence`
---@return table
local function make_request(job, own, prior, variance, options)
  local noise = not kernel_sum.name_of(variance) and variance or nil
  local request = prior.family == "kernels"
      and request_of_kernels(job, own, value.hidden(prior), noise, options)
    or request_of_gaussian(job, own, prior, variance, options)
  request.intercept, request.stiffness = job.intercept, options.stiffness or 0.03
  request.first_noise = own.noise
  return request
end

---@param prior any
---@return any[] its kernels
local function parts_of(prior)
  return prior.family == "kernels" and kernels.flatten(value.hidden(prior)) or {}
end

---@param job Job
---@param prior any
---@param variance any
---@param options table
---@return number the least deviance; no model is built, and no shape is learned
function kernel_sum.deviance(job, prior, variance, options)
  local own = shape.start(job, parts_of(prior))
  return native.deviance(own.samples, make_request(job, own, prior, variance, options))
end

---@param parts any[]
---@param request table
---@param report table
---@return table[] the figures of each part
local function report_kernels(parts, request, report)
  local figures = {}
  for k = 1, #parts do
    figures[k] = { weight = 0, explained = 0, covered = 0, scale = 0, scale_sd = 0 }
  end
  for k, kernel in ipairs(request.kernels) do
    figures[kernel.position or k] = report[k]
  end
  for k, part in ipairs(parts) do
    figures[k].family = part.family
  end
  return figures
end

---Fits once, and again if that seems to have missed a shape. The better of the two is kept.
---@param job Job
---@param prior any
---@param variance any
---@param options table
---@return userdata, ModelInfo
function kernel_sum.fit(job, prior, variance, options)
  local parts = parts_of(prior)
  local own, wanted = shape.start(job, parts), shape.request(job, parts, options.warp)
  local function fit(tried)
    local request = make_request(job, tried, prior, variance, options)
    return request, native.kernel_sum(tried.samples, request)
  end
  local request, fitted, report = fit(own)
  -- A fit leans toward the scale that it was made on, so a new warp is worth a second look.
  for _ = 1, wanted and 2 or 0 do
    local learned = shape.learn(own, fitted, wanted)
    if not learned then break end
    local again = { fit(learned) }
    local gain = shape.deviance(job, own, report) - shape.deviance(job, learned, again[3])
    if gain <= 0 and wanted.smooth ~= "always" and wanted.warp ~= "always" then break end
    own, request, fitted, report = learned, table.unpack(again)
    if next(own.learned) or job.count > 2 * job.term_count then break end
  end
  local described, stretch = shape.describe(own, fitted)
  local info = {
    error = report.error * (job.intercept == "free" and stretch or report.unit / job.spread),
    error_kind = "estimated",
    error_variance = (report.error * report.unit) ^ 2,
    noise = report.noise,
    deviance = report.deviance,
    cost = report.deviance, -- its released name
    kernels = report_kernels(parts, request, report),
    correlation = job.states[2] and report.correlation,
    shape = described,
  }
  local learned = request.learned
  if learned then
    info.settings = {}
    if learned.trust then info.settings[learned.trust] = report[1].trust / learned.unit end
    if learned.noise then info.settings[learned.noise] = report.noise * report.unit ^ 2 end
  end
  return fitted, info
end

return kernel_sum
