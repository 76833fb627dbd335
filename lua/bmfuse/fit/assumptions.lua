-- Says where a fit's samples contradict what is assumed of its inputs, and what mends it.
local chosen = require "bmfuse.table.chosen"
local data = require "bmfuse.table.data"
local native = require "bmfuse.native.checks"
local native_samples = require "bmfuse.native.samples"
local rows_used = require "bmfuse.fit.rows_used"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local assumptions = {}

---A stored warning that makes a yield wrong, unless the yield is told how the inputs vary.
---@class Contradiction
---@field warning string
---@field option "inputs"|"correlation" the option of `yield` that settles it
---@field inputs string[] those at fault; empty when it is all of them together

local MARK = "If the rows are no random dies, mark them " .. chosen.HOW_TO_MARK

---@param findings {name: string}[]
---@return string[] names
---@return string the first few, quoted
local function names_of(findings)
  local names = {}
  for i, finding in ipairs(findings) do
    names[i] = finding.name
  end
  return names, text.quoted_list(names, 4)
end

---@param job Job
---@param option "inputs"|"correlation"
---@param inputs? string[]
---@param pattern string
local function contradict(job, option, inputs, pattern, ...)
  local warning = pattern:format(...)
  rows_used.doubt(job, "%s", warning)
  table.insert(job.contradictions, { warning = warning, option = option, inputs = inputs or {} })
end

---@param job Job
---@param found table the engine's findings
local function report_columns(job, found)
  local source = job.data.source
  if found.constant[1] then
    local declared = false
    for _, input in ipairs(found.constant) do
      declared = declared or input.declared_sigma
    end
    rows_used.doubt(
      job,
      "%s never varied in %s, so the samples say nothing of the effect%s; vary %s, or leave %s \z
        out with 'except'",
      select(2, names_of(found.constant)),
      source,
      declared and ", and that doubt widens every answer" or "",
      found.constant[2] and "them" or "it",
      found.constant[2] and "them" or "it"
    )
  end
  if found.index[1] then
    rows_used.doubt(
      job,
      "%s in %s looks like a run index, not a variable of the circuit; leave it out with 'except'",
      select(2, names_of(found.index)),
      source
    )
  end
  if found.target[1] then
    local _, listed = names_of(found.target)
    rows_used.doubt(
      job,
      "%s reproduces the target in %s; if it is a result and no variable of the circuit, the \z
        model only looks exact, so leave it out with 'except'",
      listed,
      source
    )
    for _, input in ipairs(found.target) do
      found.moments[#found.moments + 1] = input.declared_sigma and input or nil
    end
  end
  local copies = {}
  for i, input in ipairs(found.copies) do
    copies[i] = ("'%s' copies '%s'"):format(input.name, input.original)
  end
  if copies[1] then
    contradict(
      job,
      "correlation",
      names_of(found.copies),
      "%s in %s, but a yield takes the inputs as independent; leave each copy out with 'except'",
      text.list(copies, 4),
      source
    )
  end
end

---@param a number
---@param b number
---@return boolean whether they are within a factor of two
local function is_near(a, b) return a < 2 * b and b < 2 * a end

---@param job Job
---@param found table
local function report_moments(job, found)
  local first, source = found.moments[1], job.data.source
  local ratio, shift = found.pooled_sigma, found.pooled_shift
  -- A few inputs that are far off move the pooled figures too, and are then the whole story.
  local is_typical = first
    and ratio
    and not shift
    and is_near(ratio, 1)
    and is_near(first.sigma / first.declared_sigma, ratio)
  if is_typical or not first and (ratio or shift) then
    contradict(
      job,
      "inputs",
      nil,
      "in %s, the inputs' %s those that the basis takes; give their means and sigmas in \z
        'variables'. %s",
      source,
      ratio and ("sigmas are about %.3g times"):format(ratio)
        or ("means lie about %.2g sigma from"):format(shift),
      MARK
    )
  elseif first then
    local others = table.move(found.moments, 2, #found.moments, 1, {})
    contradict(
      job,
      "inputs",
      names_of(found.moments),
      "the basis takes '%s' as normal with mean %g and sigma %g, but in %s it has mean %.3g and \z
        sigma %.3g%s; give the means and sigmas in 'variables', or take them from the samples \z
        with basis=linear. %s",
      first.name,
      first.declared_mean,
      first.declared_sigma,
      source,
      first.mean,
      first.sigma,
      others[1] and (", and the same goes for %s"):format(select(2, names_of(others))) or "",
      MARK
    )
  end
end

---@param job Job
---@param found table
local function report_rows(job, found)
  local swept = {}
  for _, input in ipairs(found.levels) do
    swept[#swept + 1] = not job.scales.declared[input.name] and input or nil
  end
  if swept[1] then
    local names, listed = names_of(swept)
    local pattern = "only a few values of %s occur in %s, as in a sweep or a grid; mark such rows \z
      %s, and say in 'variables' how dies vary. A condition such as a temperature belongs in \z
      'corners'"
    local warning = pattern:format(listed, job.data.source, chosen.HOW_TO_MARK)
    -- A fit to a sweep is sound as long as nothing takes the sweep for a distribution.
    job.said[": " .. warning] = not swept[1].declared_sigma or job.said[": " .. warning]
    contradict(job, "inputs", names, "%s", warning)
  end
  if found.batches[1] then
    local names, listed = names_of(found.batches)
    local pattern = "the earlier and the later rows of %s differ in %s, so they are not one \z
      population. %s"
    contradict(job, "inputs", names, pattern, job.data.source, listed, MARK)
  end
  if
    found.first_stray and not (found.correlation or found.pooled_correlation or found.pooled_sigma)
  then
    rows_used.doubt(
      job,
      "%s too near to nominal or too far from it for a random die (first at %s); mark a nominal \z
        run, a corner or a tail sample %s",
      text.count(found.strays, "row lies", "rows lie"),
      found.first_stray,
      chosen.HOW_TO_MARK
    )
  end
end

---@param job Job
---@param found table
local function report_correlation(job, found)
  if not (found.correlation or found.pooled_correlation) then return end
  contradict(
    job,
    "correlation",
    nil,
    "the inputs are not independent in %s: %s; give yield their 'correlation', or leave out with \z
      'except' any that is a result. %s",
    job.data.source,
    found.correlation
        and ("'%s' and '%s' have a correlation of %.2f%s"):format(
          found.first,
          found.second,
          found.correlation,
          found.pairs > 1 and (", the strongest of %d pairs"):format(found.pairs) or ""
        )
      or ("pairs have a correlation of about %.2f"):format(found.pooled_correlation),
    MARK
  )
end

---The runs that fail are often those of one tail, so the rest are no fair sample of the inputs.
---@param job Job
---@return userdata its samples, with those that lack the target
local function all_dies(job)
  return native_samples.collect(
    value.hidden(job.data),
    job.terms,
    data.match_all(job.data, job.options.by or {}),
    { keep_repeats = job.options.repeats == "keep" }
  )
end

---@param job Job with a target
function assumptions.check(job)
  local shaped = {}
  for name in pairs(job.scales.estimated) do
    shaped[name] = true
  end
  for name, declared in pairs(job.scales.declared) do
    shaped[name] = declared.distribution ~= "normal" or nil
  end
  local found = native.inputs(job.samples, shaped)
  job.reach = found.reach
  report_columns(job, found)
  if job.left_out[1] then found = native.inputs(all_dies(job), shaped) end
  report_moments(job, found)
  report_rows(job, found)
  report_correlation(job, found)
end

return assumptions
