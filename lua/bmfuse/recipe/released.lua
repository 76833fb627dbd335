-- The modules that the first release's recipes require, so that users' copies of them keep working.
local bmfuse = require "bmfuse"

local preload = package.preload

---@param set string
---@return fun(own?: table): any
local function params_of(set)
  return function(own) return bmfuse.params(bmfuse.recipe.parameters(set, own)) end
end

for _, name in ipairs { "log", "settings", "text" } do
  preload["bmfuse." .. name] = function() return (require("bmfuse.util." .. name)) end
end

preload["bmfuse.fitting"] = function()
  return {
    prepare = function(_, options)
      local rows, terms = bmfuse.recipe.size(options)
      return { count = rows, term_count = terms }
    end,
  }
end

preload["bmfuse.recipe"] = function()
  local fits = require "bmfuse.recipe.fits"
  local module = {
    params = params_of "fit",
    basis = fits.basis,
    side = fits.side,
    load_prior = fits.load_prior,
    finish = fits.finish,
    options = function(p, own) return fits.options(p, own or {}) end,
    groups = function(p) return p.groups ~= "none" and p.groups end,
    required = function(parameter)
      local copy = { required = true }
      for key, setting in pairs(parameter) do
        copy[key] = setting
      end
      return copy
    end,
  }
  for name, parameter in pairs(fits.on_request) do
    module[name:upper()] = parameter
  end
  return module
end

preload["bmfuse.recipe_reading"] = function()
  return {
    params = params_of "read",
    read = bmfuse.recipe.read,
    warn_of_repeats = require("bmfuse.table.inspect").warn_of_repeats,
  }
end

preload["bmfuse.recipe_specs"] = function()
  return { params = params_of "specs", read = require("bmfuse.recipe.specs").options }
end

preload["bmfuse.run.recipe"] = function()
  return {
    parameters = function(name, own)
      local declared = bmfuse.recipe.parameters(name, own)
      -- These options came later, with types that only a recipe which knows them can declare.
      for key, parameter in pairs(declared) do
        if not own[key] and parameter.type:find "|" then declared[key] = nil end
      end
      return declared
    end,
    options = bmfuse.recipe.options,
    refuse_all_failed = bmfuse.recipe.stop_if_all_failed,
  }
end
