-- A table from term names to numbers that loops and prints in the order of the terms.
local basis = require "bmfuse.model.basis"
local native_terms = require "bmfuse.native.terms"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local MOST_SHOWN = 40

---@param order string[]
---@param named table<string, number>
---@return string
local function show(order, named)
  local rows, count = {}, 0
  for _, name in ipairs(order) do
    if named[name] and (named[name] ~= 0 or #order <= MOST_SHOWN) then
      count = count + 1
      if count <= MOST_SHOWN then rows[count] = { name, text.number(named[name], 6) } end
    end
  end
  local rest = count > MOST_SHOWN and ("\n... and %d more"):format(count - MOST_SHOWN) or ""
  return text.columns(rows, { right = { [2] = true } }) .. rest
end

---@param model Model
---@param numbers number[] one for each term, then one for the constant
---@return table<string, number>
return function(model, numbers)
  local order, named = native_terms.names(value.hidden(model)), { ["1"] = numbers[#numbers] }
  for m, name in ipairs(order) do
    named[name] = numbers[m]
  end
  table.insert(order, 1, "1")
  local by_key
  return setmetatable(named, {
    __tostring = function() return show(order, named) end,
    __pairs = function()
      local i = 0
      return function()
        i = i + 1
        return order[i], rawget(named, order[i] or false)
      end
    end,
    __index = function(_, name)
      if type(name) ~= "string" or not name:find("*", 1, true) then return nil end
      if not by_key then
        by_key = {}
        for _, term in ipairs(order) do
          by_key[basis.term_key(term)] = term
        end
      end
      return rawget(named, by_key[basis.term_key(name)] or false)
    end,
  })
end
