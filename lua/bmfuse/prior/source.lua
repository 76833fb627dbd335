-- Turns each form in which a prior may be given into named coefficients.
local basis = require "bmfuse.model.basis"
local bmfuse = require "bmfuse"
local coefficients = require "bmfuse.model.coefficients"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local model = require "bmfuse.model.model"
local native = require "bmfuse.native.model"
local native_shape = require "bmfuse.native.shape"
local native_table = require "bmfuse.native.table"
local native_terms = require "bmfuse.native.terms"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

---@class Source
---@field label string
---@field names string[]
---@field values number[] for a model with states, the mean over them
---@field intercept? number
---@field scale? number[] as bmfuse.native.terms.units gives, where the basis is known
---@field offset? number[]
---@field variation? table<string, Variation> of its inputs, by the name in lower case
---@field states table<string, {values: number[], intercept: number}> by label
---@field curved? Model when it hands on its whole shape
---@field projections {values: number[], intercept: number}[] those of that model's curves
---@field position table<string, integer> by term key
---@field folded table<string, integer|false> by lower-case key; false where two names share it

---@param source table
---@return Source
local function indexed(source)
  source.states, source.position, source.folded = source.states or {}, {}, {}
  source.projections = source.projections or {}
  for k, name in ipairs(source.names) do
    local folded = basis.term_key(name:lower())
    source.position[basis.term_key(name)] = k
    source.folded[folded] = source.folded[folded] == nil and k
  end
  return source
end

---@param early Model
---@param whole? boolean a curved model keeps its shape, and its coefficients their warped scale
---@return Source
local function from_model(early, whole)
  local fitted, count = value.hidden(early), early.states and #early.states or 1
  local source = { names = native_terms.names(fitted), values = {}, intercept = 0, states = {} }
  source.projections = {}
  source.label = model.paths[early]
    or ("%s fit of %s"):format(early.method, early.info.data or early.target)
  source.scale, source.offset = native_terms.units(fitted)
  source.variation = {}
  for k, own in pairs(require "bmfuse.model.variation"(early)) do
    source.variation[early.inputs[k]:lower()] = own
  end
  for state = 1, count do
    local values = whole and native.coefficients(fitted, state) or coefficients.of(early, state)
    local intercept = table.remove(values)
    for k, coefficient in ipairs(values) do
      source.values[k] = (source.values[k] or 0) + coefficient / count
    end
    source.intercept = source.intercept + intercept / count
    if early.states then
      source.states[early.states[state]] = { values = values, intercept = intercept }
    end
  end
  source.curved = early.curved and whole and early or nil
  for j, values in ipairs(source.curved and native_shape.projections(fitted) or {}) do
    source.projections[j] = { intercept = table.remove(values), values = values }
  end
  return indexed(source)
end

---@param label string
---@param names any[]
---@param values any[]
---@param locate fun(k: integer): string
---@return Source
local function from_pairs(label, names, values, locate)
  local source, seen = { label = label, names = {}, values = {} }, {}
  for k, name in ipairs(names) do
    local coefficient = values[k]
    if name == 1 then name = "1" end
    if type(name) ~= "string" then
      log.fail("%s: a prior needs a term's name here, not %s", locate(k), value.describe(name))
    elseif type(coefficient) ~= "number" or coefficient - coefficient ~= 0 then
      log.fail(
        "%s: the coefficient of '%s' must be a finite number, not %s",
        locate(k),
        name,
        value.describe(coefficient)
      )
    elseif seen[basis.term_key(name)] then
      log.fail("%s: the term '%s' is listed twice", locate(k), name)
    end
    seen[basis.term_key(name)] = true
    if name == "1" or name:lower():find "^%(?intercept%)?$" then
      source.intercept = coefficient
    else
      source.names[#source.names + 1], source.values[#source.values + 1] = name, coefficient
    end
  end
  return indexed(source)
end

---@param cell any
---@return number?
local function finite(cell) return type(cell) == "number" and cell - cell == 0 and cell or nil end

---Reads the columns in which model:export says what each coefficient is per.
---@param source Source
---@param rows Data
---@param names any[] the term in each row
---@param locate fun(row: integer): string
local function take_scales(source, rows, names, locate)
  local function column(name) return data.match(rows, name)[1] and rows:column(name) or {} end
  local per, means, sigmas = column "per", column "input_mean", column "input_sigma"
  if not per[1] then return end
  source.scale, source.offset, source.variation = {}, {}, {}
  for row, name in ipairs(names) do
    local k, word = source.position[basis.term_key(tostring(name))], tostring(per[row]):lower()
    local mean, sigma = finite(means[row]), finite(sigmas[row])
    if k and word ~= "unit" and not (word == "sigma" and sigma and sigma > 0) then
      log.fail("%s: 'per' must be unit, or sigma with an input_sigma above 0", locate(row))
    elseif k then
      source.scale[k] = word == "sigma" and 1 / sigma or 1
      source.offset[k] = word == "sigma" and -(mean or 0) / sigma or 0
      source.variation[name:lower()] = mean and sigma and { mean = mean, sigma = sigma }
    end
  end
end

---@param job Job
---@param rows Data
---@return Source
local function from_coefficient_table(job, rows)
  local columns = rows:names()
  local values = data.match(rows, job.target or "coefficient")[1]
    or data.match(rows, "coefficient")[1]
    or #columns == 2 and columns[2]
  local names = data.match(rows, "term")[1] or data.match(rows, "name")[1] or columns[1]
  if not values or values == names then
    log.fail(
      "%s: %s is no prior for '%s'. Early samples need a column '%s' and the inputs; a list "
        .. "of coefficients needs the columns term and coefficient. It has %s",
      job.name,
      rows.source,
      job.target,
      job.target,
      text.list(columns)
    )
  end
  local function locate(row) return native_table.locate(value.hidden(rows), row) end
  local source = from_pairs(rows.source, rows:column(names), rows:column(values), locate)
  take_scales(source, rows, rows:column(names), locate)
  return source
end

---@param job Job
---@param rows Data
---@return boolean
local function holds_samples(job, rows)
  local first = rows:names()[1]
  if not job.target or not data.match(rows, job.target)[1] or #rows == 0 then return false end
  return #rows:names() > 2 and not data.match(rows, "term")[1]
    or type(native_table.cell(value.hidden(rows), first, #rows)) == "number"
end

---Least squares where the samples are plenty, and otherwise the method that needs fewest. That one
---also serves where it finds a shape that the late fit can take over.
---@param job Job
---@param rows Data
---@return Model
local function fit_samples(job, rows)
  local options = { data = rows, target = job.target, basis = basis.lenient(job.options.basis) }
  local by = job.options.by
  options.repeats = job.options.repeats
  options.by = by and data.match(rows, by[1])[1] and by or nil
  local _, terms = log.capture(basis.resolve, job.name, options.basis, rows)
  local method = not options.by and #rows >= 2 * (native_terms.count(terms) + 1) and "ols" or "fuse"
  local function fuse()
    local own = { curved = job.options.curved and "auto" or false }
    for key, setting in pairs(options) do
      own[key] = setting
    end
    return bmfuse.fit.fuse(own)
  end
  local fitted
  if method == "ols" and job.options.curved then
    local messages, trial = log.capture(fuse)
    fitted = trial.curved and trial
    log.repeat_all(fitted and messages or {})
  end
  method = fitted and "fuse" or method
  log.note("the prior is a fit.%s of the %d early samples in %s", method, #rows, rows.source)
  fitted = fitted or method == "ols" and bmfuse.fit.ols(options) or fuse()
  model.paths[fitted] = rows.source
  return fitted
end

---@param path string
---@return boolean
local function is_model_file(path)
  if path:lower():find "%.json$" then return true end
  local kind = require("bmfuse.native.system").identify(path)
  local file <close> = kind == "file" and io.open(path, "rb") or nil
  return file ~= nil and (file:read(64) or ""):find "^%s*{" ~= nil
end

local sources = {}

---@param given any
---@return any what a file or a folder holds, or whatever else was given
function sources.open(given)
  if type(given) ~= "string" then return given end
  return require("bmfuse.util.paths").is_folder(given) and bmfuse.read_models(given)
    or is_model_file(given) and bmfuse.read_model(given)
    or bmfuse.read(given)
end

---Opens a file, takes the target's model from a set, and fits early samples.
---@param job Job
---@param given any
---@return any a model, a table of coefficients, or whatever else was given
function sources.load(job, given)
  given = sources.open(given)
  if value.kind(given) == "models" then
    local set = require "bmfuse.model.set"
    return set.find(given, job.target or "")
      or log.fail(
        "%s: the prior has no model of '%s'; it has %s",
        job.name,
        job.target,
        text.list(set.targets(given), 20)
      )
  end
  return value.kind(given) == "data" and holds_samples(job, given) and fit_samples(job, given)
    or given
end

---@param job Job
---@param given any as sources.load gives it
---@param whole? boolean whether the fit can take over a curved model's shape
---@return Source
function sources.of(job, given, whole)
  local kind = value.kind(given)
  if kind == "model" then
    if given.curved and not whole then
      log.note(
        "%s: the prior for '%s' is curved, and this fit takes its nearest linear coefficients; \z
        fit.fuse can take its whole shape",
        job.name,
        given.target
      )
    end
    return from_model(given, whole)
  elseif kind == "data" then
    return from_coefficient_table(job, given)
  end
  local names, values = text.sorted_keys(given), {}
  for k, name in ipairs(names) do
    values[k] = given[name]
  end
  return from_pairs("the given coefficients", names, values, function() return job.name end)
end

return sources
