-- The parameter sets "draw" and "simulate", which are the options of those verbs.
local log = require "bmfuse.util.log"
local verb = require "bmfuse.lang.verb"

local runs = {}

local FILES = { netlist = true, files = true }
-- These hold a command line, in which a comma is no separator.
local COMMANDS = { command = true, launcher = true, sbatch = true }
-- These take values that only Lua can make.
local LUA_ONLY = { draw = { balance = true, keep = true }, simulate = {} }

---@param name string of the verb
---@return Option[] those that a parameter can give
local function options_of(name)
  local options = {}
  for _, option in ipairs(verb.of[verb.public[name]].options) do
    options[#options + 1] = not LUA_ONLY[name][option[1]] and option or nil
  end
  return options
end

---A declaration for `params`.
---@param name string of the verb
---@return table
function runs.parameters(name)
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
  return declared
end

---The table for the verb.
---@param name string
---@param given table the values of the parameters
---@return table
function runs.options(name, given)
  local options = {}
  for _, option in ipairs(options_of(name)) do
    options[option[1]] = given[option[1]]
  end
  return options
end

---@param results Data what `simulate` returned
function runs.stop_if_all_failed(results)
  local names = results:names()
  if not (names[#names]:find "log$" and (names[#names - 1] or ""):find "failure$") then return end
  local failures = results:column(names[#names - 1])
  for _, failure in ipairs(failures) do
    if type(failure) ~= "string" then return end
  end
  log.stop(1, "every run failed (%s); see %s", failures[1], results:column(names[#names])[1])
end

return runs
