-- Side information: cheap metrics that are known for many more samples than the target.
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local log = require "bmfuse.util.log"
local native_terms = require "bmfuse.native.terms"
local population = require "bmfuse.fit.population"
local text = require "bmfuse.util.text"
local training = require "bmfuse.fit.training"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local side = {}

-- Fewer samples cannot tell a useless metric from a useful one.
local LEAST_TO_SCREEN = 6

---@type Option[]
side.fields = {
  { "data", type = "data", required = true, help = "the cheap samples: inputs and cheap metrics" },
  {
    "basis",
    type = "basis",
    required = true,
    help = 'the cheap metrics, as in basis.linear { "z_*" }',
  },
}

---@type Option
side.prior_field = {
  "prior",
  type = "prior|" .. early.option_type,
  help = "for the weights of the cheap metrics: a prior, or an early model; flat by default",
}

---The job of the cheap table, whose terms are the cheap metrics.
---@param job Job
---@param given {data: Data, basis: Basis}
---@return Job
function side.prepare(job, given)
  local cheap = fitting.prepare(job.name, {
    data = given.data,
    basis = given.basis,
    exclude = { job.target, table.unpack(job.options.by or {}) },
  }, job)
  local is_input = {}
  for _, name in ipairs(native_terms.inputs(job.terms)) do
    is_input[name] = true
  end
  for _, name in ipairs(native_terms.inputs(cheap.terms)) do
    if is_input[name] then
      log.fail(
        "%s: '%s' is both an input and a cheap metric; the two bases must not share a column",
        job.name,
        name
      )
    end
  end
  population.add_table(job, given.data)
  return cheap
end

---@param cheap Job
---@param m integer
---@param rows Data
---@return Data? the rows with a column for that term; nil when they lack one of its metrics
local function with_term(cheap, m, rows)
  local name, factors = fitting.term_names(cheap)[m], native_terms.factors(cheap.terms, m)
  for _, factor in ipairs(factors) do
    if not rows:names(factor.input)[1] then return nil end
  end
  if name == factors[1].input then return rows end
  return rows:with {
    [name] = function(row)
      local product = 1
      for _, factor in ipairs(factors) do
        product = product * row[factor.input] ^ factor.power
      end
      return product
    end,
  }
end

---Fits each cheap term on the cheap table, in the job's basis.
---@param job Job
---@param cheap Job
---@param fit fun(options: table): Model
---@param further table options of that fit
---@return MatchedPrior[]
function side.models(job, cheap, fit, further)
  local models, by = {}, job.options.by
  for m, name in ipairs(fitting.term_names(cheap)) do
    local _, fitted = log.capture(function()
      local own = fitting.prepare(job.name, {
        data = with_term(cheap, m, cheap.data),
        target = name,
        basis = job.options.basis,
        by = by and cheap.data:names(by[1])[1] and by or nil,
        repeats = job.options.repeats,
        seed = job.seed,
      })
      local options = { data = training.new(own, nil, job.netlist and job.netlist.deck) }
      for key, setting in pairs(further) do
        options[key] = setting
      end
      return fit(options)
    end)
    if value.kind(fitted) ~= "model" then
      log.fail("%s: the fit of '%s' gave %s, not a model", job.name, name, value.describe(fitted))
    end
    local rows = with_term(cheap, m, job.data)
    models[m] = training.match(job, fitting.amend(fitted, { cheap = true }))
    models[m].cheap, models[m].label, models[m].measured = true, name, rows and rows:column(name)
  end
  return models
end

---Predicts the target from the cheap metrics alone, to find those that do not help.
---@param set any the training set
---@param cheap Job
---@param keep? boolean rejects none
---@return {error: number?, useless: string[], named: string?, lines: string[]}
function side.screen(set, cheap, keep)
  local found = { useless = {}, lines = {} }
  if set.count < LEAST_TO_SCREEN then return found end
  local _, alone = log.capture(
    verb.public.fit.omp,
    { data = set, basis = cheap.options.basis, folds = math.min(set.count, 20) }
  )
  if not alone.error then return found end
  -- Chance alone explains about 4 / n of the variance now and then.
  local weights, by_chance =
    alone:coefficients(), 1 - alone.error ^ 2 < math.min(4 / set.count, 0.3)
  for _, name in ipairs(keep and {} or fitting.term_names(cheap)) do
    if by_chance or weights[name] == 0 then table.insert(found.useless, name) end
  end
  found.error, found.named = alone.error, found.useless[1] and text.list(found.useless)
  found.lines = {
    ("The cheap metrics alone predict %s with an error of %.3g."):format(set.target, alone.error),
    found.named and ("No weight goes to %s."):format(found.named),
  }
  return found
end

return side
