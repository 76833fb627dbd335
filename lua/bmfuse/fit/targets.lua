-- One fit for each of several targets: which columns they are, and which priors each one takes.
local basis = require "bmfuse.model.basis"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native_table = require "bmfuse.native.table"
local native_terms = require "bmfuse.native.terms"
local set = require "bmfuse.model.set"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local targets = {}

---@type Option
targets.option = {
  "target",
  type = "string|table",
  required = true,
  help = "the column of the metric to model; a list or a glob gives a set of models",
}

---@param rows Data
---@param pattern string
---@return boolean
local function is_glob(rows, pattern)
  return pattern:find "[*?[]" ~= nil and not native_table.lookup(value.hidden(rows), pattern)
end

---@param options table with data and target
---@return boolean whether they ask for a set of models
function targets.are_many(options)
  return type(options.target) == "table" or is_glob(options.data, options.target)
end

---A glob takes no text, no knob and no run number, and no input unless it matches nothing else.
---@param where string
---@param options table
---@param pattern string
---@return string[]
local function metrics_matching(where, options, pattern)
  local rows, role = options.data, {}
  local ok, _, terms = pcall(log.capture, basis.resolve, where, options.basis, rows)
  for _, name in ipairs(ok and native_terms.inputs(terms) or {}) do
    role[name] = "input"
  end
  for _, knobs in pairs { options.by, options.corners } do
    for _, name in ipairs(data.match_all(rows, knobs)) do
      role[name] = "knob"
    end
  end
  local found = { input = {}, knob = {}, metric = {} }
  for _, name in ipairs(data.match(rows, pattern)) do
    local is_text = #rows > 0 and type(native_table.cell(value.hidden(rows), name, 1)) == "string"
    if not is_text and name:lower() ~= "run" then
      table.insert(found[role[name] or "metric"], name)
    end
  end
  return found.metric[1] and found.metric
    or found.input[1] and found.input
    or log.fail(
      "%s: the target '%s' matches no metric of %s; its columns are %s",
      where,
      pattern,
      rows.source,
      text.list(rows:names())
    )
end

---@param where string
---@param options table with data, target and basis
---@return string[] names as the table spells them, each once
---@return Basis basis that takes none of them as an input
function targets.resolve(where, options)
  local listed = setmetatable({ type = "string", list = true }, { __index = targets.option })
  local patterns = require("bmfuse.lang.schema").check_option(where, options.target, listed)
  local names, role = {}, {}
  for _, pattern in ipairs(patterns) do
    local matches = is_glob(options.data, pattern) and metrics_matching(where, options, pattern)
      or data.match_all(options.data, { pattern })
    for _, name in ipairs(matches) do
      if not role[name] then
        names[#names + 1], role[name] = name, "a target"
      end
    end
  end
  return names, basis.without(options.basis, role)
end

---Reads a prior once, and tells which targets it knows of. One that names none serves them all.
---@param given any
---@param names string[]
---@return {prior: any, serves: table<string, boolean>}
local function open_prior(given, names)
  local is_mapped = value.kind(given) == "mapped_prior"
  local opened = require("bmfuse.prior.source").open(is_mapped and value.hidden(given)[1] or given)
  local kind, serves = value.kind(opened), {}
  for _, name in ipairs(names) do
    serves[name] = kind == "models" and set.find(opened, name) ~= nil
      or kind == "model" and opened.target:lower() == name:lower()
      or kind == "data" and data.match(opened, name)[1] ~= nil
      or nil
  end
  for _, name in ipairs(next(serves) and {} or names) do
    serves[name] = true
  end
  return { prior = is_mapped and given or opened, serves = serves }
end

---@param declaration table of the method
---@param options table
---@param names string[]
---@return table<string, table> for each target, the options that hold its own priors
local function share_priors(declaration, options, names)
  local own, takes = {}, require("bmfuse.prior.early").option_type
  for _, name in ipairs(names) do
    own[name] = {}
  end
  for _, option in ipairs(declaration.options) do
    local key, opened, without = option[1], {}, {}
    local given = option.type == takes and options[key]
    for k, prior in ipairs(not given and {} or option.list and given or { given }) do
      opened[k] = open_prior(prior, names)
    end
    for _, name in ipairs(opened[1] and names or {}) do
      local kept = {}
      for _, entry in ipairs(opened) do
        kept[#kept + 1] = entry.serves[name] and entry.prior or nil
      end
      own[name][key] = { option.list and kept or kept[1] }
      without[#without + 1] = not kept[1] and name or nil
    end
    if without[1] then
      local problem = ("%s: no prior is of %s"):format(declaration.name, text.list(without, 20))
      if option.required then log.fail("%s; leave those out, or use fit.fuse", problem) end
      log.warn("%s, so those are fitted without one; priors match targets by name", problem)
    end
  end
  return own
end

---@param declaration table of the method
---@param options table as it checked them
---@param fit_one fun(options: table): Model
---@return Models
function targets.fit_all(declaration, options, fit_one)
  local names, terms = targets.resolve(declaration.name, options)
  local priors = share_priors(declaration, options, names)
  return set.new(log.once_each(names, function(name)
    local own = {}
    for key, setting in pairs(options) do
      own[key] = setting
    end
    for key, boxed in pairs(priors[name]) do
      own[key] = boxed[1]
    end
    own.target, own.basis = name, terms
    return fit_one(own)
  end))
end

return targets
