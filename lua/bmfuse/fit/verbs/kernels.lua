-- The kernels of prior.kernels. Each is one reason why coefficients may differ from zero.
local early = require "bmfuse.prior.early"
local kernels = require "bmfuse.fit.evidence.kernels"
local log = require "bmfuse.util.log"
local verb = require "bmfuse.lang.verb"

---@param declaration table a Verb without `run`
---@param start number
local function define(declaration, start)
  table.insert(declaration.options, {
    "start",
    type = "number",
    above = 0,
    default = start,
    help = "the share of the target's variance that its weight starts from",
  })
  declaration.returns = "kernel"
  function declaration.run(options)
    if options[2] then log.fail("%s takes one entry; make a kernel for each", declaration.name) end
    return kernels.new({ family = declaration.name:match "[^.]*$", start = options.start }, options)
  end
  verb.define(declaration)
end

local LIKE = {
  "like",
  type = early.option_type,
  help = "an early model: variances follow the sizes of its coefficients, instead of being equal",
}

define({
  name = "kernel.direction",
  summary = "The coefficients are a multiple of an early model's.",
  example = "print(kernel.direction { { x_1 = 2, x_2 = -1 } })",
  items = { "early", type = early.option_type, required = true, help = early.help },
  options = {
    {
      "measured",
      type = "string|table",
      help = "the cheap metric that the early model predicts: its column, or its value in each row",
    },
    {
      "whole",
      type = "boolean",
      help = "a curved early model hands on its warp and curves, not just its nearest coefficients",
    },
  },
}, 0.5)

define({
  name = "kernel.terms",
  summary = "Each term has a coefficient of its own.",
  example = "print(kernel.terms { like = { x_1 = 2, x_2 = -1 }, start = 0.03 })",
  options = {
    LIKE,
    {
      "power",
      type = "number",
      above = 0,
      max = 4,
      needs = "like",
      help = "of those sizes; 2 by default",
    },
    {
      "missing_from",
      type = early.option_type,
      excludes = { "like" },
      help = "only the terms that this early model lacks",
    },
    {
      "degree",
      type = "integer",
      min = 1,
      excludes = { "like", "missing_from" },
      help = "only the terms of this degree",
    },
  },
}, 0.003)

define({
  name = "kernel.groups",
  summary = "The terms of a group, such as the fingers of one device, share a coefficient.",
  example = 'print(kernel.groups { "^(.-)_%d+_(.*)$" })',
  items = {
    "groups",
    type = "string|function",
    required = true,
    help = require("bmfuse.prior.groups").option.help,
  },
  options = { LIKE },
}, 0.03)

---Evidence first fits the other kernels, and then learns a curve from what they miss.
---@param declaration table a Verb without `run`
local function define_curve(declaration)
  declaration.returns = "kernel"
  declaration.items =
    { "inputs", type = "string", help = "names or globs of those that it may use; by default all" }
  function declaration.run(options)
    return kernels.new({ family = declaration.name:match "[^.]*$" }, options)
  end
  verb.define(declaration)
end

local CURVED = [[
local runs = draw { inputs = { "x_1", "x_2" }, samples = 60 }:with { y = function(r)
  return %s end }
local f = view { basis = basis.hermite { "x_*" }, prior = prior.kernels { kernel.terms {} + %s } }
print(evidence { observe { f, data = runs, target = "y" } }.error)]]

define_curve {
  name = "kernel.smooth",
  summary = "Any smooth function of a few inputs: a Matérn 5/2 kernel, with a length for each.",
  details = "With more than twelve inputs it takes the linear fit's own direction, and the twelve \z
    inputs or groups that matter most. After a curved early model, it starts from that model's.",
  example = CURVED:format("r.x_1 + math.sin(r.x_2)", 'kernel.smooth { "x_2" }'),
  options = {
    {
      "optional",
      type = "boolean",
      default = false,
      help = "leaves it out unless the evidence for it is clear",
    },
  },
}

define_curve {
  name = "kernel.kink",
  summary = "The least or the greatest of up to four linear functions, where the samples show one.",
  example = CURVED:format("math.min(r.x_1, r.x_2)", "kernel.kink {}"),
  options = {},
}
