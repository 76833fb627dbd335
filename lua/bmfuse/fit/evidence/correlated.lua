-- Learns a view whose prior is correlated over states.
local fitting = require "bmfuse.fit.fitting"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.evidence"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

-- A term counts as kept while its prior variance is this share of the target's.
local KEPT = 1e-3
-- From a greedy start, or from one that the user gives.
local EM_STEPS = 20

---@param job Job
---@param names string[]
---@return integer[]
local function positions_of(job, names)
  local position, found = {}, {}
  for m, name in ipairs(fitting.term_names(job)) do
    position[name] = m
  end
  for i, name in ipairs(names) do
    found[i] = position[name]
      or log.fail(
        "prior.correlated: there is no term '%s'%s",
        name,
        text.suggestion(name, fitting.term_names(job))
      )
  end
  return found
end

---@param job Job
---@param prior table
---@return table request
local function make_request(job, prior)
  local given = prior.start and value.hidden(prior.start)
    or {
      {
        terms = prior.terms or fitting.term_names(job),
        correlation = prior.correlation or 0.9,
        noise = 0.1,
      },
    }
  local request = { cluster = {}, starts = {} }
  for s, label in ipairs(job.states) do
    request.cluster[s] = not given.cluster and 1
      or given.cluster[label]
      or log.fail("prior.correlated: its start was made without the state %s", label)
  end
  for k = 1, math.max(table.unpack(request.cluster)) do
    request.starts[k] = setmetatable(
      { terms = positions_of(job, given[k].terms) },
      { __index = given[k] }
    )
  end
  return request
end

---@param job Job
---@param report table
---@return string[] the terms that matter, largest first
local function kept_terms(job, report)
  local kept, variances = {}, report.variances
  for m, variance in ipairs(variances) do
    if variance > KEPT then kept[#kept + 1] = m end
  end
  table.sort(
    kept,
    function(a, b) return variances[a] > variances[b] or variances[a] == variances[b] and a < b end
  )
  for i, m in ipairs(kept) do
    kept[i] = fitting.term_names(job)[m]
  end
  return kept
end

---@param job Job
---@param prior table the options of prior.correlated
---@param noise? number
---@param options table those of `evidence`
---@return userdata, ModelInfo
return function(job, prior, noise, options)
  if options.stiffness then
    log.fail "evidence: 'stiffness' would be ignored with prior.correlated"
  end
  local request = make_request(job, prior)
  request.intercept, request.noise, request.steps = job.intercept, noise, options.steps or EM_STEPS
  request.search = not (options.steps or prior.terms or prior.correlation)
  local fitted, report = native.correlated(job.samples, request)
  if report.shares_inputs then
    log.warn(
      "%s: all states share the same input values, which wastes most of what they could teach "
        .. "each other; draw each state anew (independent = true in draw)",
      job.name
    )
  end
  local kept = kept_terms(job, report)
  return fitted,
    {
      error = report.error,
      error_kind = report.searched and "cross-validated"
        or prior.start and "cross-validated on the greedy start"
        or "estimated; optimistic",
      correlation = report.correlation,
      costs = report.costs,
      kept = kept,
      noise = report.noise,
      lines = {
        ("It keeps %s%s."):format(
          text.count(#kept, "term"),
          kept[1] and ": " .. text.list(kept) or ""
        ),
        require("bmfuse.fit.evidence.explain").correlation(job.states[2] and report.correlation),
      },
    }
end
