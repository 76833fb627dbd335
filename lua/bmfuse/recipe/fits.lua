-- What the installed recipes that fit a model share: their parameters, and their ending.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"

local recipe = {}

local COMMON = {
  data = { type = "file", required = true, help = "the table of samples" },
  target = { type = "string", required = true, help = "the column of the metric to model" },
  inputs = {
    type = "string",
    list = true,
    help = "the input columns, by name or glob; by default x_* and p_*",
  },
  basis = {
    type = "string",
    choices = { "hermite", "linear", "quadratic", "polynomial" },
    default = "hermite",
    help = "hermite for standard normal inputs; the others for inputs in their own units",
  },
  degree = { type = "integer", min = 1, help = "of a hermite or polynomial basis" },
  samples = { type = "integer", min = 1, help = "use only the first rows of the table" },
  nested = { type = "boolean", help = "estimate the error by nested cross-validation" },
  test = { type = "file", help = "a table to score the model on" },
  out = { type = "output", help = "where the model goes, as JSON" },
}

---Declares the common parameters and the recipe's own. Set one to false to leave it out.
---@param own? table
---@return any
function recipe.params(own)
  local declared = {}
  for _, parameters in ipairs { COMMON, own or {} } do
    for name, parameter in pairs(parameters) do
      declared[name] = parameter or nil
    end
  end
  return bmfuse.params(declared)
end

---@param p any
---@return Basis
function recipe.basis(p)
  local declared = { table.unpack(p.inputs or { "x_*", "p_*" }) }
  declared.degree = p.degree
  if p.degree and (p.basis == "linear" or p.basis == "quadratic") then
    log.fail("degree=%d would be ignored with basis=%s; use basis=polynomial", p.degree, p.basis)
  end
  return bmfuse.basis[p.basis](declared)
end

---The table for a fit.* verb. With a `by` among the extras, `samples` counts within each state.
---@param p any
---@param extra? table the method's own options
---@return table
function recipe.options(p, extra)
  local options = { data = bmfuse.read(p.data), target = p.target, basis = recipe.basis(p) }
  if not (p.inputs or options.data:names("x_*")[1] or options.data:names("p_*")[1]) then
    log.stop(
      2,
      "say which columns of %s are the inputs, as in inputs='vth*,temp'; it has %s",
      p.data,
      require("bmfuse.util.text").list(options.data:names())
    )
  end
  options.nested = p.nested
  for name, given in pairs(extra or {}) do
    options[name] = given
  end
  if p.samples then
    options.data = require("bmfuse.table.subsets").first(options.data, p.samples, options.by)
  end
  return options
end

---Parameters that several recipes offer.
recipe.PRIOR = {
  type = "file",
  list = true,
  help = "earlier knowledge: saved models, tables of term and coefficient, or of early samples",
}
recipe.SIDE = { type = "file", help = "a table of cheap samples: the inputs and the cheap metrics" }
recipe.METRICS =
  { type = "string", list = true, help = "the cheap metrics' columns; by default z_*" }
recipe.BY =
  { type = "string", list = true, help = "the columns that name a tunable circuit's state" }
recipe.GROUPS = { type = "string", help = "a Lua pattern whose captures name a term's group" }

---@param parameter table
---@return table the same, but required
function recipe.required(parameter)
  local copy = { required = true }
  for key, setting in pairs(parameter) do
    copy[key] = setting
  end
  return copy
end

---@param p any with `side` and `metrics`
---@return table? the option `side` of a fit
function recipe.side(p)
  if p.metrics and not p.side then log.stop(2, "metrics= would be ignored without side=") end
  return p.side
    and { data = bmfuse.read(p.side), basis = bmfuse.basis.linear(p.metrics or { "z_*" }) }
end

---@param p any with `groups`
---@return string|false|nil the option `groups` of fit.fuse
function recipe.groups(p) return p.groups ~= "none" and p.groups end

---Reads a prior once, for a recipe that fits many times.
---@param path string
---@param options table those of the fits
---@return any
function recipe.load_prior(path, options)
  return require("bmfuse.prior.source").load(
    { name = "prior", target = options.target, options = options },
    path
  )
end

---Prints the model and its test score, then saves it.
---@param p any
---@param model Model
function recipe.finish(p, model)
  local score = p.test and model:score(bmfuse.read(p.test))
  if p.out ~= "-" then
    print(model)
    if score then print(("On %s: %s"):format(p.test, score)) end
  end
  if p.out then model:save(p.out) end
end

return recipe
