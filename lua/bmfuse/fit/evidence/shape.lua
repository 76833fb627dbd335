-- The warp and the curves of a sum of kernels: those that early models hand on, and those learned.
local data = require "bmfuse.table.data"
local early = require "bmfuse.prior.early"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.shape"
local native_terms = require "bmfuse.native.terms"
local value = require "bmfuse.lang.value"

local shape = {}

-- An input is named as curved when it moves a curve by this share of what the first does.
local NOTABLE, MOST_NAMED = 0.35, 6

-- A late stage differs from the early one, however exact the early model is.
local LEAST_NOISE = 0.003

---@class Inherited
---@field sizes table<integer, number> the early coefficient of each curve's term, by its position
---@field bends table<integer, number> the size by which each may change, apart from its trend
---@field slopes {values: number[], intercept: number?} the early coefficients with those trends

---@class Shape
---@field samples userdata the job's, on the warped scale and with the curves' terms
---@field count integer of all terms, the polynomial ones first
---@field inherited table<any, Inherited> by early model
---@field noise? number the share of the variance that the shape is expected to leave
---@field learned table<string, {first: integer, terms: integer, share: number}> by kind

---@param self Shape
---@param match Match
---@return Inherited
local function inherit(self, match)
  local given = { coefficients = early.vector(match), projections = {} }
  for _, projection in ipairs(match.projections) do
    early.vector(projection, given.projections)
  end
  given.takes_warp = not match.curved.info.cheap
  local samples, found = native.inherit(self.samples, value.hidden(match.curved), given)
  self.samples = samples
  if given.takes_warp then
    self.noise = math.min(self.noise or 1, math.max((match.curved.error or 0) ^ 2, LEAST_NOISE))
  end
  local own = { sizes = {}, bends = {}, slopes = { values = {}, intercept = match.intercept } }
  for c, size in ipairs(found.sizes) do
    self.count = self.count + 1
    own.sizes[self.count], own.bends[self.count] = size, found.bends[c]
  end
  for m, coefficient in ipairs(match.values) do
    own.slopes.values[m] = coefficient + found.trend[m]
  end
  return own
end

---@param job Job
---@param parts any[] kernels
---@return Shape
function shape.start(job, parts)
  local self = { samples = job.samples, count = job.term_count, inherited = {}, learned = {} }
  for _, part in ipairs(parts) do
    local own = value.hidden(part)
    -- Only a free intercept can take up the constant that a warp adds.
    local match = own.whole and job.intercept == "free" and early.match(job, own[1], true)
    if match and match.curved and not self.inherited[own[1]] then
      self.inherited[own[1]] = inherit(self, match)
    end
  end
  return self
end

---@param job Job
---@param patterns string[]
---@param allowed table<integer, integer> gets a 1 for each input that they match
local function allow(job, patterns, allowed)
  local position = {}
  for k, name in ipairs(native_terms.inputs(job.terms)) do
    position[name] = k
  end
  for _, pattern in ipairs(patterns) do
    local found = false
    for _, name in ipairs(data.match(job.data, pattern)) do
      if position[name] then
        allowed[position[name]], found = 1, true
      end
    end
    if not found then log.fail("%s: '%s' matches no input of the basis", job.name, pattern) end
  end
end

---@param job Job
---@param parts any[] kernels
---@param warp? boolean|string the option of `evidence`
---@return table? what to learn; nil for nothing
function shape.request(job, parts, warp)
  local request = { warp = warp == true and "always" or warp and "if clear" or nil }
  for _, part in ipairs(parts) do
    local own = value.hidden(part)
    if part.family == "smooth" or part.family == "kink" then
      if request[part.family] then
        log.fail("%s: the sum has two of kernel.%s; give one all the inputs", job.name, part.family)
      end
      request[part.family] = own.optional == false and "always" or "if clear"
      if own[1] then
        request.allowed = request.allowed or {}
        allow(job, own, request.allowed)
      end
    end
  end
  if job.intercept == "free" then return next(request) and request end
  if request.warp == "always" or request.smooth == "always" then
    log.fail("%s: a curved fit needs a free intercept; leave 'intercept' out", job.name)
  end
end

---@param self Shape
---@param fitted userdata the engine's model of the shape's samples
---@param request table
---@return Shape? a further shape, if the fit seems to have missed one
function shape.learn(self, fitted, request)
  local samples, curves = native.learn(self.samples, fitted, request)
  if not samples then return nil end
  local learned =
    { samples = samples, count = self.count, inherited = self.inherited, learned = {} }
  learned.noise = self.noise or curves[1] and math.max(curves.noise, 1e-10)
  for _, curve in ipairs(curves) do
    curve.first, learned.count = learned.count + 1, learned.count + curve.terms
    learned.learned[curve.kind] = curve
  end
  return learned
end

---A fit's deviance is of the warped target at unit spread. This undoes both, to compare shapes.
---@param job Job
---@param self Shape
---@param report {deviance: number, unit: number}
---@return number
function shape.deviance(job, self, report)
  local free = job.count - math.max(#job.states, 1)
  return report.deviance + 2 * free * math.log(report.unit / native.summarise(self.samples).slope)
end

---@param inputs string[]
---@param reach number[] how far each input moves a curve
---@param names string[] grows
local function name_inputs(inputs, reach, names)
  local order, seen = {}, {}
  for k = 1, #inputs do
    order[#order + 1] = reach[k] > 0 and k or nil
  end
  table.sort(order, function(a, b) return reach[a] > reach[b] or reach[a] == reach[b] and a < b end)
  for _, name in ipairs(names) do
    seen[name] = true
  end
  for _, k in ipairs(order) do
    if #names == MOST_NAMED or reach[k] < NOTABLE * reach[order[1]] then break end
    names[#names + 1] = not seen[inputs[k]] and inputs[k] or nil
  end
end

---What a curved model's record says of its shape.
---@class ShapeInfo
---@field power? number of the warp
---@field shift? number
---@field bend? number about a third of the skewness that the warp gives the metric
---@field smooth? string[] the inputs along which the smooth terms curve most
---@field kink? string[] those that most decide which piece counts
---@field pieces? integer

---@param self Shape
---@param fitted userdata
---@return ShapeInfo? nil for a polynomial
---@return number the factor that takes an error from the warped scale to the metric's own
function shape.describe(self, fitted)
  local own = native.describe(fitted)
  if not (own.warp or own[1]) then return nil, 1 end
  local summary, info = native.summarise(self.samples), {}
  if own.warp then
    info.power, info.shift, info.bend = own.warp.power, own.warp.shift, summary.bend
  end
  for c, curve in ipairs(own) do
    info[curve.kind] = info[curve.kind] or {}
    name_inputs(native_terms.inputs(fitted), summary.reach[c], info[curve.kind])
    if curve.kind == "kink" then info.pieces = math.max(info.pieces or 0, curve.dimensions + 1) end
  end
  return info, summary.stretch
end

return shape
