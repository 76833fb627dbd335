-- The value "training": a Job as recipes see it. Its methods are declared in verbs/training.lua.
local early = require "bmfuse.prior.early"
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local training = {}

local make = value.define {
  kind = "training",
  description = "a training set",
  optional = { "target", "by", "spread" },
  show = function(self)
    local job = value.hidden(self)
    return ("training set%s: %s of %s, %s"):format(
      job.target and " for " .. job.target or "",
      text.count(job.count, "row"),
      job.data.source,
      text.count(job.term_count, "term")
    )
  end,
}

---An early model as a method sees it.
---@class MatchedPrior
---@field early any as it was given
---@field label string
---@field missing integer how many terms of the basis it lacks
---@field cheap? boolean it is the model of a cheap metric
---@field measured? number[] that metric in each row of the table

---@param job Job
---@param given any
---@return MatchedPrior
function training.match(job, given)
  local match = early.match(job, given, true)
  return { early = given, label = match.label, missing = job.term_count - match.shared }
end

---@param job Job
---@param priors? any[] early models
---@param netlist? any the deck that the samples are from, or its path
---@return any
function training.new(job, priors, netlist)
  local matched, options = {}, job.options
  for i, given in ipairs(priors or {}) do
    matched[i] = training.match(job, given)
  end
  -- A prior that was mapped onto the same deck knows more, as it has the schematic's names.
  local path = netlist and (type(netlist) == "string" and netlist or netlist.path)
  if path and not (job.netlist and job.netlist.deck.path == path) then
    job.netlist = require("bmfuse.netlist.pairing").alone(netlist)
  end
  return make({
    data = job.data,
    target = job.target,
    basis = options.basis,
    by = options.by,
    intercept = job.intercept ~= "none" and job.intercept,
    count = job.count,
    spread = job.spread,
    priors = matched,
  }, job)
end

---Makes the `expand` of a verb whose `data` may be a training set.
---@param ... string the options that the set then supplies, unless they are given
---@return fun(given: table): table, Job?
function training.supplies(...)
  local names = { ... }
  return function(given)
    if value.kind(given.data) ~= "training" then return given end
    local job, expanded = value.hidden(given.data), {}
    -- The choice of intercept belongs to the set's own basis.
    local own_basis = given.basis == nil or given.basis == job.options.basis
    for _, name in ipairs(names) do
      if name ~= "intercept" or own_basis then expanded[name] = job.options[name] end
    end
    for name, setting in pairs(given) do
      expanded[name] = setting
    end
    expanded.data = job.data
    return expanded, job
  end
end

---@param where string
---@param set any
---@return Job
function training.with_target(where, set)
  local job = value.hidden(set)
  if not job.target then log.fail("%s: a set of cheap samples has no target", where) end
  return job
end

return training
