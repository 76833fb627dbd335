-- Puts into plain words what the evidence made of each source.
local early = require "bmfuse.prior.early"
local groups = require "bmfuse.prior.groups"
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local variance_shares = require "bmfuse.fit.evidence.variance_shares"

local explain = {}

---@class ExplainedSource
---@field early any the early model
---@field label string
---@field cheap? boolean
---@field direction integer the positions of its kernels
---@field deviation? integer
---@field missing? integer

-- A source counts when its scale is this many standard deviations from zero, or its part of the
-- fit has this share of the variance.
local CLEAR, NOTABLE = 2, 0.02

---@param share number
---@return string
local function percent(share)
  return share < 0.001 and "under 0.1 %"
    or share > 0.99 and "over 99 %"
    or ("%.2g %%"):format(100 * share)
end

---@param correlation? number[][]
---@return string?
function explain.correlation(correlation)
  if not correlation then return nil end
  local sum, least = 0, 1
  for s, row in ipairs(correlation) do
    sum = sum + (row[s + 1] or 0)
    for _, entry in ipairs(row) do
      least = math.min(least, entry)
    end
  end
  return ("The correlation of neighbouring states is %.3f, and the least between any two \z
    is %.2f."):format(sum / (#correlation - 1), least)
end

---@param source ExplainedSource
---@param kernels table[]
---@return table figures
---@return string sentence
local function describe_source(source, kernels)
  local direction, deviation = kernels[source.direction], kernels[source.deviation]
  local figures = {
    label = source.label,
    scale = direction.scale,
    scale_sd = direction.scale_sd,
    share = direction.explained,
  }
  figures.ignored = not (math.abs(figures.scale) > CLEAR * figures.scale_sd)
      and figures.share < 5 * NOTABLE
    or figures.share < NOTABLE / 10
  local subject = source.cheap and "The cheap metric " .. source.label or source.label
  if figures.ignored then
    return figures,
      subject
        .. (
          deviation
            and deviation.explained > NOTABLE
            and " was ignored but for showing which terms matter."
          or " was ignored: it adds nothing to the rest."
        )
  end
  local scale = ("%s ± %s"):format(text.number(figures.scale, 3), text.number(figures.scale_sd, 2))
  if source.cheap then
    return figures,
      ("%s has the slope %s and carries %s of the variance; its own model has an error \z
        of %.2g."):format(subject, scale, percent(figures.share), source.early.error or 0)
  end
  if not deviation then
    local sentence = "%s has the scale %s and carries %s of the variance."
    return figures, sentence:format(subject, scale, percent(figures.share))
  end
  figures.deviation = math.sqrt(deviation.weight / direction.explained)
  return figures,
    ("%s has the scale %s and carries %s of the variance; %s."):format(
      subject,
      scale,
      percent(figures.share),
      figures.deviation < 1
          and ("its coefficients are trusted to about %s"):format(percent(figures.deviation))
        or "its single coefficients are not trusted"
    )
end

---@param job Job
---@param sources ExplainedSource[]
---@param kernels table[]
---@return string?
local function describe_new_terms(job, sources, kernels)
  for _, source in ipairs(sources) do
    if source.missing then
      return ("%s new to %s, with %s of the variance."):format(
        text.count(
          job.term_count - early.match(job, source.early, true).shared,
          "term is",
          "terms are"
        ),
        source.label:gsub("^Prior (%d+).*", "prior %1"),
        percent(kernels[source.missing].covered)
      )
    end
  end
end

---@param target string
---@param shape ShapeInfo
---@param lines string[] grows
local function describe_shape(target, shape, lines)
  if shape.power then
    local scale = shape.shift ~= 0
        and ("the logarithm of its distance from %s"):format(text.number(shape.shift, 3))
      or shape.power == 0 and "its logarithm"
      or ("its power %s"):format(text.number(shape.power, 2))
    local is_lognormal = shape.shift == 0 and math.abs(shape.power) < 0.25
    lines[#lines + 1] = ("%s %s, so the model works on %s."):format(
      target,
      is_lognormal and "is close to lognormal"
        or ("has a longer tail toward %s values"):format(shape.bend > 0 and "high" or "low"),
      scale
    )
  end
  if shape.kink and shape.kink[1] then
    lines[#lines + 1] = ("It has a kink: the least or the greatest of %d pieces counts. Which \z
      one depends most on %s."):format(shape.pieces, text.list(shape.kink, 6))
  end
  if shape.smooth and shape.smooth[1] then
    lines[#lines + 1] = ("It is curved, most of all in %s."):format(text.list(shape.smooth, 6))
  end
end

---Finds each early model's kernels: a direction, and the later ones that name the same model.
---@param job Job
---@param parts any[] kernels
---@return ExplainedSource[]
local function find_sources(job, parts)
  local sources, latest = {}, {}
  for k, part in ipairs(parts) do
    local own = value.hidden(part)
    if part.family == "direction" then
      local cheap = value.kind(own[1]) == "model" and own[1].info.cheap
      local label = cheap and own[1].target
        or ("Prior %d (%s)"):format(#sources + 1, early.match(job, own[1], true).label)
      latest[own[1]] = { early = own[1], label = label, cheap = cheap, direction = k }
      sources[#sources + 1] = latest[own[1]]
    elseif part.family == "terms" and latest[own.like or own.missing_from] then
      latest[own.like or own.missing_from][own.like and "deviation" or "missing"] = k
    end
  end
  return sources
end

---@param job Job
---@param parts any[] kernels
---@param share number of all groups
---@param given? string|function|boolean the user's groups
---@param lines string[] grows
local function describe_groups(job, parts, share, given, lines)
  local first
  for _, part in ipairs(parts) do
    first = first or part.family == "groups" and value.hidden(part)[1]
  end
  if first then
    local _, count = groups.labels(job, first)
    lines[#lines + 1] = ("%s of like terms%s %s %s of the variance."):format(
      text.count(count, "group"),
      first == given and ""
        or job.netlist and ", taken from the netlist,"
        or ", guessed from the names,",
      count == 1 and "adds" or "add",
      percent(share)
    )
  end
  if given and given ~= true and first ~= given then
    lines[#lines + 1] = "The given groups add nothing to those."
  end
end

---@param job Job
---@param info ModelInfo as evidence gave it
---@param parts any[] the kernels of its prior
---@param given? string|function|boolean the user's groups
---@return ModelInfo
function explain.kernel_sum(job, info, parts, given)
  local lines, all, sources = {}, {}, find_sources(job, parts)
  local shares, noise = variance_shares.of(info)
  for i, source in ipairs(sources) do
    all[i], lines[i] = describe_source(source, shares)
    if not source.cheap and not all[i].ignored and all[i].scale < 0 and not sources[2] then
      log.warn(
        "%s: the prior fits only with its sign reversed; check that it is the right one",
        job.name
      )
    end
  end
  describe_shape(job.target, info.shape or {}, lines)
  lines[#lines + 1] = describe_new_terms(job, sources, shares)
  describe_groups(job, parts, variance_shares.totals(shares, noise).groups, given, lines)
  lines[#lines + 1] = explain.correlation(info.correlation)
  lines[#lines + 1] = ("Noise, and whatever the basis cannot express, is %s of the \z
    variance."):format(percent(noise))
  if info.error and info.error > 0.7 then
    lines[#lines + 1] = "The model explains little so far: add samples, or give it an early model."
      .. (
        job.options.by and ""
        or " If the rows mix corners, name their columns in 'corners'; the knobs of a tunable \z
          circuit go in 'by'."
      )
  end
  return { lines = lines, sources = all }
end

---Adds the clusters of a greedy start to the record of the fit that began from it.
---@param info ModelInfo
---@param clusters string[][] the states of each
function explain.clusters(info, clusters)
  info.clusters = clusters
  for k, states in ipairs(clusters[2] and clusters or {}) do
    local count = text.count(#states, "state")
    table.insert(info.lines, ("Cluster %d has %s: %s."):format(k, count, text.list(states, 4)))
  end
end

return explain
