-- Lets a recipe offer the options of `draw` or `simulate` as its parameters.
local log = require "bmfuse.util.log"
local verb = require "bmfuse.lang.verb"

local recipe = {}

local FILES = { netlist = true, files = true }
-- These hold a command line, in which a comma is no separator.
local COMMANDS = { command = true, launcher = true, sbatch = true }

---@param name string of the verb
---@return Option[]
local function options_of(name) return verb.of[verb.public[name]].options end

---A declaration for `params`.
---@param name string of the verb
---@param own table<string, table|false> further parameters; these replace or drop the verb's
---@return table
function recipe.parameters(name, own)
  local declared = {}
  for _, option in ipairs(options_of(name)) do
    local key = option[1]
    declared[key] = {
      type = FILES[key] and "file" or option.type,
      list = not COMMANDS[key] and option.list or nil,
    }
    for _, field in ipairs { "help", "default", "choices", "required", "min", "max", "above" } do
      declared[key][field] = option[field]
    end
  end
  for key, parameter in pairs(own) do
    declared[key] = parameter or nil
  end
  return declared
end

---The table for the verb.
---@param name string
---@param parameters any what `params` returned
---@param own table<string, any> values that replace the parameters'
---@return table
function recipe.options(name, parameters, own)
  local given, options = {}, {}
  for key, content in pairs(parameters) do
    given[key] = content
  end
  for _, option in ipairs(options_of(name)) do
    options[option[1]] = own[option[1]] or given[option[1]]
  end
  return options
end

---A table with no measure in it must stop a flow.
---@param runs Data what `simulate` returned
function recipe.refuse_all_failed(runs)
  local names = runs:names()
  if not (names[#names]:find "log$" and (names[#names - 1] or ""):find "failure$") then return end
  local failures = runs:column(names[#names - 1])
  for _, failure in ipairs(failures) do
    if type(failure) ~= "string" then return end
  end
  log.stop(1, "every run failed (%s); see %s", failures[1], runs:column(names[#names])[1])
end

return recipe
