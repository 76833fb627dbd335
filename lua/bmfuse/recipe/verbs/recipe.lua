-- The family `recipe`: parameters and steps that installed recipes share with users' own.
local log = require "bmfuse.util.log"
local sample_code = require "bmfuse.lang.sample_code"
local text = require "bmfuse.util.text"
local verb = require "bmfuse.lang.verb"

---@param name string
---@return table one of this folder's modules, which load only when a recipe needs them
local function part(name) return require("bmfuse.recipe." .. name) end

---@param ... table
---@return table the entries of all; a later one wins
local function merge(...)
  local merged = {}
  for _, entries in ipairs { ... } do
    for key, entry in pairs(entries) do
      merged[key] = entry
    end
  end
  return merged
end

---@param choices string[]
---@return Option
local function set_argument(choices)
  return { "set", type = "string", choices = choices, required = true, help = "which parameters" }
end

local VALUES = { "p", type = "parameters|table", required = true, help = "what `params` returned" }
local FIT_OPTIONS = {
  "options",
  type = "table",
  required = true,
  help = "the table for a fit, with data, target and basis",
}

local RUNS = [[
local runs = draw { inputs = { "x_1", "x_2" }, samples = 12 }
runs:with { gain = function(row) return 60 + row.x_1 - 2 * row.x_2 end }:write "runs.csv"
]]
local FIT = RUNS
  .. [[
local options = { data = read "runs.csv", target = "gain", basis = basis.hermite { "x_*" } }
]]

verb.define {
  name = "recipe.parameters",
  summary = "A ready-made declaration for `params`, with the recipe's own parameters added.",
  details = [[
The set "fit" has data, target, limits, inputs, basis, degree, samples, nested, test and out.
"specs" has model, min, max, spec, limits and state. "read" has data, join, on and the options of
`read`. "draw" and "simulate" have the options of those verbs, but for `balance` and `keep`
of draw.

In `own`, a table declares a parameter, and false drops one of the set. "optional" or "required"
adds one of prior, side, metrics, by, groups and curved, as the recipe fuse has them.]],
  example = [[
local declared = recipe.parameters("fit", { by = "required", nested = false })
print(declared.by.help) -- a recipe goes on with: local p = params(declared)]],
  returns = "table",
  arguments = {
    set_argument { "fit", "specs", "read", "draw", "simulate" },
    { "own", type = "table", help = "further parameters, by name" },
  },
  run = function(set, own)
    local on_request = part("fits").on_request
    local common = set == "fit" and part("fits").parameters
      or set == "specs" and part("specs").parameters
      or set == "read" and part("reading").parameters()
      or part("runs").parameters(set)
    local declared = {}
    for name, entry in pairs(merge(common, own)) do
      if entry == "optional" or entry == "required" then
        if not on_request[name] then
          local names = text.list(text.sorted_keys(on_request))
          log.fail("recipe.parameters: '%s' needs a table; only %s are ready-made", name, names)
        end
        entry = merge(on_request[name], { required = entry == "required" or nil })
      end
      declared[name] = type(entry) == "table" and merge(entry) or entry or nil
    end
    return declared
  end,
}

verb.define {
  name = "recipe.options",
  summary = "Turns the values of a set of parameters into the table that a verb takes.",
  details = [[
"fit" reads the data and gives data, target, basis and nested, and `by` and `side` if those were
given. It keeps the first `samples` rows, or that many of each state, unless `own` brings the data.
"specs" reads the models and gives the table for `yield` or `report`. "draw" and "simulate" give the
options of those verbs.]],
  example = RUNS .. [[
local p = { data = "runs.csv", target = "gain", basis = "hermite" } -- as from params
print(fit.lasso(recipe.options("fit", p, { folds = 3 })))]],
  returns = "table",
  arguments = {
    set_argument { "fit", "specs", "draw", "simulate" },
    VALUES,
    { "own", type = "table", help = "further options, which replace those of the parameters" },
  },
  run = function(set, p, own)
    -- In a plain copy, a parameter that the recipe has not declared is nil instead of an error.
    local given = merge(p)
    if set == "specs" then return merge(part("specs").options(given), own) end
    if set ~= "fit" then return merge(part("runs").options(set, given), own) end
    local fits = part "fits"
    return fits.options(
      given,
      merge({ by = given.by, corners = given.corners, side = fits.side(given) }, own)
    )
  end,
}

verb.define {
  name = "recipe.read",
  summary = 'Reads and joins the files that the parameters of the set "read" name.',
  example = RUNS .. 'print(recipe.read { data = { "runs.csv" }, separator = "comma" })',
  returns = "data",
  arguments = { VALUES },
  run = function(p) return part("reading").read(merge(p)) end,
}

verb.define {
  name = "recipe.finish",
  summary = "Prints a model or a set, and its score on `p.test`, and saves it as `p.out`.",
  details = 'With out = "-", only the saved model goes to standard output.',
  example = sample_code.MODEL .. 'recipe.finish({ out = "gain.json" }, model)',
  arguments = {
    VALUES,
    { "model", type = "model|models", required = true, help = "what was fitted" },
  },
  run = function(p, model) part("fits").finish(merge(p), model) end,
}

verb.define {
  name = "recipe.load_priors",
  summary = "Reads the files of priors, and fits those that hold early samples.",
  details = "A fit does the same for itself. This does it once, for a recipe that fits many \z
    times. Early samples keep their curved shape for fit.fuse if `options` has `curved` set.",
  example = FIT .. 'print(recipe.load_priors("runs.csv", options)[1])',
  returns = "table",
  arguments = {
    { "paths", type = "string", list = true, help = "with none, the result is an empty list" },
    FIT_OPTIONS,
  },
  run = function(paths, options)
    local priors = {}
    for i, path in ipairs(paths or {}) do
      priors[i] = part("fits").load_prior(path, options)
    end
    return priors
  end,
}

verb.define {
  name = "recipe.size",
  summary = "How many usable rows a fit would have, and how many terms beside the constant.",
  example = FIT .. "print(recipe.size(options))",
  returns = "integer,integer",
  arguments = { FIT_OPTIONS },
  run = function(options)
    local schema = require "bmfuse.lang.schema"
    for name, kind in pairs { data = "data", target = "string|table", basis = "basis" } do
      local option = { name, type = kind, required = true, help = "as for a fit" }
      schema.check_option("recipe.size", options[name], option)
    end
    return part("fits").size(options)
  end,
}

verb.define {
  name = "recipe.stop_if_all_failed",
  summary = "Ends the recipe with status 1, and names a log, if every simulator run failed.",
  example = "recipe.stop_if_all_failed(samples { gain = { 60, 61 } })",
  arguments = { { "runs", type = "data", required = true, help = "what `simulate` returned" } },
  run = function(runs) part("runs").stop_if_all_failed(runs) end,
}
