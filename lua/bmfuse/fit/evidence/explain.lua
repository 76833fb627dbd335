-- Puts into plain words what the evidence made of each source.
local early = require "bmfuse.prior.early"
local groups = require "bmfuse.prior.groups"
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local account = {}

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
function account.correlation(correlation)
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

---@param source FusedSource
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
          deviation.explained > NOTABLE and " was ignored but for showing which terms matter."
          or " was ignored: it adds nothing to the rest."
        )
  end
  local scale = ("%s ± %s"):format(text.number(figures.scale, 3), text.number(figures.scale_sd, 2))
  if source.cheap then
    return figures,
      ("%s has the slope %s and carries %s of the variance; its own model has an error \z
        of %.2g."):format(subject, scale, percent(figures.share), source.early.error or 0)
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
---@param sources FusedSource[]
---@param kernels table[]
---@return string?
local function describe_new_terms(job, sources, kernels)
  for _, source in ipairs(sources) do
    if source.missing then
      return ("%s new to %s, with %s of the variance."):format(
        text.count(job.term_count - early.match(job, source.early).shared, "term is", "terms are"),
        source.label:gsub("^Prior (%d+).*", "prior %1"),
        percent(kernels[source.missing].covered)
      )
    end
  end
end

---Like sources pull the same way, and so carry more together than the sum of what each does.
---@param info ModelInfo
---@param sources FusedSource[]
---@param covered number the variance of the whole fit
---@param explained number the sum of its parts
---@return table<integer, number> what to add to each direction's variance, by its kernel
local function overlaps(info, sources, covered, explained)
  local sum, roots, added = 0, 0, {}
  for _, source in ipairs(sources) do
    local own = info.kernels[source.direction].explained
    sum, roots = sum + own, roots + math.sqrt(own)
  end
  local overlap = math.min(covered - explained, roots ^ 2 - sum)
  for _, source in ipairs(overlap > 0 and sources or {}) do
    added[source.direction] = overlap * info.kernels[source.direction].explained / sum
  end
  return added
end

---A few samples misjudge the target's variance, so shares are of what the fit itself accounts for.
---@param info ModelInfo
---@param sources FusedSource[]
---@return table[] kernels
---@return number noise
local function as_shares(info, sources)
  local explained, covered, kernels = info.noise, info.noise, {}
  for _, kernel in ipairs(info.kernels) do
    explained, covered =
      explained + kernel.explained, math.max(covered, kernel.covered + info.noise)
  end
  local added = overlaps(info, sources, covered, explained)
  for _, source in ipairs(sources) do
    explained = explained + (added[source.direction] or 0)
  end
  for k, kernel in ipairs(info.kernels) do
    kernels[k] = {
      scale = kernel.scale,
      scale_sd = kernel.scale_sd,
      weight = kernel.weight / explained,
      explained = (kernel.explained + (added[k] or 0)) / explained,
      covered = kernel.covered / covered,
    }
  end
  if explained > 0.5 then return kernels, info.noise / explained end
  return info.kernels, info.noise
end

---@param info ModelInfo as evidence gave it
---@param sources FusedSource[]
---@return number the share of the variance that they carry together
function account.share(info, sources)
  local kernels, share = as_shares(info, sources), 0
  for _, source in ipairs(sources) do
    share = share + kernels[source.direction].explained
  end
  return share
end

---@param job Job
---@param info ModelInfo as evidence gave it
---@param sources FusedSource[]
---@param partitions (string|function)[]
---@param group_kernels integer[]
---@return ModelInfo
function account.fuse(job, info, sources, partitions, group_kernels)
  local lines, all, grouped = {}, {}, 0
  local kernels, noise = as_shares(info, sources)
  for i, source in ipairs(sources) do
    all[i], lines[i] = describe_source(source, kernels)
    if not source.cheap and not all[i].ignored and all[i].scale < 0 and not sources[2] then
      log.warn(
        "%s: the prior fits only with its sign reversed; check that it is the right one",
        job.name
      )
    end
  end
  lines[#lines + 1] = describe_new_terms(job, sources, kernels)
  for _, k in ipairs(group_kernels) do
    grouped = grouped + kernels[k].explained
  end
  if partitions[1] then
    local _, count = groups.labels(job, partitions[1])
    lines[#lines + 1] = ("%s of like terms%s %s %s of the variance."):format(
      text.count(count, "group"),
      partitions[1] == job.options.groups and ""
        or job.netlist and ", taken from the netlist,"
        or ", guessed from the names,",
      count == 1 and "adds" or "add",
      percent(grouped)
    )
  end
  if type(job.options.groups or true) ~= "boolean" and partitions[1] ~= job.options.groups then
    lines[#lines + 1] = "The given groups add nothing to those."
  end
  lines[#lines + 1] = account.correlation(info.correlation)
  lines[#lines + 1] = ("Noise, and whatever the basis cannot express, is %s of the \z
    variance."):format(percent(noise))
  if info.error and info.error > 0.7 then
    lines[#lines + 1] = "The model explains little so far: add samples, or give it an early model."
      .. (job.options.by and "" or " If the rows mix states or corners, name their column in 'by'.")
  end
  return { lines = lines, sources = all }
end

return account
