-- The work of the verb `moments`: checks the prior, reports what was learned, builds the table.
local bmfuse = require "bmfuse"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.moments"
local populations = require "bmfuse.analysis.populations"
local own_specs = require "bmfuse.table.specs"
local stages = require "bmfuse.analysis.stages"
local tested = require "bmfuse.analysis.tested"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local moments = {}

local CONFLICT = 3.5 -- standard errors

local OBSTACLES = {
  ["one population"] = "there is only one population, so it has none to borrow from",
  ["all single"] = "no population has two values, so the variance within a population cannot be "
    .. "told from that between them; each is given the variance of all values, which is too high",
  ["no spread"] = "the values within each population are all equal, so every variance is 0",
}

---@param options table
local function refuse_ignored(options)
  local given = options.given or {}
  local ignored = {
    nix = {},
    uniform = {
      estimator = options.estimator,
      mean_samples = given.mean_samples,
      variance_samples = given.variance_samples,
    },
    none = { estimator = options.estimator, given = options.given, outliers = options.outliers },
  }
  local name = text.sorted_keys(ignored[options.prior])[1]
  if name then
    log.fail("moments: '%s' would be ignored with prior = \"%s\"", name, options.prior)
  end
end

---@param options table
---@return table what the engine takes
local function make_request(options)
  local given = options.given or {}
  local request = {
    prior = options.prior,
    mode = options.estimator == "mode",
    screen = options.outliers ~= "keep",
    gross = options.is_tested,
    min = options.min,
    max = options.max,
    mean_samples = given.mean_samples,
    variance_samples = given.variance_samples,
  }
  for _, name in ipairs { "mean", "variance" } do
    local numbers = given[name]
    if numbers and options.prior == "nix" then
      if #numbers ~= 1 then
        log.fail('moments: the given %s must be one number; a range needs prior = "uniform"', name)
      end
      request[name] = numbers[1]
    elseif numbers then
      if #numbers ~= 2 or numbers[1] >= numbers[2] then
        log.fail("moments: the uniform prior takes the given %s as { lowest, highest }", name)
      end
      request[name .. "_low"], request[name .. "_high"] = numbers[1], numbers[2]
    end
  end
  return request
end

---@param options table
---@param found table
local function report_prior(options, found)
  local function number(name) return text.number(found[name], name:find "^mean" and 7 or 4) end
  if found.obstacle then
    if options.given then
      log.fail(
        "moments: the rest of the prior cannot be learned, so give all of it: %s",
        OBSTACLES[found.obstacle]:match "^[^,]*"
      )
    end
    log.warn("moments: %s", OBSTACLES[found.obstacle])
  elseif options.prior == "nix" then
    log.note(
      "moments: the prior has mean %s, worth %s samples, and variance %s, worth %s samples",
      number "mean",
      text.number(found.mean_samples, 3),
      number "variance",
      text.number(found.variance_samples, 3)
    )
  elseif options.prior == "uniform" then
    log.note(
      "moments: the prior has means from %s to %s, and variances from %s to %s",
      number "mean_low",
      number "mean_high",
      number "variance_low",
      number "variance_high"
    )
  end
end

local FINDINGS = {
  {
    "outlying in mean, so left out of the prior and estimated alone",
    function(one) return one.outlying == "mean" end,
  },
  {
    "outlying in variance, so left out of the prior and estimated alone",
    function(one) return one.outlying == "variance" end,
  },
  { "no value, so no estimate", function(one) return one.n == 0 end },
  {
    "one value and no prior, so no variance",
    function(one) return one.n == 1 and one.variance ~= one.variance end,
  },
  {
    "all values are equal; check for repeated rows or a stuck reading",
    function(one) return one.sample_variance == 0 end,
  },
}

---@param options table
---@param found table
---@param keys table[]
local function report_populations(options, found, keys)
  local left_out = #options.data - found.copies
  for _, one in ipairs(found) do
    left_out = left_out - one.n
  end
  populations.report_left_out(options.data, options.target, found.copies, left_out)
  for _, finding in ipairs(FINDINGS) do
    local labels = {}
    for i, one in ipairs(found) do
      if finding[2](one) then labels[#labels + 1] = populations.label(keys, i) end
    end
    if #labels > 0 then log.warn("moments: %s: %s", text.list(labels), finding[1]) end
  end
end

local DEPARTURES = {
  { "high", "are skewed, with a long tail of high values", "try their logarithm" },
  { "low", "are skewed, with a long tail of low values", "take more values" },
  { "modes", "have two modes", "add what tells the modes apart to 'by'" },
}

---@param options table
---@param members table[] populations
---@return string what a departure from the normal means for them
local function consequence(options, members)
  if not (options.min or options.max) then return "mean and sigma do not give the tails" end
  local count, failed, expected = 0, 0, 0
  for _, one in ipairs(members) do
    if one.failure == one.failure then
      count, failed, expected = count + one.n, failed + one.failed, expected + one.n * one.failure
    end
  end
  local words = "'failure' may be far off: it averages %s %%, and %d of the %d values fail (%s %%)"
  return words:format(
    text.number(100 * expected / count, 2),
    failed,
    count,
    text.number(100 * failed / count, 2)
  )
end

---@param options table
---@param found table
---@param keys table[]
local function report_departures(options, found, keys)
  for _, departure in ipairs(DEPARTURES) do
    local kind, finding, advice = table.unpack(departure)
    local members, labels = {}, {}
    for i, one in ipairs(found) do
      if (one.departure or found.departure) == kind then
        members[#members + 1], labels[#labels + 1] = one, populations.label(keys, i)
      end
    end
    if members[1] then
      local whose = found.departure == kind and "the populations, taken together"
        or text.list(labels)
      local effect = consequence(options, members)
      log.warn("moments: %s: the values %s, so %s; %s", whose, finding, effect, advice)
    end
  end
end

---@param options table
---@return string[]
local function result_names(options)
  local names = { "n", "mean", "variance", "sigma", "sample_mean", "sample_variance", "outlier" }
  if options.prior == "nix" then
    table.move({ "mean_gain", "variance_gain" }, 1, 2, #names + 1, names)
  end
  if options.min or options.max or options.limits or options.is_tested then
    table.move({ "failure", "sample_failure" }, 1, 2, #names + 1, names)
  end
  if options.is_tested then table.move(tested.COLUMNS, 1, #tested.COLUMNS, #names + 1, names) end
  populations.check_by(options.by, options.target, names)
  return names
end

---A typed prior is used as it stands, so the values that contradict it are named.
---@param options table
---@param found table
---@param keys table[]
local function report_conflicts(options, found, keys)
  local given = options.given or {}
  for _, name in ipairs { "mean", "variance" } do
    local range, labels, worst = given[name], {}, 0
    for i, one in ipairs(range and found or {}) do
      local own = one["sample_" .. name]
      local nearest = math.max(range[1], math.min(range[#range], own))
      local doubt = 1 / (found[name .. "_samples"] or math.huge)
      doubt = options.prior == "nix" and doubt or 0
      local errors
      if name == "mean" then
        -- The estimated variance grows with the conflict, and would hide it.
        local typical = given.variance and given.variance[#given.variance]
        local variance = one.n > 4 and one.sample_variance or typical or one.variance
        errors = math.abs(own - nearest) / math.sqrt(variance * (1 / one.n + doubt))
      else
        -- The cube root of a sample variance is close to normal (Wilson and Hilferty).
        local ratio, of_own, of_prior =
          (own / nearest) ^ (1 / 3), 2 / 9 / (one.n - 1), 2 / 9 * doubt
        errors = math.abs((1 - of_prior) * ratio - 1 + of_own)
          / math.sqrt(of_own + of_prior * ratio ^ 2)
      end
      if errors > CONFLICT and errors < math.huge then
        labels[#labels + 1], worst = populations.label(keys, i), math.max(worst, errors)
      end
    end
    if labels[1] then
      log.warn(
        "moments: %s: the values conflict with the given %s, by up to %.0f standard errors, so the "
          .. "estimates are biased; leave it out, or give the earlier runs as 'early'",
        text.list(labels),
        name,
        worst
      )
    end
  end
end

---Where values that are not normal contradict the normal failure rate, their count replaces it.
---@param found table
---@param keys table[]
local function prefer_counts(found, keys)
  local labels = {}
  for i, one in ipairs(found) do
    if one.departure or found.departure then
      local share, low, high = native.counted(one.failed, one.n, 0.99)
      if one.failure > 0 and (one.failure < low or one.failure > high) then
        one.failure, labels[#labels + 1] = share, populations.label(keys, i)
      end
    end
  end
  if labels[1] then
    log.warn("moments: %s: 'failure' is therefore the counted share", text.list(labels))
  end
end

---@param options table those of the verb, with one target and its limits
---@param tally table what was found in a tester's dies so far
---@return table[] columns as { name, values }
local function estimate_metric(options, tally)
  local names = result_names(options)
  local found =
    native.estimate(value.hidden(options.data), options.target, options.by, make_request(options))
  for _, one in ipairs(found) do
    one.outlier, one.sample_failure = one.outlying and 1 or 0, one.failed / one.n
    if not (options.min or options.max) then
      one.failure, one.sample_failure = 0 / 0, 0 / 0
    end
  end
  local function gathered(name)
    local cells = {}
    for i, one in ipairs(found) do
      cells[i] = one[name]
    end
    return cells
  end
  local first_rows, columns = options.data:take(gathered "first_row"), {}
  for i, name in ipairs(options.by) do
    columns[i] = { name, first_rows:column(name) }
  end
  if options.is_tested then
    if options.given then report_prior(options, found) end
    report_conflicts(options, found, columns)
    tested.complete(options, found, tally)
  else
    report_prior(options, found)
    report_populations(options, found, columns)
    report_conflicts(options, found, columns)
    report_departures(options, found, columns)
    prefer_counts(found, columns)
  end
  for _, name in ipairs(names) do
    columns[#columns + 1] = { name, gathered(name) }
  end
  return columns
end

---Puts a row `all` for each population first, where it shows above hundreds of tests.
---@param columns table[] metric, the `by` columns, and the figures
---@param key_count integer
---@param together table[]
local function add_together(columns, key_count, together)
  for j, column in ipairs(columns) do
    for i, one in ipairs(together) do
      local key = j <= key_count + 1 and column[2][2 * i - 1]
      table.insert(column[2], i, j == 1 and "all" or key or one[column[1]] or 0 / 0)
    end
  end
end

---@param options table the checked options of the verb
---@return Data
function moments.estimate(options)
  options.by, options.data = options.by or {}, populations.dies(options.data)
  options.is_tested = tested.is_from_tester(options.data)
  if options.is_tested and options.retests ~= "all" then
    options.data = tested.last_tests(options.data)
  elseif options.retests and not options.is_tested then
    log.fail("moments: 'retests' would be ignored, as %s is no tester's file", options.data.source)
  end
  if options.is_tested and options.target then
    options.target = data.match_all(options.data, options.target)
  end
  local by_own = not (options.limits or options.min or options.max)
    and own_specs.has_limits(options.data)
  local is_whole, tally = by_own and not options.target, {}
  local specs = by_own and tested.specs(options) or populations.specs(options)
  if options.early then return stages.estimate(options, specs) end
  refuse_ignored(options)
  if specs[2] and options.given then log.fail "moments: 'given' is for one target" end
  local is_named, all = specs[2] or options.limits or is_whole, nil
  for _, spec in ipairs(specs) do
    options.target, options.min, options.max = spec.metric, spec.min, spec.max
    if specs[2] and not options.is_tested then log.note("moments: estimating '%s'", spec.metric) end
    local columns = estimate_metric(options, tally)
    if is_named then
      populations.check_by(options.by, spec.metric, { "metric" })
      table.insert(columns, 1, { "metric", {} })
      for row = 1, #columns[2][2] do
        columns[1][2][row] = spec.metric
      end
    end
    for j, column in ipairs(all or {}) do
      table.move(columns[j][2], 1, #columns[j][2], #column[2] + 1, column[2])
    end
    all = all or columns
  end
  if options.is_tested then
    tested.report(tally)
    add_together(all, #options.by, tested.together(options, specs, is_whole))
  end
  return bmfuse.samples(all)
end

return moments
