-- Turns a graph into the request that the engine solves, and its answer into a model.
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local hyper = require "bmfuse.fit.graph.hyper"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.graph"
local native_samples = require "bmfuse.native.samples"
local rows_used = require "bmfuse.fit.rows_used"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local FAMILIES =
  { flat = "flat", gaussian = "gaussian", magnitude = "gaussian", laplace = "laplace" }

---Resolves a view's basis on the scored table if a factor uses it there, or else on the table of
---its first factor.
---@param where string
---@param g table the graph's hidden state
---@param view any
---@param jobs table<Basis, Job> shared by views of one basis
---@return Job
local function job_of(where, g, view, jobs)
  local home
  for _, factor in ipairs(g.factors) do
    if factor[1] == view or factor[2] == view then
      home = home and home.data == g.scored.data and home
        or factor.data == g.scored.data and factor
        or home
        or factor
    end
  end
  local own = value.hidden(view)
  if view == g.result then home = g.scored end
  local known = jobs[own.basis]
  if known and known.data == home.data then return known end
  local target = home.data == g.scored.data and g.scored.target or home.target
  local job = fitting.prepare(where, {
    data = home.data,
    target = target,
    basis = own.basis,
    intercept = own.intercept,
    exclude = { g.scored.target },
  }, verb.origin(home) or verb.origin(g.scored))
  jobs[own.basis] = known or job
  return job
end

---@param job Job
---@param names string[]
---@return number[] 0 for those terms, and NaN for the others
local function held_at_zero(job, names)
  local values, position = {}, {}
  for m, name in ipairs(fitting.term_names(job)) do
    values[m], position[name] = 0 / 0, m
  end
  for _, name in ipairs(names) do
    if not position[name] then
      log.fail(
        "prior.flat: there is no term '%s'%s",
        name,
        text.suggestion(name, fitting.term_names(job))
      )
    end
    values[position[name]] = 0
  end
  return values
end

---@param where string
---@param job Job
---@param view any
---@return table
local function describe_view(where, job, view)
  local own = value.hidden(view)
  local family, prior = own.prior.family, value.hidden(own.prior)
  if not FAMILIES[family] then log.fail("%s cannot solve prior.%s; use evidence", where, family) end
  local match = prior.mean and early.match(job, prior.mean) or {}
  return {
    terms = job.terms,
    intercept = own.intercept == nil and job.intercept or own.intercept or "none",
    family = FAMILIES[family],
    magnitude = family == "magnitude",
    values = prior.without and held_at_zero(job, prior.without) or match.values,
    early_intercept = match.intercept,
    trust = prior.trust or 1,
    missing = prior.missing or 1,
  }
end

---@param job Job
---@param factor table
---@param scored Job
---@return userdata the view's samples in the factor's table
local function samples_of(job, factor, scored)
  if factor.data == job.data and (not factor.target or factor.target == job.options.target) then
    return job.samples
  end
  local set = verb.origin(factor)
  local samples = native_samples.collect(
    value.hidden(factor.data),
    job.terms,
    {},
    { target = factor.target, keep_repeats = (set or scored).options.repeats == "keep" }
  )
  local count = native_samples.describe(samples).count
  if count < (set and set.count or #factor.data) and factor.data ~= scored.data then
    rows_used.warn(
      scored,
      "%s uses %d of the %d rows of %s; the others are repeats or lack a value",
      job.name,
      count,
      #factor.data,
      factor.data.source
    )
  end
  return samples
end

---@param where string
---@param settings any[] numbers and hypers
---@param over table<string, number[]>
---@return table[] formulas
---@return string[] names of the axes
local function compile(where, settings, over)
  local names, axis, used, formulas = text.sorted_keys(over), {}, {}, {}
  for a, name in ipairs(names) do
    axis[name] = { axis = a }
  end
  for s, setting in ipairs(settings) do
    formulas[s] = {}
    for i, step in ipairs(hyper.steps(setting)) do
      if type(step) == "table" then
        used[step.name] = axis[step.name]
          or log.fail(
            "%s: the hyper-parameter '%s' has no values%s",
            where,
            step.name,
            text.suggestion(step.name, names)
          )
      end
      formulas[s][i] = type(step) == "table" and axis[step.name] or step
    end
  end
  for _, name in ipairs(names) do
    if not used[name] then
      log.fail("%s: '%s' would be ignored: the graph has none", where, name)
    end
  end
  return formulas, names
end

---@param where string
---@param g table
---@return table request, Job scored, any[] settings
local function lay_out(where, g)
  local jobs, job_at, position, request, settings = {}, {}, {}, { views = {}, factors = {} }, {}
  local scored = job_of(where, g, g.result, jobs)
  for v, view in ipairs(g.views) do
    position[view], job_at[v] = v, job_of(where, g, view, jobs)
    request.views[v] = describe_view(where, job_at[v], view)
    settings[#g.factors + v] = request.views[v].missing
    settings[#g.factors + #g.views + v] = request.views[v].trust
  end
  for f, factor in ipairs(g.factors) do
    local set = verb.origin(factor)
    if set and set.states[1] then
      log.fail("%s: the training set's 'by' would be ignored; for states, use evidence", where)
    end
    request.factors[f] = {}
    for side, view in ipairs(factor) do
      request.factors[f][side] =
        { view = position[view], samples = samples_of(job_at[position[view]], factor, scored) }
    end
    settings[f] = factor.variance
      or log.fail(
        "%s: the observe of '%s' needs a variance: a number or a hyper",
        where,
        factor.target
      )
    if factor == g.scored then request.scored = f end
  end
  request.result = position[g.result]
  return request, scored, settings
end

---@param where string the verb, for messages
---@param graph any
---@param options {over: table, validate?: boolean, folds?: integer, seed?: integer,
---nested?: boolean, search?: string}
---@return Model
return function(where, graph, options)
  local request, job, settings = lay_out(where, value.hidden(graph))
  local names
  request.settings, names = compile(where, settings, options.over)
  if job.constant then return fitting.finish_constant(job) end
  request.axes, request.search, request.nested = {}, options.search, options.nested
  request.seed = options.seed or job.seed
  request.folds = options.validate and fitting.folds(job, options.folds) or 0
  for a, name in ipairs(names) do
    request.axes[a] = { values = options.over[name], ratio = hyper.ratios[options.over[name]] }
  end
  local fitted, report = native.fit(job.samples, request)
  if report.used < job.count then
    log.warn(
      "%s uses the %d rows of %s that have every value which the graph needs",
      job.name,
      report.used,
      job.data.source
    )
  end
  local info = { settings = {}, error = math.sqrt(report.error_variance) / job.spread }
  for a, name in ipairs(names) do
    info.settings[name] = report.point[a]
    info.curve = info.curve or report[a] and fitting.curve(job, name, report[a], report.point[a])
  end
  info.method = "graph"
  info.error_kind = options.nested and "nested cross-validation"
    or info.curve and fitting.OPTIMISTIC
    or "cross-validated"
  return fitting.finish(job, fitted, info)
end
