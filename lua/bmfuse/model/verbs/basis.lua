-- The four bases.
local basis = require "bmfuse.model.basis"
local distributions = require "bmfuse.table.distributions"
local log = require "bmfuse.util.log"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local INTERACTIONS = {
  "interactions",
  type = "integer|boolean",
  min = 1,
  help = "the most inputs in one term; 1 or false leaves out the cross terms",
}

local EXCEPT =
  { "except", type = "string", list = true, help = "columns that are no inputs, by name or glob" }

---@param kind string
---@param name string
---@param given any
---@return any a copy, if it is a table
local function check_by_name(kind, name, given)
  if type(given) ~= "table" then return given end
  local copy = {}
  for pattern, number in pairs(given) do
    if type(pattern) ~= "string" or type(number) ~= "number" then
      log.fail(
        'basis.%s: write %s = { ["x_*"] = number, ... }, not %s = %s',
        kind,
        name,
        value.describe(pattern),
        value.describe(number)
      )
    end
    copy[pattern] = number
  end
  return copy
end

---@param kind string
---@param degree? integer when the verb fixes it
---@param declaration table
local function define(kind, degree, declaration)
  declaration.name, declaration.returns = "basis." .. kind, "basis"
  declaration.items = {
    "inputs",
    type = "string",
    help = 'names of input columns, or globs such as "x_*"; by default those in `variables`',
  }
  declaration.options = verb.options(declaration.options or {}, { distributions.option, EXCEPT })
  function declaration.run(given)
    local listed, variables = {}, nil
    if given.variables then
      listed, variables = distributions.read(declaration.name, given.variables)
    elseif not given[1] then
      log.fail("%s: give the inputs, as in { \"x_*\" }, or 'variables'", declaration.name)
    end
    for i, variable in ipairs(listed) do
      listed[i] = variable.name
    end
    local interactions = given.interactions
    if type(interactions) == "boolean" then interactions = not interactions and 1 or nil end
    return basis.new {
      kind = kind,
      patterns = table.move(given, 1, #given, 1, {}),
      listed = not given[1] and listed or nil,
      variables = variables,
      except = given.except,
      degree = degree or given.degree,
      interactions = interactions,
      mean = check_by_name(kind, "mean", given.mean),
      sigma = check_by_name(kind, "sigma", given.sigma),
    }
  end
  verb.define(declaration)
end

define("linear", 1, {
  summary = "A term for each input, in its own units.",
  details = "Bases join with +, as in linear in all inputs and quadratic in a few.",
  example = 'print(basis.linear { "x_*" } + basis.quadratic { "vdd", "temp" })',
})

define("quadratic", 2, {
  summary = "The inputs, their squares and their products.",
  example = 'print(basis.quadratic { "w", "l", interactions = false })',
  options = { INTERACTIONS },
})

define("polynomial", nil, {
  summary = "All products of the inputs up to a degree.",
  example = 'print(basis.polynomial { "temp", degree = 4 })',
  options = {
    { "degree", type = "integer", required = true, min = 1, max = 30, help = "the highest degree" },
    INTERACTIONS,
  },
})

define("hermite", nil, {
  summary = "Orthonormal terms of normal inputs: the basis for Monte Carlo samples.",
  details = "A coefficient of degree one is the change in the metric for one sigma of its input. "
    .. "Higher factors are named H2(x), H3(x) and so on. `mean` and `sigma` are one number, a "
    .. "table from names or globs to numbers, or a function of the name; they override "
    .. "`variables`. An input that nothing declares is standard normal, unless its samples plainly "
    .. "are not: it then keeps its own units, and its spread is estimated.",
  example = 'print(basis.hermite { "x_*", "p_*" })\n'
    .. 'print(basis.hermite { "vth_*", degree = 2, mean = 0.45, sigma = { ["vth_*"] = 0.004 } })',
  options = {
    { "degree", type = "integer", default = 1, min = 1, max = 30, help = "the highest degree" },
    INTERACTIONS,
    { "mean", type = "number|table|function", help = "of the inputs; 0 by default" },
    { "sigma", type = "number|table|function", above = 0, help = "of the inputs; 1 by default" },
  },
})
