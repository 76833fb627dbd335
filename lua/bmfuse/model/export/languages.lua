-- The text of an exported model in each language. Each writer appends lines to `out`.
local formula = require "bmfuse.model.export.formula"
local names = require "bmfuse.model.export.names"

local languages = {}

---@class Export
---@field model Model
---@field name string
---@field inputs string[] identifiers
---@field functions {name: string, state: integer, title: string}[]

---@alias Emit fun(pattern: string, ...: any)

---@param export Export
---@param k integer
---@param mark string opens a comment
---@return string
local function original(export, k, mark)
  local name = export.model.inputs[k]
  return name == export.inputs[k] and "" or (" %s %s."):format(mark, names.comment(name))
end

---@param export Export
---@param out Emit
function languages.c(export, out)
  local references = {}
  out "// The position of each input in x.\nenum {"
  for k, input in ipairs(export.inputs) do
    references[k] = ("x[%s__%s]"):format(export.name, input)
    out("    %s__%s,%s", export.name, input, original(export, k, "//"))
  end
  out("    %s_input_count\n};", export.name)
  for _, each in ipairs(export.functions) do
    out(
      "\n// %s\ndouble %s(const double *x);\ndouble %s(const double *x) {",
      each.title,
      each.name,
      each.name
    )
    out(
      "    double y = %s;\n    (void)x;\n    return y;\n}",
      table.concat(formula.summands(export.model, each.state, references), ";\n    y += ")
    )
  end
end

---@param name string
---@return string
local function python_string(name)
  local letters = {}
  for _, code in utf8.codes(utf8.len(name) and name or name:gsub("[\128-\255]", "?")) do
    local plain = code < 127 and string.char(code):find "[%w _.:@#()/-]"
    letters[#letters + 1] = plain and string.char(code) or ("\\U%08x"):format(code)
  end
  return '"' .. table.concat(letters) .. '"'
end

---@param export Export
---@param out Emit
function languages.python(export, out)
  local nominal = formula.nominal(export.model)
  out "# The columns behind the arguments, in order.\nINPUTS = ["
  for _, name in ipairs(export.model.inputs) do
    out("    %s,", python_string(name))
  end
  out "]"
  for _, each in ipairs(export.functions) do
    out("\n\n# %s\ndef %s(", each.title, each.name)
    for k, input in ipairs(export.inputs) do
      out("    %s=%s,", input, formula.number(nominal[k]))
    end
    out(
      "):\n    y = %s\n    return y",
      table.concat(formula.summands(export.model, each.state, export.inputs), "\n    y = y + ")
    )
  end
end

---@param export Export
---@param out Emit
function languages.verilog_a(export, out)
  local nominal = formula.nominal(export.model)
  out '`include "disciplines.vams"'
  for _, each in ipairs(export.functions) do
    out("\n// %s\nmodule %s(out);\n    output out;\n    electrical out;", each.title, each.name)
    for k, input in ipairs(export.inputs) do
      out(
        "    parameter real %s = %s;%s",
        input,
        formula.number(nominal[k]),
        original(export, k, "//")
      )
    end
    out(
      "    real y;\n    analog begin\n        y = %s;\n        V(out) <+ y;\n    end\nendmodule",
      table.concat(formula.summands(export.model, each.state, export.inputs), ";\n        y = y + ")
    )
  end
end

---@param export Export
---@param out Emit
function languages.spice(export, out)
  out "* The functions read the netlist's .param of each input's name."
  for k, input in ipairs(export.inputs) do
    if input ~= export.model.inputs[k] then
      out("* %s stands for%s", input, original(export, k, "the column"))
    end
  end
  for _, each in ipairs(export.functions) do
    out(
      "* %s\n.func %s() {%s}",
      each.title,
      each.name,
      table.concat(formula.summands(export.model, each.state, export.inputs), "\n+ +")
    )
  end
end

return languages
