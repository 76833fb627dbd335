-- `method`: declares a fit. The pages in methods/ use it just as a recipe does.
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local groups = require "bmfuse.prior.groups"
local log = require "bmfuse.util.log"
local method = require "bmfuse.fit.method"
local schema = require "bmfuse.lang.schema"
local side = require "bmfuse.fit.side"
local text = require "bmfuse.util.text"
local training = require "bmfuse.fit.training"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

---The options that a method gets by naming them.
---@type table<string, Option>
local STANDARD = {
  by = fitting.by_option(false),
  clusters = fitting.clusters_option,
  curved = {
    "curved",
    type = "boolean|string",
    choices = { "auto" },
    default = "auto",
    help = '"auto" learns a warp and curves where the evidence is clear; false keeps a polynomial',
  },
  folds = fitting.folds_option,
  groups = {
    "groups",
    type = "string|function|boolean",
    help = groups.option.help .. "; false for none",
  },
  netlist = fitting.netlist_option,
  prior = { "prior", type = early.option_type, help = early.help },
  priors = { "priors", type = early.option_type, list = true, help = early.help },
  side = { "side", type = "table", fields = side.fields, help = "cheap metrics and their samples" },
}

---@type Option[]
local OPTION_FIELDS = {
  { "type", type = "string", help = 'such as "number", "integer", "string|boolean" or "model"' },
  { "help", type = "string", help = "what it does" },
  { "required", type = "boolean", help = "it must be given" },
  { "default", type = "any", help = "its value when it is not given" },
  { "list", type = "boolean", help = "it takes a list" },
  { "choices", type = "string|number", list = true, help = "the values that it may have" },
  { "min", type = "number", help = "its least value" },
  { "max", type = "number", help = "its greatest value" },
  { "above", type = "number", help = "what it must exceed" },
  { "below", type = "number", help = "what it must stay under" },
  { "excludes", type = "string", list = true, help = "options that cannot go with it" },
  { "needs", type = "string", help = "an option that must go with it" },
  { "fields", type = "string|table", list = true, help = "the options of a nested table" },
}
local OPTION_NAME = { "name", type = "string", required = true, help = "the option's name" }

local LUA_TYPES =
  { any = 1, boolean = 1, ["function"] = 1, integer = 1, number = 1, string = 1, table = 1 }

---@param where string
---@param option Option
local function check_type(where, option)
  for kind in option.type:gmatch "[^|]+" do
    if not LUA_TYPES[kind] and not value.classes[kind] then
      local known = verb.options(text.sorted_keys(LUA_TYPES), text.sorted_keys(value.classes))
      log.fail("%s: there is no type '%s'%s", where, kind, text.suggestion(kind, known))
    end
  end
  if option.default ~= nil then
    option.default = schema.check_option(where .. ": its default", option.default, option)
  end
end

---@param name string of the method
---@param entries (string|table)[]
---@param standard table<string, Option> what a name without a type stands for
---@param taken table<string, boolean> names in use; it grows
---@return Option[]
---@return table<string, boolean> the names of those that are standard
local function declare_options(name, entries, standard, taken)
  local options, is_standard = {}, {}
  for i, entry in ipairs(entries) do
    entry = type(entry) == "string" and { entry } or entry
    local option =
      schema.check(("%s: option %d"):format(name, i), entry, OPTION_FIELDS, OPTION_NAME)
    local key, where = option[1], ("%s: the option '%s'"):format(name, option[1])
    local base = not option.type and standard[key] or {}
    if taken[key] then log.fail("%s is declared twice, or is one that every fit has", where) end
    if option[2] then log.fail("%s has a second name, '%s'", where, option[2]) end
    if option.fields then
      local nested = { prior = key == "side" and side.prior_field or nil }
      for _, field in ipairs(base.fields or {}) do
        nested[field[1]] = field
      end
      option.fields = declare_options(name, option.fields, nested, {})
    end
    for field, setting in pairs(base) do
      if option[field] == nil then option[field] = setting end
    end
    if not (option.type and option.help) then
      log.fail(
        "%s needs 'type' and 'help'%s",
        where,
        text.suggestion(key, text.sorted_keys(standard))
      )
    end
    if not base.type then check_type(where, option) end
    options[i], taken[key], is_standard[key] = option, true, base.type ~= nil
  end
  return options, is_standard
end

---@type Option[]
local INFO_FIELDS = {
  { "lines", type = "string", list = true, help = "sentences for the summary" },
  { "settings", type = "table", help = "the values that the method chose" },
  { "error", type = "number", min = 0, help = "the estimated test error" },
  { "error_kind", type = "string", help = "how it was estimated" },
}

---@param name string
---@param fitted any
---@param given any
---@return Model, ModelInfo
local function check_results(name, fitted, given)
  if value.kind(fitted) ~= "model" then
    log.fail("%s: 'run' must return a model, not %s", name, value.describe(fitted))
  elseif given ~= nil and value.kind(given) ~= "table" then
    log.fail("%s: after the model, 'run' may return a table, not %s", name, value.describe(given))
  end
  local info = {}
  for key, member in pairs(given or {}) do
    info[key] = member
  end
  for _, field in ipairs(INFO_FIELDS) do
    info[field[1]] = schema.check_option(name .. ": its result", info[field[1]], field)
  end
  return fitted, info
end

verb.define {
  name = "method",
  summary = "Declares a fit of your own, with checked options, help and nested cross-validation.",
  details = [[
`run` gets a training set and the checked options. It returns a model, and may return a table that
is added to model.info: `lines` are sentences for the summary, and `settings` are shown there too.

The method has the options of every fit. A further one is a table of its name, `type` and `help`,
and any of `required`, `default`, `list`, `choices`, `min`, `max`, `above`, `below`, `excludes`,
`needs` and `fields`. The standard options "by", "clusters", "curved", "folds", "groups", "netlist",
"prior", "priors" and "side" need only their names. Of those, `by`, `netlist` and the early models
go into the training set.]],
  example = require("bmfuse.lang.sample_code").RUNS
    .. [[
method {
  name = "fit.shrunk",
  summary = "Shrinks toward an early model.",
  options = { "prior", { "trust", type = "number", above = 0, default = 4, help = "in it" } },
  run = function(set, o)
    local f = view { basis = set.basis, prior = prior.gaussian { mean = o.prior, trust = o.trust } }
    return evidence { observe { f, data = set } }, { lines = { "The trust is fixed." } }
  end,
}
print(fit.shrunk { data = runs, target = "gain", basis = terms, prior = { x_1 = 2 } })]],
  returns = "function",
  options = {
    { "name", type = "string", required = true, help = 'such as "fit.mine"; not a built-in\'s' },
    { "summary", type = "string", required = true, help = "one sentence for help" },
    { "details", type = "string", help = "further paragraphs for help" },
    { "example", type = "string", help = "a recipe for help" },
    { "options", type = "string|table", list = true, help = "beyond those of every fit" },
    { "run", type = "function", required = true, help = "makes the model" },
  },
  run = function(given)
    local name, taken = given.name, {}
    if not name:find "^fit%.[%a_][%w_]*$" then
      log.fail("method: 'name' must be such as \"fit.mine\", not %s", value.describe(name))
    end
    for _, option in ipairs(fitting.options) do
      taken[option[1]] = true
    end
    local options, is_standard = declare_options(name, given.options or {}, STANDARD, taken)
    if taken.by and not is_standard.by then
      log.fail("%s: the option 'by' names the states; declare it without a type", name)
    end
    return method.define {
      name = name,
      summary = given.summary,
      details = given.details,
      example = given.example,
      options = options,
      replaceable = not debug.getinfo(given.run, "S").source:find "^=%[built in%]",
      solve = function(job)
        local o = job.options
        local priors = verb.options(
          { is_standard.prior and o.prior or nil },
          is_standard.priors and o.priors or {}
        )
        local set = training.new(job, priors, is_standard.netlist and o.netlist or nil)
        return check_results(name, given.run(set, o))
      end,
    }
  end,
}
