-- The text of an exported model in each language. Each writer appends lines to `out`.
local formula = require "bmfuse.model.export.formula"
local log = require "bmfuse.util.log"
local names = require "bmfuse.model.export.names"
local shape = require "bmfuse.model.export.shape"

local languages = {}

---@class Export
---@field model Model
---@field prefixes string[] of the constants in C
---@field inputs Naming
---@field inline? boolean
---@field taken table<string, boolean> in lower case, the names that a variable cannot have
---@field functions {name: string, alias: string?, state: integer, title: string}[]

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
---@param visit fun(input: string, alias: string) for each input that has a former name
local function each_alias(export, visit)
  for k, input in ipairs(export.inputs) do
    if export.inputs.aliases[k] then visit(input, export.inputs.aliases[k]) end
  end
end

---@type Dialect
local FUNCTIONS =
  { exp = "exp($1)", sqrt = "sqrt($1)", pow = "pow($1,$2)", min = "min($1,$2)", max = "max($1,$2)" }
local C = setmetatable({ min = "($1<$2?$1:$2)", max = "($1>$2?$1:$2)" }, { __index = FUNCTIONS })
-- Operators alone, so that the arguments may be numbers or numpy arrays.
local PYTHON = {
  exp = "2.718281828459045**($1)",
  sqrt = "($1)**0.5",
  pow = "($1)**$2",
  min = "(($1<$2)*$1+($1>=$2)*$2)",
  max = "(($1>$2)*$1+($1<=$2)*$2)",
}

-- ngspice stops at a .param that reads over 100 others, or 200 in later versions.
local MOST_SPICE_READS = 60
-- A .func of no more inputs than this fits into a .param as it is, with a few of the user's own.
local MOST_INLINE_INPUTS = 90

---@param export Export
---@param references string[]
---@param dialect Dialect
---@param prefix? string of each variable
---@return Writing
local function start_writing(export, references, dialect, prefix)
  local counts = {}
  local function fresh(stem)
    local name
    repeat
      counts[stem] = (counts[stem] or 0) + 1
      name = ("%s%s%d"):format(prefix or "", stem, counts[stem])
    until not export.taken[name:lower()]
    return name
  end
  return { references = references, dialect = dialect, fresh = fresh }
end

---@param export Export
---@param state integer
---@param references string[]
---@param dialect Dialect
---@return Step[] all that a function does; the last step sets y
local function body(export, state, references, dialect)
  local writing = start_writing(export, references, dialect)
  local steps, functions = shape.basis(export.model, writing)
  local own, result = shape.state(export.model, state, writing, functions)
  result.name, own[#own + 1] = "y", result
  return table.move(own, 1, #own, #steps + 1, steps)
end

---@param export Export
---@param out Emit
function languages.c(export, out)
  local references = {}
  if export.model.curved then out "#include <math.h> // Link with -lm.\n" end
  out "// The position of each input in x."
  for _, prefix in ipairs(export.prefixes) do
    out "enum {"
    for k, input in ipairs(export.inputs) do
      references[k] = references[k] or ("x[%s__%s]"):format(prefix, input)
      out("    %s__%s,%s", prefix, input, original(export, k, "//"))
      local alias = export.inputs.aliases[k]
      if alias then out("    %s__%s = %s__%s,", prefix, alias, prefix, input) end
    end
    out("    %s_input_count\n};", prefix)
  end
  for _, each in ipairs(export.functions) do
    out(
      "\n// %s\ndouble %s(const double *x);\ndouble %s(const double *x) {",
      each.title,
      each.name,
      each.name
    )
    for _, step in ipairs(body(export, each.state, references, C)) do
      out("    double %s = %s;", step.name, table.concat(step, (";\n    %s += "):format(step.name)))
    end
    out "    (void)x;\n    return y;\n}"
    if each.alias then
      local head = ("double %s(const double *x)"):format(each.alias)
      out("\n// Its former name.\n%s;\n%s { return %s(x); }", head, head, each.name)
    end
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
    each_alias(export, function(_, alias) out("    %s=None,  # A former name.", alias) end)
    out "):"
    each_alias(
      export,
      function(input, alias) out("    if %s is not None:\n        %s = %s", alias, input, alias) end
    )
    for _, step in ipairs(body(export, each.state, export.inputs, PYTHON)) do
      local name = step.name
      out("    %s = %s", name, table.concat(step, ("\n    %s = %s + "):format(name, name)))
    end
    out "    return y"
    if each.alias then out("\n\n%s = %s  # Its former name.", each.alias, each.name) end
  end
end

---@param export Export
---@param out Emit
function languages.verilog_a(export, out)
  local nominal = formula.nominal(export.model)
  out '`include "disciplines.vams"'
  local modules = {}
  for _, each in ipairs(export.functions) do
    modules[#modules + 1] = each
    modules[#modules + 1] = each.alias
      and { name = each.alias, state = each.state, title = "The same, under its former name." }
  end
  for _, each in ipairs(modules) do
    out("\n// %s\nmodule %s(out);\n    output out;\n    electrical out;", each.title, each.name)
    for k, input in ipairs(export.inputs) do
      out(
        "    parameter real %s = %s;%s",
        input,
        formula.number(nominal[k]),
        original(export, k, "//")
      )
    end
    each_alias(export, function(input, alias) out("    aliasparam %s = %s;", alias, input) end)
    local steps = body(export, each.state, export.inputs, FUNCTIONS)
    for _, step in ipairs(steps) do
      out("    real %s;", step.name)
    end
    out "    analog begin"
    for _, step in ipairs(steps) do
      local name = step.name
      out(
        "        %s = %s;",
        name,
        table.concat(step, (";\n        %s = %s + "):format(name, name))
      )
    end
    out "        V(out) <+ y;\n    end\nendmodule"
  end
end

---@param summands string[]
---@return string[][] the same, in parts that each read few enough parameters
local function spice_parts(summands)
  local parts, reads = { {} }, 0
  for _, summand in ipairs(summands) do
    local _, count = summand:gsub("%f[%w_.]%a", "")
    if reads > 0 and reads + count > MOST_SPICE_READS then
      parts[#parts + 1], reads = {}, 0
    end
    reads = reads + count
    table.insert(parts[#parts], summand)
  end
  return parts
end

---@param summands string[]
---@return integer how many different parameters they read
local function count_inputs(summands)
  local seen, count = {}, 0
  for name in table.concat(summands, "+"):gmatch "%f[%w_.]%a[%w_]*" do
    if not seen[name] then count = count + 1 end
    seen[name] = true
  end
  return count
end

---@param steps Step[]
---@param writing Writing
---@param out Emit
local function spice_parameters(steps, writing, out)
  for _, step in ipairs(steps) do
    local parts = spice_parts(step)
    if parts[2] then
      local sum = { name = step.name }
      for k, part in ipairs(parts) do
        part.name = writing.fresh "sum"
        sum[k] = part.name
      end
      parts[#parts + 1] = sum
      spice_parameters(parts, writing, out)
    else
      out(".param %s = {%s}", step.name, table.concat(step, "\n+ +"))
    end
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
  -- A .func is expanded as text, which would repeat each projection for every centre. A .param is
  -- computed once.
  local writing = start_writing(export, export.inputs, FUNCTIONS, export.functions[1].name .. "__")
  local shared, functions = shape.basis(export.model, writing)
  spice_parameters(shared, writing, out)
  local is_split = false
  for _, each in ipairs(export.functions) do
    local steps, result = shape.state(export.model, each.state, writing, functions)
    if export.model.curved or not export.inline and count_inputs(result) > MOST_INLINE_INPUTS then
      is_split = true
      result.name, steps[#steps + 1] = writing.fresh "y", result
      spice_parameters(steps, writing, out)
    end
    out(
      "* %s\n.func %s() {%s}",
      each.title,
      each.name,
      result.name or table.concat(result, "\n+ +")
    )
    if each.alias then out("* Its former name.\n.func %s() {%s()}", each.alias, each.name) end
  end
  if not is_split then return end
  out "* The .param lines above read the inputs in the scope that includes this file."
  if not export.model.curved then
    log.note(
      "the .func of '%s' is summed in .param lines, so that it fits into a .param of ngspice. \z
      If a subcircuit sets the inputs, include the file inside it, or export with inline=true",
      export.model.target
    )
  end
end

return languages
