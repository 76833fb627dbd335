-- Tells the user which rows a fit left out or doubts, and refuses too few.
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local rows_used = {}

---Warns, unless this job or the training set that it came from has said the same.
---@param job Job
---@param pattern string
function rows_used.warn(job, pattern, ...)
  local message = pattern:format(...)
  -- The same fact may come in the name of another verb.
  local fact = message:sub(1, #job.name) == job.name and message:sub(#job.name + 1) or message
  if not job.said[fact] then log.warn("%s", message) end
  job.said[fact] = true
end

---Warns, and keeps the sentence for the job's models, whose answers repeat it.
---@param job Job
---@param pattern string
function rows_used.doubt(job, pattern, ...)
  local sentence = pattern:format(...)
  for _, known in ipairs(job.warnings) do
    if known == sentence then return end
  end
  job.warnings[#job.warnings + 1] = sentence
  rows_used.warn(job, "%s: %s", job.name, sentence)
end

---@param job Job
---@param facts table
function rows_used.report(job, facts)
  local function leave_out(rows, why, advice)
    if not rows then return end
    job.left_out[#job.left_out + 1] = ("%d %s"):format(rows.count, why)
    rows_used.warn(
      job,
      "%s uses %d of %s: left out %d %s (first at %s)%s",
      job.name,
      job.count,
      text.count(#job.data, "row"),
      rows.count,
      why,
      rows.first,
      advice or ""
    )
  end
  leave_out(facts.missing_targets, ("where '%s' failed or is missing"):format(job.target))
  leave_out(facts.missing_inputs, "with a missing input")
  leave_out(
    facts.repeats,
    "repeated",
    '; copies add no evidence. If they are separate measurements, set repeats = "keep"'
  )
  if facts.nominal then
    rows_used.warn(
      job,
      "%s looks like the nominal run: all its inputs are at their centre. It trains the "
        .. "model, but is not counted as a die",
      facts.nominal.first
    )
  end
end

---@param job Job
---@param facts table
function rows_used.refuse_too_few(job, facts)
  if job.count == 0 then
    log.fail(
      "%s: too few rows: %s has %s, and none can be used%s",
      job.name,
      job.data.source,
      text.count(#job.data, "row"),
      job.left_out[1] and ": " .. text.list(job.left_out) or ""
    )
  elseif
    job.target
    and job.intercept == "free"
    and job.count <= math.max(#job.states, 1)
    and not facts.repeats
  then
    log.fail(
      "%s: too few rows: %s has 1 usable row%s, and the intercept takes it. Add samples, "
        .. 'or with an early model set intercept = "prior"',
      job.name,
      job.data.source,
      #job.states > 0 and " in each state" or ""
    )
  end
end

return rows_used
