-- Works out where the cursor stands in unfinished Lua code.

---@class Bracket
---@field mark string {, ( or [
---@field callee? string what is called with it, such as "fit.ols" or "data:head"
---@field key? string the option that it is the value of
---@field position integer which argument or entry the cursor is in
---@field used table<string, boolean> the names already given in it

---@class Context
---@field brackets Bracket[] those still open, the innermost last
---@field quote? integer where an open string starts
---@field callee? string what is called with that string, as in read "
---@field key? string the option whose value the cursor is in

---@param before string
---@return string?
local function callee_of(before) return before:sub(-200):match "([%w_.:]+)%s*$" end

---@param code string
---@param start integer an opening quote
---@return integer? its partner
local function closing_quote(code, start)
  local at = start + 1
  while at <= #code do
    local letter = code:sub(at, at)
    if letter == code:sub(start, start) then return at end
    at = at + (letter == "\\" and 2 or 1)
  end
end

---@param context Context
---@param mark string
---@param before string
local function follow(context, mark, before)
  local brackets = context.brackets
  local inner = brackets[#brackets]
  if mark:find "[{([]" then
    brackets[#brackets + 1] =
      { mark = mark, callee = callee_of(before), key = context.key, position = 1, used = {} }
    context.key = nil
  elseif mark:find "[]})]" then
    context.key = inner and table.remove(brackets).key
  elseif inner and mark == "," then
    context.key, inner.position = nil, inner.position + 1
  elseif inner and inner.mark == "{" and not context.key then
    context.key = callee_of(before)
    if context.key then inner.used[context.key] = true end
  end
end

---@param code string everything before the cursor
---@return Context
return function(code)
  local context, at = { brackets = {} }, 0
  while true do
    at = code:find("[][{}(),=\"'-]", at + 1)
    if not at then return context end
    local mark = code:sub(at, at)
    if mark == '"' or mark == "'" then
      local close = closing_quote(code, at)
      if not close then
        context.quote, context.callee = at, callee_of(code:sub(1, at - 1))
        return context
      end
      at = close
    elseif mark ~= "-" then
      follow(context, mark, code:sub(1, at - 1))
    elseif code:sub(at + 1, at + 1) == "-" then
      at = code:find("\n", at) or #code
    end
  end
end
