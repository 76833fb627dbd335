-- The value "kernel": one kernel, or a sum of several.
local log = require "bmfuse.util.log"
local value = require "bmfuse.lang.value"

local kernels = {}

---@param given any[] kernels and sums
---@return any[] the single kernels, in order
function kernels.flatten(given)
  local flat = {}
  for _, kernel in ipairs(given) do
    local parts = kernel.family == "sum" and value.hidden(kernel) or { kernel }
    table.move(parts, 1, #parts, #flat + 1, flat)
  end
  return flat
end

---@param left any
---@param right any
---@return any
local function add(left, right)
  if left == 0 or right == 0 then return left == 0 and right or left end
  if value.kind(left) ~= value.kind(right) then
    local other = value.kind(left) == "kernel" and value.describe(right) or value.describe(left)
    log.fail("a kernel adds to a kernel or to 0, not to %s", other)
  end
  return kernels.new({ family = "sum" }, kernels.flatten { left, right })
end

kernels.new = value.define {
  kind = "kernel",
  description = "a kernel",
  optional = { "start" },
  show = function(self)
    local words = {}
    for k, part in ipairs(kernels.flatten { self }) do
      words[k] = "kernel."
        .. part.family
        .. (part.start and (", starting at %g"):format(part.start) or "")
    end
    return table.concat(words, "\n+ ")
  end,
  meta = { __add = add },
}

return kernels
