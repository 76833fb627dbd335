-- The methods that use no prior knowledge.
local fitting = require "bmfuse.fit.fitting"
local log = require "bmfuse.util.log"
local method = require "bmfuse.fit.method"
local native = require "bmfuse.native.baseline"
local sample_code = require "bmfuse.lang.sample_code"
local text = require "bmfuse.util.text"

---@param call string
---@return string
local function example(call)
  return sample_code.RUNS
    .. ('print(%s { data = runs, target = "gain", basis = terms })'):format(call)
end

---@param job Job
---@param request table
---@param parameter? string what the curve varies
---@return userdata fitted
---@return ModelInfo
---@return table report
local function run(job, request, parameter)
  request.intercept, request.seed = job.intercept, job.seed
  local fitted, report = native.fit(job.samples, request)
  local info = { error = report.error, error_kind = "cross-validated", settings = {}, lines = {} }
  if parameter then info.settings[parameter] = report.values[report.chosen] end
  if parameter and #report.values > 1 and not request.terms then
    info.error_kind = fitting.OPTIMISTIC
    info.curve = {
      parameter = parameter,
      values = report.values,
      errors = report.errors,
      chosen = report.values[report.chosen],
    }
  end
  return fitted, info, report
end

---@param job Job
---@param positions integer[]
---@return string
local function name_terms(job, positions)
  local names, all = {}, fitting.term_names(job)
  for i, m in ipairs(positions) do
    names[i] = all[m]
  end
  return text.list(names)
end

---With its setting fixed, a fit is cross-validated only where the rows allow.
---@param job Job
---@param fixed any
---@return integer
local function folds_for(job, fixed)
  if fixed and not job.options.folds and job.count < 3 then return 0 end
  return fitting.folds(job, job.options.folds)
end

---@param given? number[]
---@return number[]? largest first
local function penalties_of(given)
  local sorted = given and table.move(given, 1, #given, 1, {})
  if sorted then table.sort(sorted, function(a, b) return a > b end) end
  return sorted
end

local PENALTY = {
  "penalty",
  type = "number",
  above = 0,
  list = true,
  help = "fixes the penalty, or lists those to choose from; it is for a target of unit spread",
}

method.define {
  name = "fit.ols",
  summary = "Least squares, for when the samples outnumber the terms.",
  example = example "fit.ols",
  solve = function(job)
    local fitted, info, report = run(job, { method = "ols" })
    local contrasts = job.count - (job.intercept == "none" and 0 or 1)
    info.settings.rank, info.error_kind = report.rank, "leave-one-out"
    if contrasts < job.term_count then
      info.lines[1] = (
        "The fit is underdetermined: %s for %s. fit.fuse, fit.lasso or fit.omp "
        .. "suit so few"
      ):format(text.count(job.count, "sample"), text.count(job.term_count, "term"))
    elseif report.rank < job.term_count then
      info.lines[1] = (
        "The terms are linearly dependent (rank %d of %d): the samples do not "
        .. "determine %s"
      ):format(report.rank, job.term_count, name_terms(job, report.undetermined))
    end
    if info.lines[1] then
      log.warn("%s: %s", job.name, (info.lines[1]:gsub("^T", "t")))
      info.lines[1] = info.lines[1] .. "."
    end
    return fitted, info
  end,
}

method.define {
  name = "fit.ridge",
  summary = "Least squares with all coefficients shrunk, by a penalty that leave-one-out chooses.",
  example = example "fit.ridge",
  options = { PENALTY },
  solve = function(job)
    local penalties = penalties_of(job.options.penalty)
    folds_for(job, penalties and not penalties[2])
    local fitted, info, report = run(job, { method = "ridge", penalties = penalties }, "penalty")
    info.lines[1] = ("It has the freedom of %s terms."):format(text.number(report.freedom, 3))
    return fitted, info
  end,
}

---@param job Job
---@return userdata, ModelInfo
local function solve_elastic_net(job)
  local options = job.options
  local penalties = penalties_of(options.penalty)
  local fitted, info = run(job, {
    method = "elastic_net",
    mix = options.mix,
    penalties = penalties,
    steps = options.steps or 100,
    depth = options.depth or job.count > job.term_count and 1e-4 or 1e-2,
    folds = folds_for(job, penalties and not penalties[2]),
  }, "penalty")
  info.settings.mix = options.mix
  return fitted, info
end

local PATH = {
  PENALTY,
  fitting.folds_option,
  {
    "steps",
    type = "integer",
    min = 2,
    max = 10000,
    excludes = { "penalty" },
    help = "how many penalties to try; 100 by default",
  },
  {
    "depth",
    type = "number",
    above = 0,
    below = 1,
    excludes = { "penalty" },
    help = "the least of them over the largest; the path goes on while the error falls",
  },
}

method.define {
  name = "fit.lasso",
  summary = "A sparse model, by a penalty on the sizes of the coefficients.",
  example = example "fit.lasso",
  options = PATH,
  solve = solve_elastic_net,
}

method.define {
  name = "fit.elastic_net",
  summary = "Between lasso and ridge, for terms that are correlated.",
  example = example "fit.elastic_net",
  options = {
    { "mix", type = "number", above = 0, max = 1, default = 0.5, help = "1 is the lasso" },
    table.unpack(PATH),
  },
  solve = solve_elastic_net,
}

local STOPS = {
  exact = "they fit the samples exactly",
  exhausted = "every other term depends on those, or the samples are used up",
  complete = "the basis or the samples allow no more",
}

---@param name string
---@return fun(job: Job): userdata, ModelInfo
local function pursuit(name)
  return function(job)
    local asked = job.options.terms
    local fitted, info, report = run(job, {
      method = name,
      terms = asked,
      most_terms = job.options.most_terms,
      folds = folds_for(job, asked),
    }, "terms")
    info.settings.terms = report.kept
    if report.kept > 8 or job.states[1] and report.kept > 0 then
      info.lines[1] = ("First taken: %s."):format(name_terms(job, report.order))
    end
    if asked and report.kept < asked then
      local why = ("stopped at %d of the %d terms asked for: %s"):format(
        report.kept,
        asked,
        STOPS[report.stop]
      )
      log.note("%s %s", job.name, why)
      table.insert(info.lines, "It " .. why .. ".")
    end
    return fitted, info
  end
end

local TERMS = { "terms", type = "integer", min = 1, help = "fixes how many terms to take" }

method.define {
  name = "fit.omp",
  summary = "A sparse model, by taking the most useful term again and again.",
  details = "A large basis is never stored, so it suits quadratic terms of hundreds of inputs.",
  example = example "fit.omp",
  options = {
    TERMS,
    {
      "most_terms",
      type = "integer",
      min = 1,
      excludes = { "terms" },
      help = "tries every count up to this, instead of stopping when the error has long risen",
    },
    fitting.folds_option,
  },
  solve = pursuit "omp",
}

method.define {
  name = "fit.s_omp",
  summary = "OMP for a tunable circuit: the same few terms in every state, each state \z
    fitted alone.",
  example = sample_code.STATES
    .. 'print(fit.s_omp { data = runs, target = "gain", basis = terms, by = "code" })',
  options = { fitting.by_option(true), TERMS, fitting.folds_option },
  solve = pursuit "s_omp",
}
