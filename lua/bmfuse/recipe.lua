-- What the installed recipes that fit a model share: their parameters, and their ending.
local bmfuse = require "bmfuse"
local log = require "bmfuse.log"

local recipe = {}

local COMMON = {
  data = { type = "file", required = true, help = "the table of samples" },
  target = { type = "string", required = true, help = "the column of the metric to model" },
  inputs = {
    type = "string",
    list = true,
    default = { "x_*", "p_*" },
    help = "the input columns, by name or glob",
  },
  basis = {
    type = "string",
    choices = { "hermite", "linear", "quadratic", "polynomial" },
    default = "hermite",
    help = "hermite for standard normal inputs; the others for inputs in their own units",
  },
  degree = { type = "integer", min = 1, help = "of a hermite or polynomial basis" },
  samples = { type = "integer", min = 1, help = "use only the first rows of the table" },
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
  local declared = table.move(p.inputs, 1, #p.inputs, 1, {})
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
  for name, given in pairs(extra or {}) do
    options[name] = given
  end
  if p.samples then
    options.data = require("bmfuse.subsets").first(options.data, p.samples, options.by)
  end
  return options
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
