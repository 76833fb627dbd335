-- The value "models": a model for each of several metrics, in order and by name. Its methods are
-- declared in verbs/set.lua.
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local set = {}

---@class Models

---@param models Model[]|Models
---@return string[]
function set.targets(models)
  local targets = {}
  for k, model in ipairs(models) do
    targets[k] = model.target
  end
  return targets
end

---Letter case decides only between names that are otherwise the same.
---@param models Model[]|Models
---@param target string
---@return Model?
function set.find(models, target)
  local folded
  for _, model in ipairs(models) do
    if model.target == target then return model end
    folded = folded or model.target:lower() == target:lower() and model or nil
  end
  return folded
end

---@param self Models
---@param target string
---@return Model
function set.get(self, target)
  local targets = set.targets(self)
  local hint = text.suggestion(target, targets)
  return set.find(self, target)
    or log.fail(
      "there is no model of '%s'%s",
      target,
      hint ~= "" and hint or "; the set has " .. text.list(targets, 20)
    )
end

---What all the models have in common goes into the heading, and the rest into the table.
---@param self Models
---@return string
local function show(self)
  local columns = {
    { "method", function(model) return model.method end },
    { "samples", function(model) return tostring(model.samples) end },
    { "data", function(model) return model.info.data or "a table" end },
    { "inputs", function(model) return tostring(#model.inputs) end },
    { "states", function(model) return tostring(model.states and #model.states or 1) end },
    { "shape", function(model) return model.curved and "curved" or "polynomial" end },
  }
  local rows, shared = { { "metric", "error" } }, {}
  for k, model in ipairs(self) do
    rows[k + 1] = { model.target, model.error and text.number(model.error, 3) or "-" }
  end
  for _, column in ipairs(columns) do
    local name, cell = column[1], column[2]
    shared[name] = cell(self[1])
    for _, model in ipairs(self) do
      if cell(model) ~= shared[name] then shared[name] = nil end
    end
    for k, row in ipairs(shared[name] and {} or rows) do
      row[#row + 1] = k == 1 and name or cell(self[k - 1])
    end
  end
  local heading = {
    text.count(#self, shared.method and shared.method .. " model" or "model"),
    shared.inputs and " in " .. text.count(tonumber(shared.inputs), "input") or "",
    shared.states and shared.states ~= "1" and (" and %s states"):format(shared.states) or "",
    shared.samples and ", from " .. text.count(tonumber(shared.samples), "sample") or "",
    shared.data and (shared.samples and " of " or ", from ") .. shared.data or "",
  }
  return ("%s\n%s\nThe error is an estimate, as a share of the metric's spread."):format(
    table.concat(heading),
    text.columns(rows)
  )
end

local make = value.define {
  kind = "models",
  description = "a set of models",
  show = show,
  meta = {
    __index = function(self, key)
      if type(key) ~= "string" then return value.hidden(self)[key] end
      return value.class("models").methods[key] or set.get(self, key)
    end,
    __pairs = function(self)
      local k = 0
      return function()
        k = k + 1
        if self[k] then return self[k].target, self[k] end
      end
    end,
  },
}

---@param models Model[] at least one, each of another metric
---@return Models
function set.new(models) return make(models, models) end

---The `expand` of a verb whose items are models: a set stands for all of its own, and so does a
---spec such as { set, state = 1 }.
---@param given table
---@return table
function set.unpack(given)
  local expanded, count = {}, 0
  for _, key in ipairs(text.sorted_keys(given)) do
    local item = given[key]
    local is_spec = value.kind(item) == "table" and value.kind(item[1]) == "models"
    if math.type(key) ~= "integer" then
      expanded[key] = item
    elseif is_spec or value.kind(item) == "models" then
      for k, model in ipairs(is_spec and item[1] or item) do
        local spec = {}
        for name, setting in pairs(is_spec and item or {}) do
          spec[name] = setting
        end
        spec[1], count = model, count + (k > 1 and 1 or 0)
        expanded[key + count] = is_spec and spec or model
      end
    else
      expanded[key + count] = item
    end
  end
  return expanded
end

return set
