-- A model's states as settings of its knobs, at its corners.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.model"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local states = {}

---@class State
---@field index integer its position in the model
---@field setting string the label of its knobs; "" without any
---@field corner string the label of its corner; "" without any
---@field cells table<string, number|string> the value of each corner column

local CORNER_WORDS = " corner corners process pvt section lib temp temperature vdd vcc supply "
local PROCESS_CORNERS = " tt ff ss fs sf typical "

---@param cell number|string
---@return string the same for 27, 27.0 and "27"
local function spelling(cell)
  local number = tonumber(cell)
  return number and text.exact(number) or tostring(cell)
end

---@param names string[]
---@param cells table<string, number|string>
---@return string
function states.label(names, cells)
  local parts = {}
  for k, name in ipairs(names) do
    parts[k] = ("%s = %s"):format(name, spelling(cells[name]))
  end
  return table.concat(parts, ", ")
end

---Reads "corner=ff,temp=-40", with or without spaces.
---@param wanted any
---@return any a table by name, or else what was given
function states.parse(wanted)
  if type(wanted) ~= "string" then return wanted end
  local cells = {}
  for part in wanted:gmatch "[^,]+" do
    local name, cell = part:match "^%s*([^=]-)%s*=%s*(.-)%s*$"
    if not name or cells[name] then return wanted end
    cells[name] = cell
  end
  return next(cells) and cells or wanted
end

---@param cells table<string, number|string>
---@param wanted table<string, number|string>
---@return boolean whether the cells have all that is wanted
function states.agree(cells, wanted)
  for name, cell in pairs(wanted) do
    if cells[name] == nil or spelling(cells[name]) ~= spelling(cell) then return false end
  end
  return true
end

---@param model Model
---@return string[] the columns of its states that are no corners
function states.knobs(model)
  local is_corner, knobs = {}, {}
  for _, name in ipairs(model.corners or {}) do
    is_corner[name] = true
  end
  for _, name in ipairs(model.by or {}) do
    knobs[#knobs + 1] = not is_corner[name] and name or nil
  end
  return knobs
end

---The states that agree with `wanted`, which may leave some columns open.
---@param where string the verb, for messages
---@param model Model
---@param wanted any as the option `state`; nil for all
---@return State[]
function states.matching(where, model, wanted)
  local columns, knobs, found = native.describe(value.hidden(model)).knobs, states.knobs(model), {}
  local given = states.parse(wanted)
  if given ~= nil and (type(given) ~= "table" or given[1] ~= nil) then
    local values = type(given) == "table" and given or { given }
    given = {}
    for k, cell in ipairs(values) do
      given[columns[k] and columns[k].name or k] = cell
    end
  end
  for index, label in ipairs(model.states or { "" }) do
    local all, cells = {}, {}
    for _, column in ipairs(columns) do
      all[column.name] = column.values[index]
    end
    for _, name in ipairs(model.corners or {}) do
      cells[name] = all[name]
    end
    if label == wanted or states.agree(all, given or {}) then
      found[#found + 1] = {
        index = index,
        setting = model.corners and states.label(knobs, all) or label,
        corner = states.label(model.corners or {}, all),
        cells = cells,
      }
    end
  end
  if not found[1] then
    local known = model.states and "the states (%s) to (%s)" or "no states"
    log.fail(
      "%s: unknown state %s; the model of '%s' has %s",
      where,
      value.describe(wanted),
      model.target,
      model.states and known:format(model.states[1], model.states[#model.states]) or known
    )
  end
  return found
end

---@param model Model
---@return string? the first knob whose name or values are those of a corner
function states.like_corner(model)
  local is_knob = {}
  for _, name in ipairs(states.knobs(model)) do
    is_knob[name] = true
  end
  for _, column in ipairs(native.describe(value.hidden(model)).knobs) do
    local name = column.name:lower()
    -- A trim code may well be named after what it corrects.
    if is_knob[column.name] and not (name:find "trim" or name:find "code") then
      for word in name:gmatch "%a+" do
        if CORNER_WORDS:find(" " .. word .. " ", 1, true) then return column.name end
      end
      for _, cell in ipairs(column.values) do
        local word = tostring(cell):lower():match "^%a+" or "?"
        if PROCESS_CORNERS:find(" " .. word .. " ", 1, true) then return column.name end
      end
    end
  end
end

---@param labels string[]
---@return string?, string? the first two that differ only in case
function states.case_twins(labels)
  local seen = {}
  for _, label in ipairs(labels) do
    if seen[label:lower()] then return seen[label:lower()], label end
    seen[label:lower()] = label
  end
end

return states
