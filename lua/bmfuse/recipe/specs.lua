-- The parameter set "specs": saved models and their limits, for `yield` and `report`.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local words = require "bmfuse.util.words"

local specs = {}

specs.parameters = {
  model = { type = "file", list = true, help = "saved models, or a folder of them" },
  min = { type = "number", help = "the lowest value of that model's metric that passes" },
  max = { type = "number", help = "the highest" },
  spec = {
    type = "string",
    list = true,
    help = "for several metrics, each as model.json:min:max; a limit may be empty",
  },
  limits = { type = "file", help = "for each model=, a table of metric, min, max and unit" },
  scale = {
    type = "string",
    list = true,
    help = "a what-if: inputs or devices with a factor on their sigma, as in M3*:0.7",
  },
  state = { type = "string", help = "one state or corner alone, such as 3 or corner=ff,temp=-40" },
}

---@param entry string
---@param word string
---@return number?
local function limit_of(entry, word)
  local number = words.read(word, "number")
  if word ~= "" and type(number) ~= "number" then
    log.stop(2, "spec=%s: '%s' is not a number", entry, word)
  end
  return word ~= "" and number or nil
end

---@param entries string[]
---@return table the option `inputs`
local function what_if(entries)
  local inputs = {}
  for _, entry in ipairs(entries) do
    local pattern, word = entry:match "^(.+)[:=]([^:=]+)$"
    local factor = word and words.read(word, "number")
    if type(factor) ~= "number" or factor < 0 or inputs[pattern] then
      log.stop(
        2,
        "write scale=NAME:FACTOR, as in M3*:0.7, with each name once; '%s' is not so",
        entry
      )
    end
    inputs[pattern] = { scale = factor }
  end
  return inputs
end

---@param p any
---@return table[] each as { model, min, max, state }, and `limits`
function specs.options(p)
  local found = { limits = p.limits, inputs = p.scale and what_if(p.scale) }
  local models = require("bmfuse.model.folder").read_all(p.model or {})
  if (p.min or p.max) and #models ~= 1 then
    log.stop(2, "min= and max= go with one model=; for several, write spec=model.json:min:max")
  end
  for i, model in ipairs(models) do
    found[i] = { model, min = p.min, max = p.max }
  end
  for _, entry in ipairs(p.spec or {}) do
    local path, min, max = entry:match "^(.+):([^:]*):([^:]*)$"
    if not path then
      log.stop(2, "write spec=model.json:min:max, with both colons; '%s' is not so", entry)
    end
    found[#found + 1] =
      { bmfuse.read_model(path), min = limit_of(entry, min), max = limit_of(entry, max) }
  end
  if not found[1] then log.stop(2, "give model=FILE, or spec=FILE:min:max") end
  local takers = 0
  for _, spec in ipairs(found) do
    spec.state, takers = spec[1].states and p.state, takers + (spec[1].states and 1 or 0)
  end
  if p.state and takers == 0 then log.stop(2, "state= would be ignored: no model has states") end
  return found
end

return specs
