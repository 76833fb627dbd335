-- Co-learning BMF: a view on the cheap
-- metrics learns the target from a few samples, and teaches the view on the inputs with many.
local bmfuse = require "bmfuse"
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local log = require "bmfuse.util.log"
local side = require "bmfuse.fit.side"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local view, observe, agree, hyper = bmfuse.view, bmfuse.observe, bmfuse.agree, bmfuse.hyper
local prior, logspace = bmfuse.prior, bmfuse.logspace

-- Fewer samples cannot tell a useless metric from a useful one.
local LEAST_TO_SCREEN = 6

---How well the cheap metrics predict the target, and which of them do not help.
---@param job Job
---@param names string[]
---@return number? error
---@return string[] useless
local function screen(job, names)
  local o, useless = job.options, {}
  if job.count < LEAST_TO_SCREEN then return nil, useless end
  local _, alone = log.capture(
    bmfuse.fit.omp,
    { data = o.data, target = o.target, basis = o.side.basis, folds = math.min(job.count, 20) }
  )
  local weights = alone:coefficients()
  -- Chance alone explains about 4 / n of the variance now and then.
  local by_chance = 1 - alone.error ^ 2 < math.min(4 / job.count, 0.3)
  for _, name in ipairs(o.side.prior and {} or names) do
    if by_chance or weights[name] == 0 then useless[#useless + 1] = name end
  end
  return alone.error, useless
end

---@param job Job
---@param useless string[]
---@param over table grows
---@return any f1, any f2
local function make_views(job, useless, over)
  local o, given = job.options, job.options.side.prior
  local strength = o.strength or hyper "strength"
  local main = o.prior and prior.gaussian { mean = o.prior, trust = strength }
    or prior.laplace { trust = strength }
  -- A lasso's best penalty grows as the root of the number of rows.
  local middle = o.prior and 0 or math.log(#o.side.data + job.count, 10) / 2 - 0.7
  over.strength = not o.strength and logspace(middle - 1, middle + 1, o.prior and 3 or 6) or nil
  if given and value.kind(given) ~= "prior" then
    given, over.side_trust =
      prior.gaussian { mean = given, trust = hyper "side_trust" }, logspace(-2, 2, 3)
  end
  return view { basis = o.basis, prior = main },
    view { basis = o.side.basis, prior = given or prior.flat { without = useless } }
end

---@param job Job
---@param useless string[]
---@return Model
local function co_learn(job, useless)
  local o, over = job.options, {}
  local f1, f2 = make_views(job, useless, over)
  -- With exact data only the ratios matter, so the first variance is that of the target.
  local v1 = o.variance or job.spread ^ 2 * (o.noise and hyper "share" or 1)
  local v2, vc = v1 * (o.ratio or hyper "ratio"), o.noise or 0
  over.ratio = not o.ratio and { 1e-4, 1e-2, 1e-1, 1 } or nil
  over.share = o.noise and not o.variance and { 0.01, 0.1, 1 } or nil
  local g = bmfuse.graph {
    result = f1,
    observe { f1, data = o.data, target = o.target, variance = v1 + vc + v1 * vc / v2 },
    observe { f2, data = o.data, target = o.target, variance = v2 + vc + v2 * vc / v1 },
    agree { f1, f2, data = o.side.data, variance = v1 + v2 },
    o.noise and agree { f1, f2, data = o.data, variance = v1 + v2 + v1 * v2 / vc },
  }
  if not next(over) and job.count < 3 then return g:solve() end
  return bmfuse.cv { g, over = over, folds = o.folds }
end

fitting.define {
  name = "fit.cl_bmf",
  summary = "Learns from a cheap metric that goes with the target (co-learning BMF).",
  details = "The samples in `data` need the inputs, the cheap metrics and the target; those in "
    .. "`side.data` need no target. The model needs only the inputs.",
  example = require("bmfuse.lang.sample_code").SIDE .. [[
print(fit.cl_bmf { data = runs:head(8), target = "gain", basis = terms,
  side = { data = runs:rows(9), basis = basis.linear { "z_bias" } } })]],
  options = {
    {
      "side",
      type = "table",
      required = true,
      help = "the cheap metrics and their samples",
      fields = { side.fields[1], side.fields[2], side.prior_field },
    },
    { "prior", type = early.option_type, help = "an early model; by default the prior is sparse" },
    { "strength", type = "number", above = 0, help = "fixes the trust of the prior" },
    {
      "ratio",
      type = "number",
      above = 0,
      help = "fixes the error variance of the cheap view over that of the main one",
    },
    { "variance", type = "number", above = 0, help = "fixes the error variance of the main view" },
    {
      "noise",
      type = "number",
      above = 0,
      help = "the variance of noise in the target; by default none",
    },
    fitting.folds_option,
  },
  solve = function(job)
    local o = job.options
    local names = fitting.term_names(side.prepare(job, o.side))
    local error, useless = screen(job, names)
    if o.strength and o.ratio then useless = {} end
    local lines = {
      error
        and ("The cheap metrics alone predict %s with an error of %.3g."):format(job.target, error),
    }
    if useless[1] then lines[2] = ("No weight goes to %s."):format(text.list(useless)) end
    if #useless < #names then
      return co_learn(job, useless), { lines = lines, side_error = error }
    end
    log.warn(
      "%s: the cheap metrics (%s) do not predict '%s', so the fit does without them",
      job.name,
      text.list(names),
      job.target
    )
    return bmfuse.fit[o.prior and "bmf" or "lasso"] {
      data = o.data,
      target = o.target,
      basis = o.basis,
      prior = o.prior,
      intercept = o.intercept,
    },
      { lines = lines, side_error = error }
  end,
}
