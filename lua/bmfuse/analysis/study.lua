-- Opens the engine's study of some models, under the distributions of their inputs.
local inputs_of = require "bmfuse.analysis.inputs"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.study"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local study = {}

local DRAWS = 400

---@type Option
study.inputs_option = {
  "inputs",
  type = "table",
  help = "how inputs vary, by name, glob or device: { scale } multiplies the sigma; { mean } or "
    .. "{ sigma } changes that alone; { mean, sigma } is normal, { min, max } uniform, and "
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
---@field is_what_if boolean the inputs were scaled, so that the samples are of other dies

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
    inputs = inputs_of.models(where, distinct, options.inputs or {}),
    models = engines,
    runs = tables_of(distinct),
    level = options.level,
    seed = options.seed or settings.seed,
    draws = without_intervals and 0 or DRAWS,
  }
  if options.correlation then correlate(where, request, options.correlation) end
  local is_what_if = false
  for _, input in ipairs(request.inputs) do
    is_what_if = is_what_if or (input.scale or 1) ~= 1
  end
  return {
    is_what_if = is_what_if,
    engine = native.open(request),
    position = position,
    inputs = request.inputs,
    assumed = describe(request),
  }
end

return study
