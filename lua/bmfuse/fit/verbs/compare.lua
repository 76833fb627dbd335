-- `compare`: learning curves of several methods.
local data = require "bmfuse.table.data"
local fitting = require "bmfuse.fit.fitting"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local settings = require "bmfuse.util.settings"
local subsets = require "bmfuse.table.subsets"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

-- Without a test table, at least this share of the rows is kept for testing.
local HELD_OUT = 0.2

---@param options table
---@return {name: string, call: function, extra: table}[]
local function check_methods(options)
  local fit, methods = verb.public.fit, {}
  local given = options.methods
    or options.by and { fit.s_omp, fit.c_bmf, fit.fuse }
    or { fit.lasso, fit.omp, fit.fuse }
  for i, key in ipairs(text.sorted_keys(given)) do
    local entry = value.kind(given[key]) == "table" and given[key] or { given[key] }
    local call = type(entry[1]) == "string" and fit[entry[1]] or entry[1]
    if type(call) ~= "function" then
      log.fail(
        "compare: a method is such as fit.lasso or { fit.fuse, priors = { early } }, not %s",
        value.describe(call)
      )
    end
    local name = type(key) == "string" and key
      or verb.of[call] and verb.of[call].name:gsub("^fit%.", "")
      or "method " .. key
    for _, earlier in ipairs(methods) do
      if earlier.name == name then
        log.fail("compare: two methods are called %s; write name = method", name)
      end
    end
    methods[i] = { name = name, call = call, extra = entry }
  end
  if not methods[1] then log.fail "compare: 'methods' is empty" end
  return methods
end

---@param options table
---@return integer[][] the usable rows of each state, shuffled
---@return integer[] the sample counts
local function lay_out(options)
  local job = fitting.prepare("compare", options)
  local rows, states = require("bmfuse.native.samples").rows(job.samples)
  local rank, strata, fewest =
    native.shuffle(value.hidden(options.data), options.seed or settings.seed), {}, math.huge
  for i, row in ipairs(rows) do
    strata[states[i]] = strata[states[i]] or {}
    table.insert(strata[states[i]], row)
  end
  for _, stratum in ipairs(strata) do
    table.sort(stratum, function(a, b) return rank[a] < rank[b] end)
    fewest = math.min(fewest, #stratum)
  end
  local most, counts =
    options.test and fewest or fewest - math.ceil(HELD_OUT * fewest), options.samples or {}
  for k = 0, options.samples and -1 or 4 do
    local count = math.min(most, 320) >> k
    if k == 0 or count >= (options.by and 3 or 8) then table.insert(counts, count) end
  end
  table.sort(counts)
  if counts[#counts] > most or counts[1] < 2 then
    log.fail(
      "compare: %s allows from 2 to %d samples%s%s, not %d",
      options.data.source,
      most,
      options.by and " a state" or "",
      options.test and "" or ", since some rows must test the fits",
      counts[#counts]
    )
  end
  return strata, counts
end

---Draws start at even steps round each state's rows, and so overlap as little as they can.
---@param options table
---@param strata integer[][]
---@param count integer
---@param draw integer
---@return Data training, Data test
local function take_draw(options, strata, count, draw)
  local training, rest = {}, {}
  for _, stratum in ipairs(strata) do
    for i = 1, #stratum do
      table.insert(
        i <= count and training or rest,
        stratum[(i - 1 + (draw - 1) * #stratum // options.draws) % #stratum + 1]
      )
    end
  end
  return subsets.take(options.data, training), options.test or subsets.take(options.data, rest)
end

---@param method table
---@param options table
---@param training Data
---@return Model
local function train(method, options, training)
  local given = { data = training, target = options.target, basis = options.basis, by = options.by }
  for key, setting in pairs(method.extra) do
    if key ~= 1 then given[key] = setting end
  end
  local _, model = log.capture(method.call, given)
  if value.kind(model) ~= "model" then
    log.fail("compare: %s must return a model, not %s", method.name, value.describe(model))
  end
  return model
end

---@param curve table[] by rising count
---@param goal number
---@return number the samples that reach the goal, between points on log axes; or NaN
local function samples_needed(curve, goal)
  for i, point in ipairs(curve) do
    local before = curve[i - 1]
    if point.error <= goal then
      if not before or point.error == 0 then return point.samples end
      local share = math.log(before.error / goal) / math.log(before.error / point.error)
      return math.ceil(before.samples * (point.samples / before.samples) ^ share - 1e-9)
    end
  end
  return 0 / 0
end

---@param options table
---@return Data
local function compare(options)
  local methods, records = check_methods(options), {}
  local strata, counts = lay_out(options)
  local target = options.target
  local spread =
    require("bmfuse.fit.resample").spread(options.test or options.data, target, options.by)
  if not (spread > 0) then
    log.fail("compare: '%s' has zero spread, so errors are undefined", target)
  end
  for _, method in ipairs(methods) do
    local curve = {}
    for i, count in ipairs(counts) do
      local point, square = { method = method.name, samples = count, low = math.huge, high = 0 }, 0
      for draw = 1, options.draws do
        local training, test = take_draw(options, strata, count, draw)
        local model = train(method, options, training)
        local error = select(2, log.capture(model.score, model, test)).rmse / spread
        square, point.low, point.high =
          square + error ^ 2, math.min(point.low, error), math.max(point.high, error)
      end
      point.error = math.sqrt(square / options.draws)
      curve[i], records[#records + 1] = point, point
    end
    for _, point in ipairs(curve) do
      point.needed = options.goal and samples_needed(curve, options.goal)
    end
  end
  return data.from_records(
    ("the error of %s, %s"):format(
      target,
      options.test and "on " .. options.test.source or "by nested cross-validation"
    ),
    { "method", "samples", "error", "low", "high", options.goal and "needed" },
    records
  )
end

verb.define {
  name = "compare",
  summary = "Learning curves: the error of several methods over numbers of samples and \z
    repeated draws.",
  details = "`error` is the RMS over the draws, and `low` and `high` are their extremes. \z
    Without `test`, "
    .. "each fit tunes itself on its own draw and is scored on the other rows: nested \z
      cross-validation.",
  example = require("bmfuse.lang.sample_code").RUNS
    .. [[
print(compare { data = runs, target = "gain", basis = terms, samples = { 5, 10 }, goal = 0.2,
  methods = { lasso = fit.lasso, fuse = { fit.fuse, priors = { { x_1 = 1.8, x_2 = -1.1 } } } } })]],
  returns = "data",
  options = verb.options({
    { "data", type = "data", required = true, help = "the samples to fit" },
    table.unpack(fitting.options, 2, 3),
  }, {
    {
      "methods",
      type = "table",
      help = "each as name = fit.lasso, or name = { fit.fuse, priors = ... }, "
        .. "or a function of the fit's options; by default those that need no prior",
    },
    {
      "samples",
      type = "integer",
      min = 2,
      list = true,
      help = "the counts to try; with `by`, for each state",
    },
    { "draws", type = "integer", min = 1, default = 5, help = "sets of samples at each count" },
    { "test", type = "data", help = "rows to score on" },
    {
      "goal",
      type = "number",
      above = 0,
      help = "an error: adds the column `needed`, the samples that reach it",
    },
    fitting.by_option(false),
    { "seed", type = "integer", help = "chooses the draws; by default --seed" },
  }),
  run = compare,
}
