-- Side information: cheap metrics that are known for many more samples than the target.
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local log = require "bmfuse.util.log"
local native_terms = require "bmfuse.native.terms"

local side = {}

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
  })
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
  return cheap
end

---@param cheap Job
---@param m integer
---@param rows Data
---@return Data? the rows with a column for that term; nil when they lack one of its metrics
function side.with_term(cheap, m, rows)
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

return side
