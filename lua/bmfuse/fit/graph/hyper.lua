-- The value "hyper": a hyper-parameter, or arithmetic on some, kept as steps in postfix order.
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local hyper = {}

---@alias Step number|string|{name: string}

---@param given any a number or a hyper
---@return Step[]
function hyper.steps(given)
  if type(given) == "number" then return { given } end
  if value.kind(given) ~= "hyper" then
    log.fail("a hyper-parameter combines with numbers, not with %s", value.describe(given))
  end
  return value.hidden(given)
end

---@param given any
---@return string
function hyper.describe(given)
  local stack = {}
  for _, step in ipairs(hyper.steps(given)) do
    if type(step) == "string" then
      local right = table.remove(stack)
      stack[#stack] = ("(%s %s %s)"):format(stack[#stack], step, right)
    else
      stack[#stack + 1] = type(step) == "table" and step.name or text.number(step)
    end
  end
  return stack[1]:match "^%((.*)%)$" or stack[1]
end

local make

---@param sign string
---@return function
local function operator(sign)
  return function(left, right)
    local steps = {}
    for _, part in ipairs { hyper.steps(left), hyper.steps(right), { sign } } do
      table.move(part, 1, #part, #steps + 1, steps)
    end
    return make({}, steps)
  end
end

make = value.define {
  kind = "hyper",
  description = "a hyper-parameter",
  show = function(self) return "hyper: " .. hyper.describe(self) end,
  meta = {
    __add = operator "+",
    __sub = operator "-",
    __mul = operator "*",
    __div = operator "/",
    __pow = operator "^",
  },
}

---@param name string
---@return any
function hyper.named(name) return make({}, { { name = name } }) end

---The step between the values of each list that logspace made, by which a search may widen it.
---@type table<number[], number>
hyper.ratios = setmetatable({}, { __mode = "k" })

return hyper
