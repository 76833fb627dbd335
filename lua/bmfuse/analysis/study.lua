-- Decides the distribution of each input of some models, and opens the engine's study of them.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.study"
local native_terms = require "bmfuse.native.terms"
local schema = require "bmfuse.lang.schema"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local study = {}

local DRAWS = 400

local DISTRIBUTION = {
  { "distribution", type = "string", choices = { "normal", "uniform", "lognormal" } },
  { "mean", type = "number" },
  { "sigma", type = "number", min = 0 },
  { "median", type = "number", above = 0 },
  { "min", type = "number" },
  { "max", type = "number" },
}
local NEEDS = { normal = "mean sigma", uniform = "max min", lognormal = "median sigma" }

---@type Option
study.inputs_option = {
  "inputs",
  type = "table",
  help = "how inputs vary, by name or glob: { mean, sigma } is normal, { min, max } uniform, and "
    .. "{ median, sigma } lognormal, with the sigma of the logarithm",
}

---@type Option[]
study.options = {
  study.inputs_option,
  {
    "correlation",
    type = "table",
    help = 'of normal inputs: a list of { "a", "b", 0.5 }, or { names = list, matrix = rows }',
  },
}

---@type Option[]
study.interval_options = {
  { "level", type = "number", above = 0, below = 1, default = 0.95, help = "of the intervals" },
  { "seed", type = "integer", help = "chooses the random draws; by default --seed" },
}

---@type Option[]
study.counting_options = {
  { "data", type = "data", help = "simulations to count; by default those of the fit" },
  {
    "failed",
    type = "string",
    choices = { "warn", "fail" },
    needs = "data",
    help = 'a run with no value gets a warning; with "fail" it lowers the models\' yield too',
  },
}

---@param where string
---@param given any
---@return table with distribution, centre and width
local function check_distribution(where, given)
  if value.kind(given) ~= "table" then
    log.fail(
      "%s must be such as { mean = 1.8, sigma = 0.05 }, not %s",
      where,
      value.describe(given)
    )
  end
  local own = schema.check(where, given, DISTRIBUTION)
  local kind = own.distribution or own.min and "uniform" or own.median and "lognormal" or "normal"
  own.distribution, own.mean = nil, own.mean or kind == "normal" and 0 or nil
  if table.concat(text.sorted_keys(own), " ") ~= NEEDS[kind] or own.min and own.min >= own.max then
    log.fail(
      "%s: a %s input takes %s%s",
      where,
      kind,
      NEEDS[kind]:gsub(" ", " and "),
      kind == "uniform" and ", with min below max" or ""
    )
  end
  return {
    distribution = kind,
    centre = own.mean or own.median or own.min / 2 + own.max / 2,
    width = own.sigma or own.max / 2 - own.min / 2,
    origin = kind .. " as declared",
  }
end

---@param where string
---@param models Model[]
---@return table[] inputs as the models themselves suggest
local function default_inputs(where, models)
  local inputs, known = {}, {}
  for _, model in ipairs(models) do
    local means, sigmas = native_terms.declared(value.hidden(model))
    for k, name in ipairs(model.inputs) do
      local input, seen = { name = name, centre = means[k], width = sigmas[k] }, model.info.seen
      if input.width == input.width then
        input.origin = input.centre == 0 and input.width == 1 and "standard normal"
          or "normal as the basis says"
        input.firm = true
      elseif seen and seen.sigma[k] and seen.mean[k] then
        input.centre, input.width = seen.mean[k], seen.sigma[k]
        input.origin = "normal with the mean and sigma of the samples, taken as exact"
      end
      local earlier = known[name]
      if not earlier then
        known[name], inputs[#inputs + 1] = input, input
      elseif input.firm and not earlier.firm then
        earlier.centre, earlier.width, earlier.origin, earlier.firm =
          input.centre, input.width, input.origin, true
      elseif input.firm and (earlier.centre ~= input.centre or earlier.width ~= input.width) then
        earlier.origin, earlier.problem =
          nil, ("%s: the models disagree on how '%s' varies"):format(where, name)
      end
    end
  end
  return inputs
end

---@param where string
---@param inputs table[]
---@param declared table
local function declare(where, inputs, declared)
  local columns, by_name = {}, {}
  for i, input in ipairs(inputs) do
    columns[i], by_name[input.name] = { input.name, {} }, input
  end
  local names = next(declared) and data.build("the model", columns)
  for _, pattern in ipairs(data.by_precedence(where, declared)) do
    local own = check_distribution(("%s: the input '%s'"):format(where, pattern), declared[pattern])
    for _, name in ipairs(data.match_all(names, { pattern })) do
      local input = by_name[name]
      for key, setting in pairs(own) do
        input[key] = setting
      end
    end
  end
  for _, input in ipairs(inputs) do
    if not input.origin then
      log.fail(
        "%s; declare it in 'inputs'",
        input.problem or ("%s: how '%s' varies is unknown"):format(where, input.name)
      )
    end
  end
end

---@param where string
---@param given table
---@return any[][] entries of name, name and correlation
local function correlation_entries(where, given)
  if not given.matrix then return given end
  local entries, names, matrix = {}, given.names, given.matrix
  local both_lists = type(names) == "table" and type(matrix) == "table"
  for i = 1, both_lists and math.max(#names, #matrix) or 1 do
    if
      type(names) ~= "table"
      or type(matrix) ~= "table"
      or type(matrix[i]) ~= "table"
      or #matrix[i] ~= #names
      or matrix[i][i] ~= 1
    then
      log.fail(
        "%s: 'matrix' needs a row and a column for each of 'names', and ones on its diagonal",
        where
      )
    end
    for j = 1, i - 1 do
      if matrix[i][j] ~= matrix[j][i] then
        log.fail("%s: the correlation matrix is not symmetric", where)
      end
      entries[#entries + 1] = { names[i], names[j], matrix[i][j] }
    end
  end
  return entries
end

---Moves the correlated inputs to the front, as the engine wants them.
---@param where string
---@param request table
---@param given table
local function correlate(where, request, given)
  local by_name, names, place, ordered = {}, {}, {}, {}
  for i, input in ipairs(request.inputs) do
    by_name[input.name], names[i] = input, input.name
  end
  local entries = correlation_entries(where, given)
  for _, key in ipairs(text.sorted_keys(entries)) do
    local entry = entries[key]
    if
      math.type(key) ~= "integer"
      or type(entry) ~= "table"
      or type(entry[3]) ~= "number"
      or not (math.abs(entry[3]) <= 1)
      or entry[1] == entry[2]
    then
      log.fail(
        '%s: write correlation = { { "a", "b", 0.5 }, ... }, with values from -1 to 1',
        where
      )
    end
    for side = 1, 2 do
      local input = by_name[entry[side] or false]
        or log.fail(
          "%s: there is no input '%s'%s",
          where,
          entry[side],
          text.suggestion(entry[side], names)
        )
      if (input.distribution or "normal") ~= "normal" then
        log.fail(
          "%s: only normal inputs can be correlated, and '%s' is %s",
          where,
          input.name,
          input.distribution
        )
      end
      if not place[input.name] then
        ordered[#ordered + 1], place[input.name] = input, #ordered + 1
      end
    end
  end
  local count, matrix = #ordered, {}
  for k = 0, count * count - 1 do
    matrix[k + 1] = k % (count + 1) == 0 and 1 or 0
  end
  for _, entry in ipairs(entries) do
    local a, b = place[entry[1]], place[entry[2]]
    matrix[(a - 1) * count + b], matrix[(b - 1) * count + a] = entry[3], entry[3]
  end
  for _, input in ipairs(request.inputs) do
    if not place[input.name] then ordered[#ordered + 1] = input end
  end
  request.inputs, request.correlated, request.correlation = ordered, count, matrix
end

---@param request table
---@return string
local function describe(request)
  local counts, parts = {}, {}
  for _, input in ipairs(request.inputs) do
    counts[input.origin] = (counts[input.origin] or 0) + 1
  end
  for i, origin in ipairs(text.sorted_keys(counts)) do
    parts[i] = ("%s %s"):format(text.count(counts[origin], "input is", "inputs are"), origin)
  end
  local correlated = request.correlated or 0
  return table.concat(parts, "; ")
    .. (correlated > 0 and ("; %d are correlated"):format(correlated) or "; all independent")
end

---@param models Model[]
---@return table<integer, integer> a label for each, the same for those fitted to one table
local function tables_of(models)
  local labels, first = {}, {}
  for k, model in ipairs(models) do
    local source = model.info.data and model.info.data:match "[^/]*$" or k
    first[source] = first[source] or k
    labels[k] = first[source]
  end
  return labels
end

---@class Study
---@field engine userdata
---@field position table<Model, integer>
---@field inputs {name: string}[] in the engine's order
---@field assumed string

---@param where string the verb, for messages
---@param models Model[] may repeat
---@param options table
---@param without_intervals? boolean
---@return Study
function study.open(where, models, options, without_intervals)
  local position, distinct, engines = {}, {}, {}
  for _, model in ipairs(models) do
    if not position[model] then
      position[model], distinct[#distinct + 1], engines[#engines + 1] =
        #distinct + 1, model, value.hidden(model)
    end
  end
  local request = {
    inputs = default_inputs(where, distinct),
    models = engines,
    runs = tables_of(distinct),
    level = options.level,
    seed = options.seed or settings.seed,
    draws = without_intervals and 0 or DRAWS,
  }
  declare(where, request.inputs, options.inputs or {})
  if options.correlation then correlate(where, request, options.correlation) end
  return {
    engine = native.open(request),
    position = position,
    inputs = request.inputs,
    assumed = describe(request),
  }
end

return study
