-- Fuse: each source of knowledge becomes kernels, and the evidence weighs them.
local account = require "bmfuse.fit.evidence.explain"
local bmfuse = require "bmfuse"
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local groups = require "bmfuse.prior.groups"
local log = require "bmfuse.util.log"
local side = require "bmfuse.fit.side"

local kernel, prior, view, observe, evidence =
  bmfuse.kernel, bmfuse.prior, bmfuse.view, bmfuse.observe, bmfuse.evidence

-- In twice the logarithm of the marginal likelihood.
local CLEAR_GAIN = 4
-- Priors that carry this share of the variance already say which terms matter. The samples then
-- get less freedom, as they would spend it on chance.
local GOOD_PRIORS, RESTRAINED = 0.8, { steps = 3, stiffness = 0.1 }
local WEIGHTS_ONLY = { steps = 0 }

---@class FusedSource
---@field early any the early model
---@field label string
---@field measured? string the column of a cheap metric
---@field direction integer the positions of its kernels
---@field deviation integer
---@field missing? integer

---A prior that was mapped onto the same deck knows more, as it has the schematic's names.
---@param job Job
---@param given any a netlist or its path
local function take_netlist(job, given)
  local path = type(given) == "string" and given or given.path
  if job.netlist and job.netlist.deck.path == path then return end
  job.netlist = require("bmfuse.netlist.pairing").alone(given)
end

---Each cheap metric is first fitted on the cheap table, by this same method.
---@param job Job
---@return FusedSource[] sources
---@return Data rows the samples, with a column for each cheap term where they have its metrics
local function gather_sources(job)
  local o, sources, rows = job.options, {}, job.data
  for i, given in ipairs(o.priors or {}) do
    sources[i] =
      { early = given, label = ("Prior %d (%s)"):format(i, early.match(job, given).label) }
  end
  if o.netlist then take_netlist(job, o.netlist) end
  local cheap = o.side and side.prepare(job, o.side)
  for m, name in ipairs(cheap and fitting.term_names(cheap) or {}) do
    local with_term = side.with_term(cheap, m, rows)
    local _, model = log.capture(bmfuse.fit.fuse, {
      data = side.with_term(cheap, m, o.side.data),
      target = name,
      basis = o.basis,
      groups = o.groups,
      netlist = job.netlist and job.netlist.deck,
      by = o.by and o.side.data:names(o.by[1])[1] and o.by or nil,
    })
    model = fitting.amend(model, { cheap = true })
    sources[#sources + 1] =
      { early = model, label = name, measured = with_term and name, cheap = true }
    rows = with_term or rows
  end
  return sources, rows
end

---@param job Job
---@param sources FusedSource[]
---@param partitions (string|function)[]
---@return table kernels
---@return integer[] the positions of those of the groups
local function make_kernels(job, sources, partitions)
  local kernels = {}
  local function add(made)
    kernels[#kernels + 1] = made
    return #kernels
  end
  -- With no early model, the terms themselves must explain the target.
  local start = sources[1] and 0.003 or 0.05
  local degrees = fitting.distinct_degrees(job)
  for _, degree in ipairs(degrees) do
    add(kernel.terms {
      degree = degrees[2] and degree or nil,
      start = start / (degree > 1 and degrees[2] and 3 or 1),
    })
  end
  if degrees[2] and job.intercept == "prior" then add(kernel.terms { start = start }) end
  for _, source in ipairs(sources) do
    source.direction = add(kernel.direction { source.early, measured = source.measured })
    source.deviation =
      add(kernel.terms { like = source.early, start = source.cheap and 0.01 or 0.03 })
    if early.match(job, source.early).shared < job.term_count then
      source.missing = add(kernel.terms { missing_from = source.early })
    end
  end
  local of_groups = {}
  for _, partition in ipairs(partitions) do
    table.insert(of_groups, add(kernel.groups { partition, start = start }))
    for _, source in ipairs(sources) do
      table.insert(of_groups, add(kernel.groups { partition, like = source.early, start = 0.003 }))
    end
  end
  return kernels, of_groups
end

---@param job Job
---@return Model, ModelInfo
local function solve(job)
  local o = job.options
  local sources, rows = gather_sources(job)
  local function learn(given, effort)
    local partitions, ties = groups.for_fuse(job, given)
    local kernels, of_groups = make_kernels(job, sources, partitions)
    kernels.by, kernels.ties = o.by, ties
    local f = view { basis = o.basis, prior = prior.kernels(kernels), intercept = o.intercept }
    local model = evidence {
      observe { f, data = rows, target = o.target, variance = o.noise },
      steps = effort.steps,
      stiffness = effort.stiffness,
    }
    return model, partitions, of_groups
  end
  local function cost(given) return learn(given, WEIGHTS_ONLY).info.cost end
  -- Wrong groups compete with right ones. Where the guessed ones clearly help, the given must
  -- add to them.
  local given = o.groups
  if given and given ~= true then
    local guessed = cost(nil)
    if guessed < cost(false) - CLEAR_GAIN and cost(given) > guessed - CLEAR_GAIN then
      given = nil
    end
  end
  local priors_only = sources[1] and not (o.side or o.by)
  local model, partitions, of_groups = learn(given, priors_only and RESTRAINED or {})
  if priors_only and account.share(model.info, sources) < GOOD_PRIORS then
    model = learn(given, {})
  end
  return model, account.fuse(job, model.info, sources, partitions, of_groups)
end

fitting.define {
  name = "fit.fuse",
  summary = "The recommended method: it takes every kind of prior knowledge, and learns what \z
    each is worth.",
  details = [[
All of `priors`, `side`, `groups` and `by` are optional, and they combine. A prior may be wrong in
scale, sign or units, or useless, at little cost.

Terms whose names differ only in their numbers, such as the fingers x_m1_1_vth and x_m1_2_vth, are
tried as groups without being asked. With `netlist`, or a prior that prior.map carried onto a deck,
the groups are the fingers that the deck has, and contributions go by device. `groups` adds your
own, and `groups = false` tries none.]],
  example = require("bmfuse.lang.sample_code").RUNS .. [[
local schematic = { x_1 = 1.8, x_2 = -1.1, x_3 = 0.05 }
print(fit.fuse { data = runs:head(6), target = "gain", basis = terms, priors = { schematic } })]],
  options = {
    { "priors", type = early.option_type, list = true, help = early.help },
    { "side", type = "table", fields = side.fields, help = "cheap metrics and their samples" },
    { "groups", type = "string|function|boolean", help = groups.option.help .. "; false for none" },
    { "netlist", type = "netlist|string", help = "the deck that the samples are from" },
    fitting.by_option(false),
    { "noise", type = "number", above = 0, help = "fixes the variance that no term explains" },
  },
  solve = solve,
}
