-- The names of a basis's terms. A large basis has very many, so they are made once, when asked for.
local native_terms = require "bmfuse.native.terms"

local known = setmetatable({}, { __mode = "k" })

---@param terms userdata
---@return string[]
return function(terms)
  known[terms] = known[terms] or native_terms.names(terms)
  return known[terms]
end
