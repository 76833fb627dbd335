-- A curved model as a list of steps, each of which gives one new variable a sum.
local formula = require "bmfuse.model.export.formula"
local native = require "bmfuse.native.model"
local native_shape = require "bmfuse.native.shape"
local value = require "bmfuse.lang.value"

local shape = {}

local number = formula.number

-- Below this power, (1 + power v)^(1 / power) loses more digits than its series does.
local SMALL_POWER = 1e-5

---@class Step
---@field name string
---@field [integer] string the summands

---How a language spells each function, with $1 and $2 for its arguments. Those
---of `min` and `max` are variables or numbers.
---@alias Dialect {exp: string, sqrt: string, pow: string, min: string, max: string}

---@class Writing
---@field references string[] the code for each input
---@field dialect Dialect
---@field fresh fun(stem: string): string gives a name that is not yet in use

---@param writing Writing
---@param name string
---@param ... string
---@return string
local function call(writing, name, ...)
  local arguments = { ... }
  return (writing.dialect[name]:gsub("%$(%d)", function(k) return arguments[tonumber(k)] end))
end

---@param writing Writing
---@param steps Step[] grows
---@return fun(stem: string, summands: string[]): string adds a step, and gives its variable
local function adder(writing, steps)
  return function(stem, summands)
    summands.name = writing.fresh(stem)
    steps[#steps + 1] = summands
    return summands.name
  end
end

---@param writing Writing
---@param slopes number[] for each input, then a constant
---@return string[]
local function projection(writing, slopes)
  local summands = { number(slopes[#slopes]) }
  for k, reference in ipairs(writing.references) do
    if slopes[k] ~= 0 then summands[#summands + 1] = number(slopes[k]) .. "*" .. reference end
  end
  return summands
end

---What all states share: the projections, and the basis functions of those.
---@param model Model
---@param writing Writing
---@return Step[]
---@return string[] the code of each basis function, curve after curve
function shape.basis(model, writing)
  local steps, functions = {}, {}
  local add = adder(writing, steps)
  for _, curve in ipairs(native.curves(value.hidden(model))) do
    local p = {}
    for j, slopes in ipairs(curve.projections) do
      p[j] = add("p", projection(writing, slopes))
    end
    if curve.kink then
      local least = number(0)
      for _, piece in ipairs(p) do
        least = add("least", { call(writing, "min", least, piece) })
      end
      functions[#functions + 1] = ("(%s-(%s)/%s)"):format(
        least,
        table.concat(p, "+"),
        number(#p + 1)
      )
    end
    for c = 1, #curve.centres[1] do
      local squares = {}
      for j, name in ipairs(p) do
        squares[j] = ("(%s-%s)"):format(name, number(curve.centres[j][c])):rep(2, "*")
      end
      local d = add("d", { call(writing, "sqrt", ("5.0*(%s)"):format(table.concat(squares, "+"))) })
      functions[#functions + 1] = ("(1.0+%s+%s*%s/3.0)*"):format(d, d, d)
        .. call(writing, "exp", "-" .. d)
    end
  end
  return steps, functions
end

---@param model Model
---@param warp table
---@param t string the variable on the warped scale
---@param writing Writing
---@param add fun(stem: string, summands: string[]): string
---@return string[] the summands of the metric
local function unwarp(model, warp, t, writing, add)
  local power = warp.power
  local ends = native_shape.warp(
    value.hidden(model),
    { warp.shift + warp.scale * warp.low, warp.shift + warp.scale * warp.high }
  )
  local function limit(k) return number((ends[k] - warp.centre) / warp.gain) end
  local v = add("v", { ("(%s-%s)/%s"):format(t, number(warp.centre), number(warp.gain)) })
  local w = add("w", { call(writing, "max", v, limit(1)) })
  w = add("w", { call(writing, "min", w, limit(2)) })
  local pw = number(power) .. "*" .. w
  local u = add("u", {
    power == 0 and call(writing, "exp", w) or math.abs(power) < SMALL_POWER and call(
      writing,
      "exp",
      ("%s*(1.0-%s*(0.5-%s/3.0))"):format(w, pw, pw)
    ) or call(writing, "pow", "1.0+" .. pw, number(1 / power)),
  })
  local tangent = ("(%s-%s)*%s"):format(v, w, call(writing, "pow", u, number(1 - power)))
  return { number(warp.shift), ("%s*(%s+%s)"):format(number(warp.scale), u, tangent) }
end

---@param model Model
---@param state integer
---@param writing Writing
---@param functions string[] from shape.basis
---@return Step[] those of this state alone
---@return string[] the summands of its prediction
function shape.state(model, state, writing, functions)
  local steps, summands = {}, formula.summands(model, state, writing.references)
  for k, weight in ipairs(native.weights(value.hidden(model), state)) do
    summands[#summands + 1] = number(weight) .. "*" .. functions[k]
  end
  local warp, add = native_shape.describe(value.hidden(model)).warp, adder(writing, steps)
  return steps, warp and unwarp(model, warp, add("t", summands), writing, add) or summands
end

return shape
