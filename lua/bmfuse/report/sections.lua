-- What a report says: the summary, then a section for each model and for each study.
local accuracy = require "bmfuse.report.accuracy"
local distribution = require "bmfuse.report.distribution"
local limits = require "bmfuse.analysis.limits"
local new_subject = require "bmfuse.report.subject"
local studies = require "bmfuse.report.studies"
local summary = require "bmfuse.report.summary"
local units = require "bmfuse.util.units"
local variation = require "bmfuse.report.variation"

-- The fit's own estimate of the error is named when it is this many times that of the plots, and
-- large enough to matter.
local FLATTERING, LARGE_ERROR = 1.5, 0.1
local FLATTERED = "the plotted runs flatter the model: on new runs, the fit expects misses of %s \z
  of their spread. A test table would settle it"

local FIGURES = {
  distribution.density,
  distribution.quantiles,
  variation.contributions,
  variation.corner,
  accuracy.predicted,
  accuracy.residuals,
}
local FIT_FIGURES = {
  accuracy.cross_validation,
  function(subject) return require "bmfuse.report.correlation"(subject.model) end,
}

---@param subject Subject
---@param name "mean"|"sigma"
---@return string[]
local function spread_tile(subject, name)
  local spread = subject:spread()
  local low, high = spread[name .. "_low"], spread[name .. "_high"]
  -- The digits must tell the ends of the interval apart.
  local resolution = math.min(spread.sigma, math.max(10 * (high - low), spread.sigma / 100))
  local function shown(number) return units.quantity(number, subject.unit, resolution) end
  return { name, shown(spread[name]), ("%s to %s"):format(shown(low), shown(high)) }
end

---@param subject Subject gains a warning if the plotted runs hide a large error
---@return string[]?
local function error_tile(subject)
  local rms, error = accuracy.error(subject)
  if not rms then return nil end
  local outcomes, estimate = accuracy.outcomes(subject), subject.model.error
  local remark = error and units.percent(error) .. " of the runs' spread" or "the runs do not vary"
  if error and estimate and not outcomes.tested and estimate > FLATTERING * error then
    remark = remark .. "; more on new runs"
    if estimate > LARGE_ERROR then
      table.insert(subject.warnings, FLATTERED:format(units.percent(estimate)))
    end
  end
  local kind = outcomes.tested and "test" or outcomes.held_out and "left-out" or "fitted"
  return { ("RMS miss, %s runs"):format(kind), units.quantity(rms, subject.unit), remark }
end

---@param drawers (fun(subject: Subject): Figure?)[]
---@param subject Subject
---@return Figure[] those that the model has
local function draw_all(drawers, subject)
  local figures = {}
  for _, draw in ipairs(drawers) do
    figures[#figures + 1] = draw(subject)
  end
  return figures
end

---@param subject Subject
---@return Section
local function model_section(subject)
  local model, tiles = subject.model, {}
  tiles[1] = subject.spec and summary.yield_tile("yield of this spec", subject.spec)
  tiles[#tiles + 1] = spread_tile(subject, "mean")
  tiles[#tiles + 1] = spread_tile(subject, "sigma")
  tiles[#tiles + 1] = error_tile(subject)
  tiles[#tiles + 1] = { "simulations", tostring(model.samples), "fitted by " .. model.method }
  local fitted = require "bmfuse.model.summary"(model, true)
  local described = ("%s\n  assumed   %s"):format(fitted, subject:spread().assumed)
  return {
    title = model.target,
    anchor = subject.anchor,
    class = "metric",
    tiles = tiles,
    warnings = subject.warnings,
    notes = { subject:label() and ("The mean and sigma are those at %s."):format(subject:label()) },
    figures = draw_all(FIGURES, subject),
    fit = { figures = draw_all(FIT_FIGURES, subject), summary = described },
  }
end

---@param options table as the verb checked them
---@return Section[]
return function(options)
  local subjects, sections = {}, {}
  local specs, unchecked = limits.apply("report", options)
  for i, spec in ipairs(specs) do
    subjects[i] = new_subject(spec, options, i)
  end
  local result, warnings = summary.assess(subjects, options)
  for i, subject in ipairs(subjects) do
    sections[i] = model_section(subject)
  end
  if result or subjects[2] then
    local opening = summary.section(subjects, result, warnings, unchecked)
    for _, section in ipairs(subjects[2] and sections or {}) do
      section.back = opening.anchor
    end
    table.insert(sections, 1, opening)
  end
  if options.verified then
    table.insert(sections, 1, require "bmfuse.report.verification"(options.verified))
  end
  local function add(title, drawn) table.insert(sections, { title = title, figures = drawn }) end
  if options.curves then add("Methods", { studies.learning("report", options.curves) }) end
  if options.populations then
    add("Populations", {
      studies.shrinkage("report", options.populations, { of = "mean", unit = options.unit }),
      studies.shrinkage("report", options.populations, { of = "sigma", unit = options.unit }),
    })
  end
  return sections
end
