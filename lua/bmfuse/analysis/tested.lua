-- `moments` on a tester's dies, which bring their own limits, retests, gross outliers, and tests
-- that never ran because an earlier one failed.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.moments"
local native_table = require "bmfuse.native.table"
local own = require "bmfuse.table.specs"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local tested = {}

local NONE = 0 / 0

tested.COLUMNS = { "failure_low", "failure_high", "counted", "gross", "untested" }

---@param rows Data
---@param name string
---@return string?
local function has(rows, name) return native_table.lookup(value.hidden(rows), name) end

---@param rows Data
---@param name string
---@return boolean
local function has_values(rows, name)
  local mean = rows:select({ name }):summary():column("mean")[1]
  return type(mean) == "number" and mean == mean
end

---STDF that was converted to CSV has lost its limits, but keeps its columns.
---@param rows Data
---@return boolean
function tested.is_from_tester(rows)
  return own.has_limits(rows) or (has(rows, "hard_bin") and has(rows, "retested")) ~= nil
end

---@param rows Data
---@return Data each die's last test
function tested.last_tests(rows)
  if not has(rows, "retested") then return rows end
  local last = rows:where(function(row) return row.retested ~= 1 end)
  if #last < #rows then
    log.note(
      "moments: each die counts by its last test, which leaves out %s; retests=all keeps them",
      text.count(#rows - #last, "row")
    )
  end
  return last
end

---@param options table
---@return Limit[] the targets, or else all tests that have limits
function tested.specs(options)
  local specs, of_column, empty = {}, {}, {}
  for _, spec in ipairs(own.usable(options.data)) do
    of_column[spec.metric] = spec
    if not options.target and (spec.min or spec.max) then
      table.insert(has_values(options.data, spec.metric) and specs or empty, spec)
    end
  end
  if empty[1] then
    log.warn(
      "moments: left out %s for which no die has a number, such as %s",
      text.count(#empty, "test"),
      empty[1].metric
    )
  end
  for i, name in ipairs(options.target or {}) do
    specs[i] = of_column[name] or { metric = name }
  end
  if not specs[1] then log.fail "moments: no test has usable limits; give 'limits' or 'target'" end
  log.note("moments: the limits are those in %s", options.data.source)
  return specs
end

---@param options table with one target and its limits
---@param one table a population, estimated without its gross outliers
local function add_failures(options, one)
  local dies = one.n + one.flagged
  one.counted, one.failure_low, one.failure_high = NONE, NONE, NONE
  if dies == 0 or not (options.min or options.max) then return end
  local aside = one.gross_failed + one.flagged
  local share, low, high = native.counted(one.failed + aside, dies, 0.95)
  local fitted = (aside + (one.n - one.gross) * one.failure) / dies
  local holds = one.is_normal and fitted <= high and fitted >= low
  one.failure, one.counted = holds and fitted or share, holds and 0 or 1
  one.sample_failure, one.failure_low, one.failure_high = (one.failed + aside) / dies, low, high
end

---Puts back into the estimates what the screen set aside.
---@param options table with one target and its limits
---@param found table
---@param tally table<string, string[]> gains the target under each finding
function tested.complete(options, found, tally)
  local seen, keyless = { single = found.obstacle == "all single" }, #options.data - found.copies
  for _, one in ipairs(found) do
    one.is_normal = not (one.departure or found.departure) and one.variance > 0
    one.n, one.sample_mean, one.sample_variance = one.all_n, one.all_mean, one.all_variance
    one.untested = one.rows - one.n - one.flagged
    keyless = keyless - one.rows
    add_failures(options, one)
    for _, name in ipairs { "gross", "untested", "counted" } do
      seen[name] = seen[name] or one[name] > 0
    end
  end
  seen.keyless, seen.copies = keyless > 0, found.copies > 0
  for name, is_seen in pairs(seen) do
    tally[name] = tally[name] or {}
    tally[name][#tally[name] + 1] = is_seen and options.target or nil
  end
end

local FINDINGS = {
  {
    "gross",
    "gross outliers are left out of mean and sigma, but count in 'failure' if they break a limit",
  },
  {
    "untested",
    "some dies have no value, as they stopped at an earlier failure or were not logged; the "
      .. "figures hold only for the dies that were measured",
  },
  { "counted", "the values do not follow a normal curve, so 'failure' is the counted share" },
  { "single", "no population has two values, so each has the variance of all, which is too high" },
  { "keyless", "dies with no value in a 'by' column are left out" },
  { "copies", "the last rows repeat the earlier ones, and are left out" },
}

---A test program has hundreds of tests, so each finding is said once.
---@param tally table<string, string[]>
function tested.report(tally)
  for _, finding in ipairs(FINDINGS) do
    local names = tally[finding[1]] or {}
    if names[1] then log.warn("moments: %s: %s", text.list(names, 3), finding[2]) end
  end
end

---The dies that fail any test are counted, since the tests' own rates leave out the dies that
---never reached them.
---@param options table
---@param specs Limit[]
---@param is_whole boolean whether these are all the file's own limits
---@return table[] for each population, the cells of the row `all`
function tested.together(options, specs, is_whole)
  local rows, limited, unknown = options.data, {}, 0
  for _, spec in ipairs(specs) do
    limited[#limited + 1] = (spec.min or spec.max) and spec or nil
  end
  local verdicts = is_whole and has(rows, "hard_bin") and has(rows, "passed")
  if verdicts and has_values(rows, verdicts) then
    limited = { { metric = verdicts, min = 1 } }
    log.note "moments: the row 'all' counts the tester's own verdicts, which cover every test"
  elseif not limited[2] then
    return {}
  else
    log.note "moments: the row 'all' counts the dies that break these limits, whatever their bins"
  end
  local found = native.count_dies(value.hidden(rows), limited, options.by)
  for _, one in ipairs(found) do
    local share, low = native.counted(one.failed, one.n, 0.95)
    one.failure_low, one.counted = low, 1
    one.failure_high = select(3, native.counted(one.failed + one.untested, one.n, 0.95))
    one.failure = one.untested == 0 and share or NONE
    one.sample_failure, unknown =
      one.untested == 0 and one.failed / one.n or NONE, unknown + one.untested
  end
  if unknown > 0 then
    log.warn(
      "moments: %d of the dies break no limit but lack a result, so the row 'all' only has bounds: "
        .. "failure_low takes them to pass, and failure_high to fail",
      unknown
    )
  end
  return found
end

return tested
