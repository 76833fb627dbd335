-- What print shows of a model.
local native = require "bmfuse.native.model"
local native_terms = require "bmfuse.native.terms"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local LABEL_WIDTH = 12

---@param setting any
---@return string
local function show_setting(setting)
  if type(setting) == "number" then return text.number(setting, 3) end
  if type(setting) ~= "table" then return tostring(setting) end
  local items = {}
  for i, key in ipairs(text.sorted_keys(setting)) do
    items[i] = (type(key) == "string" and key .. " = " or "") .. show_setting(setting[key])
  end
  return "{" .. text.list(items, 8) .. "}"
end

---@param model Model
---@param facts table
---@return string
local function describe_terms(model, facts)
  local count = native_terms.count(value.hidden(model))
  local words = facts.used_terms < count and ("%d of %d"):format(facts.used_terms, count) or count
  words = model.info.basis and ("%s (%s)"):format(words, model.info.basis) or tostring(words)
  local curves = #native.curves(value.hidden(model))
  return curves > 0 and ("%s, and %s"):format(words, text.count(curves, "curve")) or words
end

---A model that is short enough reads best as its coefficients.
---@param model Model
---@param facts table
---@return string?
local function describe_formula(model, facts)
  if model.states or model.curved or facts.used_terms > 8 then return nil end
  local words = {}
  for name, coefficient in pairs(model:coefficients()) do
    if name == "1" then
      words[1] = text.number(coefficient)
    elseif coefficient ~= 0 then
      local sign = coefficient < 0 and "-" or "+"
      words[#words + 1] = ("%s %s %s"):format(sign, text.number(math.abs(coefficient)), name)
    end
  end
  return table.concat(words, " ")
end

---@param model Model
---@param without_error? boolean for a report, which measures the error on the runs that it plots
---@return string
return function(model, without_error)
  local info, facts = model.info, native.describe(value.hidden(model))
  local lines = { ("%s model of %s"):format(model.method, model.target) }
  local function add(label, words)
    local indent = label and LABEL_WIDTH or 2
    for i, line in ipairs(text.wrap(words or "", math.max(settings.width - indent - 2, 20))) do
      local margin = label and ("  %-10s"):format(i == 1 and label or "")
        or i == 1 and "  "
        or "    "
      lines[#lines + 1] = margin .. line
    end
  end
  local left_out = info.left_out and info.left_out[1] and "; left out " .. text.list(info.left_out)
  add("samples", ("%d from %s%s"):format(model.samples, info.data or "a table", left_out or ""))
  local knobs = require("bmfuse.model.states").knobs(model)
  add(
    knobs[1] and "states" or "corners",
    model.states and ("%d, by %s"):format(#model.states, text.list(model.by))
  )
  add("corners", knobs[1] and model.corners and text.list(model.corners))
  add("terms", describe_terms(model, facts))
  add("formula", describe_formula(model, facts))
  add("settings", info.settings and next(info.settings) and show_setting(info.settings):sub(2, -2))
  add(
    "error",
    not without_error
      and model.error
      and ("%s of the metric's spread (%s)"):format(
        text.number(model.error, 3),
        info.error_kind or "estimated"
      )
  )
  for _, line in ipairs(info.lines or {}) do
    add(nil, line)
  end
  return table.concat(lines, "\n")
end
