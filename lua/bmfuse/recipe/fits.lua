-- The parameter set "fit", and the steps that recipes which fit a model share.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"
local targets = require "bmfuse.fit.targets"
local value = require "bmfuse.lang.value"

local fits = {}

fits.parameters = {
  data = { type = "file", required = true, help = "the table of samples" },
  target = {
    type = "string",
    required = true,
    unless = "limits",
    help = "the column of the metric to model; several, or a glob, give a model for each",
  },
  limits = {
    type = "file",
    excludes = { "target" },
    help = "a table of spec limits, in place of target=: its metrics are the targets",
  },
  inputs = {
    type = "string",
    list = true,
    help = "the input columns, by name or glob; by default those in variables=, or x_* and p_*",
  },
  except = { type = "string", list = true, help = "columns that are no inputs, by name or glob" },
  variables = {
    type = "file",
    help = "how the inputs vary: a table of name, mean, sigma, and optionally distribution",
  },
  basis = {
    type = "string",
    choices = { "hermite", "linear", "quadratic", "polynomial" },
    default = "hermite",
    help = "hermite gives coefficients per sigma of an input; the others per unit",
  },
  degree = { type = "integer", min = 1, help = "of a hermite or polynomial basis" },
  samples = { type = "integer", min = 1, help = "use only the first rows of the table" },
  nested = { type = "boolean", help = "estimate the error by nested cross-validation" },
  test = { type = "file", help = "a table to score the model on" },
  out = {
    type = "output",
    folder = true,
    help = "where the model goes, as JSON; for several, a folder",
  },
}

---Parameters that a recipe gets only by asking for them.
fits.on_request = {
  prior = {
    type = "file",
    list = true,
    help = "earlier knowledge: saved models or their folder, tables of term and coefficient, \z
      or of \z
      early samples",
  },
  side = { type = "file", help = "a table of cheap samples: the inputs and the cheap metrics" },
  metrics = { type = "string", list = true, help = "the cheap metrics' columns; by default z_*" },
  by = { type = "string", list = true, help = "the columns that name a tunable circuit's state" },
  corners = {
    type = "string",
    list = true,
    help = "the columns of conditions that a die must pass all of, such as corner,temp",
  },
  groups = { type = "string", help = "a Lua pattern whose captures name a term's group" },
  curved = {
    type = "boolean",
    choices = { "auto" },
    default = "auto",
    help = "whether fuse learns skew, kinks and curves; auto does where the evidence is clear",
  },
}

---@param p any
---@return Basis
function fits.basis(p)
  local declared = { table.unpack(p.inputs or p.variables and {} or { "x_*", "p_*" }) }
  declared.degree, declared.variables, declared.except = p.degree, p.variables, p.except
  if p.degree and (p.basis == "linear" or p.basis == "quadratic") then
    log.fail("degree=%d would be ignored with basis=%s; use basis=polynomial", p.degree, p.basis)
  end
  return bmfuse.basis[p.basis](declared)
end

---@param p any
---@param rows Data
---@return string|string[]
local function target_of(p, rows)
  if not p.target then
    return p.limits and require("bmfuse.analysis.limits").metrics_in("limits", p.limits, rows)
  end
  if
    type(p.target) ~= "string"
    or require("bmfuse.native.table").lookup(value.hidden(rows), p.target)
  then
    return p.target
  end
  local names = require("bmfuse.util.words").split(p.target)
  return names[2] and names or p.target
end

---Several models need a folder, which should show before they are fitted.
---@param out string
local function check_folder(out)
  if out == "-" or out:lower():find "%.json$" or paths.is_file(out) then
    log.stop(2, "out=%s cannot hold several models; name a folder, as in out=models", out)
  end
end

---The table for a fit.* verb. With a `by` in `own`, `samples` counts within each state.
---@param p any
---@param own table the method's options; a `data` among them is used whole
---@return table
function fits.options(p, own)
  local options = { data = own.data or bmfuse.read(p.data) }
  options.target = target_of(p, options.data)
  if p.out and options.target and targets.are_many(options) then check_folder(p.out) end
  options.basis, options.nested = fits.basis(p), p.nested
  if
    not (p.inputs or p.variables or options.data:names("x_*")[1] or options.data:names("p_*")[1])
  then
    log.stop(
      2,
      "say which columns of %s are the inputs, as in inputs='vth*,temp'; it has %s",
      p.data,
      require("bmfuse.util.text").list(options.data:names())
    )
  end
  for name, given in pairs(own) do
    options[name] = given
  end
  if p.samples and not own.data then
    local by = require("bmfuse.fit.fitting").with_corners("fit", options).by
    options.data = require("bmfuse.table.subsets").first(options.data, p.samples, by)
  end
  return options
end

---@param options table those of a fit
---@return integer rows the usable ones; for several targets, the fewest
---@return integer terms without the constant
function fits.size(options)
  if targets.are_many(options) then
    local names, terms = targets.resolve("fit", options)
    local fewest, count = math.huge, nil
    for _, name in ipairs(names) do
      local own = setmetatable({ target = name, basis = terms }, { __index = options })
      local rows, term_count = fits.size(own)
      fewest, count = math.min(fewest, rows), term_count
    end
    return fewest, count
  end
  local _, job = log.capture(require("bmfuse.fit.fitting").prepare, "fit", options)
  return job.count, job.term_count
end

---@param p any with `side` and `metrics`
---@return table? the option `side` of a fit
function fits.side(p)
  if p.metrics and not p.side then log.stop(2, "metrics= would be ignored without side=") end
  return p.side
    and { data = bmfuse.read(p.side), basis = bmfuse.basis.linear(p.metrics or { "z_*" }) }
end

---Reads a prior once, for a recipe that fits many times.
---@param path string
---@param options table those of the fits
---@return any
function fits.load_prior(path, options)
  if targets.are_many(options) then return require("bmfuse.prior.source").open(path) end
  return require("bmfuse.prior.source").load(
    { name = "prior", target = options.target, options = options },
    path
  )
end

---Prints the model and its test score, then saves it.
---@param p any
---@param model Model|Models
function fits.finish(p, model)
  local score = p.test and model:score(bmfuse.read(p.test))
  if p.out ~= "-" then
    print(model)
    local gap = value.kind(model) == "models" and "\n" or " "
    if score then print(("On %s:%s%s"):format(p.test, gap, score)) end
  end
  if p.out and (paths.is_folder(p.out) or p.out:find "/$") then
    bmfuse.save_models { model, out = p.out }
  elseif p.out then
    model:save(p.out)
  end
end

return fits
