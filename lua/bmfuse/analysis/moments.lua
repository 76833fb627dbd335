-- The work of the verb `moments`: checks the prior, reports what was learned, builds the table.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.moments"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local moments = {}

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
  if options.min and options.max and options.min >= options.max then
    log.fail(
      "moments: min (%s) must be below max (%s)",
      text.exact(options.min),
      text.exact(options.max)
    )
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

---@param keys table[] the `by` columns of the result, as { name, values }
---@param row integer
---@return string
local function label(keys, row)
  local parts = {}
  for i, key in ipairs(keys) do
    local cell = key[2][row]
    parts[i] = ("%s = %s"):format(key[1], type(cell) == "number" and text.exact(cell) or cell)
  end
  return #keys == 0 and "all rows"
    or #keys == 1 and parts[1]
    or ("(%s)"):format(table.concat(parts, ", "))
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
  if found.copies > 0 then
    log.warn(
      "moments: left out the last %s of %s, which repeat the earlier ones",
      text.count(found.copies, "row"),
      options.data.source
    )
  end
  if left_out > 0 then
    log.warn(
      "moments: left out %s of %s, where '%s' or a 'by' column has no value",
      text.count(left_out, "row"),
      options.data.source,
      options.target
    )
  end
  for _, finding in ipairs(FINDINGS) do
    local labels = {}
    for i, one in ipairs(found) do
      if finding[2](one) then labels[#labels + 1] = label(keys, i) end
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
        members[#members + 1], labels[#labels + 1] = one, label(keys, i)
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
  if options.min or options.max then
    table.move({ "failure", "sample_failure" }, 1, 2, #names + 1, names)
  end
  local taken = { [options.target] = "is the target" }
  for _, name in ipairs(names) do
    taken[name] = "is also a column of the result; copy it to another name with data:with"
  end
  for _, name in ipairs(options.by) do
    if taken[name] then log.fail("moments: the 'by' column '%s' %s", name, taken[name]) end
    taken[name] = "is named twice"
  end
  return names
end

---@param options table the checked options of the verb
---@return any data
function moments.estimate(options)
  refuse_ignored(options)
  options.by = options.by or {}
  local names = result_names(options)
  local found =
    native.estimate(value.hidden(options.data), options.target, options.by, make_request(options))
  for _, one in ipairs(found) do
    one.outlier, one.sample_failure = one.outlying and 1 or 0, one.failed / one.n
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
  report_prior(options, found)
  report_populations(options, found, columns)
  report_departures(options, found, columns)
  for _, name in ipairs(names) do
    columns[#columns + 1] = { name, gathered(name) }
  end
  return bmfuse.samples(columns)
end

return moments
