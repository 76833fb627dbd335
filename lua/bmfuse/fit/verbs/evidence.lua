-- `evidence`, which learns a prior from the samples' marginal likelihood, and its greedy start.
local explain = require "bmfuse.fit.evidence.explain"
local fitting = require "bmfuse.fit.fitting"
local kernel_sum = require "bmfuse.fit.evidence.kernel_sum"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.evidence"
local sample_code = require "bmfuse.lang.sample_code"
local text = require "bmfuse.util.text"
local training = require "bmfuse.fit.training"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

-- More clusters are taken only if they lower the error by this share.
local MOST_CLUSTERS, CLEAR_GAIN = 4, 0.05

---@param where string
---@param subject any a graph or a factor
---@return table the hidden state of its one observe
local function only_observe(where, subject)
  local own = value.hidden(subject)
  local factor = own.factors and not own.factors[2] and own.factors[1] or own
  if not factor.target then
    log.fail("%s takes one observe of one view; for a graph of several factors, use cv", where)
  end
  return factor
end

---@param where string
---@param options table
---@return Job
---@return any prior
---@return any variance
local function take_apart(where, options)
  if options[2] then log.fail("%s takes one observe or one graph", where) end
  local factor = only_observe(where, options[1])
  local view, set = value.hidden(factor[1]), verb.origin(factor)
  if view.prior.family == "flat" or view.prior.family == "laplace" then
    log.fail("%s cannot learn prior.%s; use cv", where, view.prior.family)
  end
  local job = fitting.prepare(where, {
    data = factor.data,
    target = factor.target,
    basis = view.basis,
    intercept = view.intercept,
    by = value.hidden(view.prior).by or set and set.options.by,
  }, set)
  return job, view.prior, factor.variance
end

local evidence = verb.define {
  name = "evidence",
  summary = "Learns the prior of a view and the noise by marginal likelihood, and returns \z
    the model.",
  details = "It needs no grid and no folds. The prior is prior.kernels, prior.correlated, or a "
    .. "Gaussian one whose trust may be a hyper. A variance that is a number stays fixed.",
  example = sample_code.GRAPH .. "print(evidence { g })",
  returns = "model",
  items = { "subject", type = "graph|factor", required = true, help = "an observe, or its graph" },
  options = {
    {
      "steps",
      type = "integer",
      min = 0,
      max = 10000,
      help = "rounds of relevance determination (6), or EM steps for prior.correlated "
        .. "(chosen by held-out error; 20 from given terms or a given correlation)",
    },
    {
      "stiffness",
      type = "number",
      min = 0,
      help = "holds the logarithms of the weights near their starts; 0.03 by default",
    },
    {
      "warp",
      type = "boolean|string",
      choices = { "auto" },
      help = 'learns a scale, such as the logarithm, on which to model the target; "auto" keeps '
        .. "it only where the evidence is clear",
    },
  },
  run = function(options)
    local job, prior, variance = take_apart("evidence", options)
    if options.warp and prior.family ~= "kernels" then
      log.fail("evidence: 'warp' would be ignored with prior.%s; use prior.kernels", prior.family)
    end
    if job.constant then return fitting.finish_constant(job) end
    if prior.family ~= "correlated" then
      return fitting.finish(job, kernel_sum.fit(job, prior, variance, options))
    end
    local own, noise = value.hidden(prior), not kernel_sum.name_of(variance) and variance or nil
    local fitted, info = require "bmfuse.fit.evidence.correlated"(job, own, noise, options)
    if own.start then explain.clusters(info, own.start.clusters) end
    return fitting.finish(job, fitted, info)
  end,
}

verb.define {
  name = "deviance",
  summary = "Scores a prior as evidence would, without building the model; lower is better.",
  details = "It is minus twice the log marginal likelihood, less a constant, and so compares "
    .. "priors on the same samples. It equals info.deviance of the model that evidence gives, "
    .. "unless that learns a warp or a curve: this verb learns none.",
  example = sample_code.GRAPH .. "print(deviance { g })",
  returns = "number",
  items = verb.of[evidence].items,
  options = { table.unpack(verb.of[evidence].options, 1, 2) },
  run = function(options)
    local job, prior, variance = take_apart("deviance", options)
    if prior.family == "correlated" then
      log.fail "deviance cannot score prior.correlated; use evidence"
    elseif job.constant then
      log.fail("deviance: '%s' has zero spread, so no prior is better than another", job.target)
    end
    return kernel_sum.deviance(job, prior, variance, options)
  end,
}

local new_start = value.define {
  kind = "greedy_start",
  description = "a greedy start",
  show = function(self)
    local lines = {}
    for k, start in ipairs(value.hidden(self)) do
      lines[k] = ("%s: correlation %g, noise %g, terms %s"):format(
        text.count(#self.clusters[k], "state"),
        start.correlation,
        start.noise,
        text.list(start.terms)
      )
    end
    return table.concat(lines, "\n")
  end,
}

---@param job Job
---@param cluster integer[]
---@param options table
---@return table[] starts with their `error` and `cluster`
local function start_clusters(job, cluster, options)
  local starts = native.greedy(job.samples, {
    intercept = job.intercept,
    cluster = cluster,
    correlations = options.correlation,
    noises = options.noise,
    folds = fitting.folds(job, options.folds),
    seed = options.seed or job.seed,
  })
  local square, count = 0, 0
  for _, start in ipairs(starts) do
    square, count = square + start.square, count + start.held_out
  end
  starts.error, starts.cluster = math.sqrt(square / math.max(count, 1)), cluster
  return starts
end

---@param job Job
---@param options table
---@return table[]
local function best_start(job, options)
  local asked, one = options.clusters, {}
  if asked ~= "auto" and asked > #job.states then
    log.fail("%s: %d clusters need as many states, but there are %d", job.name, asked, #job.states)
  end
  for s = 1, #job.states do
    one[s] = 1
  end
  local levels = asked == 1 and { one } or require "bmfuse.fit.evidence.clusters"(job)
  if asked ~= "auto" then return start_clusters(job, levels[asked], options) end
  local best
  for count = 1, math.min(MOST_CLUSTERS, #levels) do
    local starts = start_clusters(job, levels[count], options)
    if not best or starts.error < (1 - CLEAR_GAIN) * best.error then best = starts end
  end
  return best
end

verb.define {
  name = "greedy",
  summary = "Chooses where prior.correlated starts: its terms, correlation and noise.",
  details = "It adds terms one by one, and cross-validates their number and the other two.",
  example = sample_code.STATES
    .. 'print(greedy { data = runs, target = "gain", basis = terms, by = "code" })',
  returns = "greedy_start",
  options = verb.options({ table.unpack(fitting.options, 1, 3) }, {
    fitting.by_option(true),
    fitting.clusters_option,
    {
      "correlation",
      type = "number",
      min = 0,
      below = 1,
      list = true,
      default = { 0.9, 0.99, 0.999 },
      help = "between neighbouring states: the values to try",
    },
    {
      "noise",
      type = "number",
      above = 0,
      list = true,
      default = { 0.03, 0.3 },
      help = "as a share of the target's variance: the values to try",
    },
    fitting.folds_option,
    { "seed", type = "integer", help = "chooses the folds; by default --seed" },
  }),
  expand = training.supplies("target", "basis", "by"),
  run = function(options)
    local job = fitting.prepare("greedy", options)
    local starts, clusters, cluster = best_start(job, options), {}, {}
    for s, label in ipairs(job.states) do
      local k = starts.cluster[s]
      cluster[label], clusters[k] = k, clusters[k] or {}
      table.insert(clusters[k], label)
    end
    starts.cluster = cluster
    for _, start in ipairs(starts) do
      for i, m in ipairs(start.terms) do
        start.terms[i] = fitting.term_names(job)[m]
      end
    end
    return new_start({ error = starts.error, clusters = clusters }, starts)
  end,
}
