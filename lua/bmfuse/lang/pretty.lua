-- Shows plain Lua tables by their content, within the terminal's width.
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local pretty = {}

local DEEPEST = 8

---@param object any
---@return boolean whether tostring would give only an address
function pretty.is_plain(object)
  local meta = debug.getmetatable(object)
  return type(object) == "table" and not (meta and meta.__tostring)
end

---@param object any not a plain table
---@return string
local function show_leaf(object)
  if type(object) == "string" then return (("%q"):format(object):gsub("\\\n", "\\n")) end
  if type(object) == "function" then
    return verb.of[object] and verb.of[object].name or "function"
  end
  if object ~= object then return "nan" end
  if value.classes[value.kind(object)] then return "<" .. value.describe(object) .. ">" end
  return tostring(object)
end

---Fills lines with list items, but gives each named entry its own.
---@param entries string[]
---@param indent string
---@param fill boolean
---@return string
local function lay_out(entries, indent, fill)
  local flat = "{ " .. table.concat(entries, ", ") .. " }"
  if #indent + text.width(flat) <= settings.width - #indent * 4 and not flat:find "\n" then
    return flat
  end
  local lines = {}
  for _, entry in ipairs(entries) do
    local last = fill and lines[#lines]
    if last and text.width(last) + text.width(entry) + 2 <= settings.width then
      lines[#lines] = last .. " " .. entry .. ","
    else
      lines[#lines + 1] = indent .. "  " .. entry .. ","
    end
  end
  return "{\n" .. table.concat(lines, "\n") .. "\n" .. indent .. "}"
end

---@param object any
---@param most integer
---@param indent string
---@param open table<table, boolean> the tables that hold this one
---@return string
local function show(object, most, indent, open)
  if not pretty.is_plain(object) then return show_leaf(object) end
  if open[object] or #indent >= 2 * DEEPEST then return "{...}" end
  local keys, entries, is_list = text.sorted_keys(object), {}, true
  if #keys == 0 then return "{}" end
  open[object] = true
  for i = 1, math.min(#keys, most) do
    local key = keys[i]
    is_list = is_list and key == i
    local label = is_list and ""
      or type(key) == "string" and key:find "^[%a_][%w_]*$" and key .. " = "
      or ("[%s] = "):format(pretty.is_plain(key) and "{...}" or show_leaf(key))
    entries[i] = label .. show(object[key], most, indent .. "  ", open)
  end
  open[object] = nil
  if #keys > most then entries[#entries + 1] = ("... %d more"):format(#keys - most) end
  return lay_out(entries, indent, is_list)
end

---@param object any
---@param most? integer how many entries of each table; all by default
---@return string
function pretty.show(object, most)
  return pretty.is_plain(object) and show(object, most or math.maxinteger, "", {})
    or tostring(object)
end

return pretty
