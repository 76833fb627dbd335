-- model:export, to code or to a table of coefficients.
local core = require "bmfuse.native.core"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local model_of = require "bmfuse.model.model"
local native_terms = require "bmfuse.native.terms"
local paths = require "bmfuse.util.paths"
local settings = require "bmfuse.util.settings"
local value = require "bmfuse.lang.value"
local variation_of = require "bmfuse.model.variation"
local verb = require "bmfuse.lang.verb"

local FORMAT_OF = {
  c = "c",
  h = "c",
  py = "python",
  va = "verilog_a",
  vams = "verilog_a",
  sp = "spice",
  spi = "spice",
  spice = "spice",
  cir = "spice",
  inc = "spice",
  lib = "spice",
  func = "spice",
  csv = "csv",
  tsv = "csv",
}

---@param model Model
---@return table<string, table>? what each term's coefficient is per; nil when all inputs are
---standard normal, so that a unit is a sigma
local function scales_of(model)
  local fitted, variation, by_input, found = value.hidden(model), variation_of(model), {}, {}
  local scales, offsets = native_terms.units(fitted)
  local is_standard = true
  for k, name in ipairs(model.inputs) do
    by_input[name] = variation[k]
  end
  for m, term in ipairs(native_terms.names(fitted)) do
    local own, is_hermite = by_input[term], select(2, native_terms.factors(fitted, m))
    found[term] = {
      per = is_hermite and "sigma" or "unit",
      input_mean = own and (is_hermite and 0 - offsets[m] / scales[m] or own.mean),
      input_sigma = is_hermite and 1 / scales[m] or own and own.sigma,
    }
    is_standard = is_standard and is_hermite and scales[m] == 1 and offsets[m] == 0
  end
  found["1"] = { per = "unit" }
  return not is_standard and found or nil
end

---@param model Model
---@param states integer[]
---@return Data
local function coefficient_table(model, states)
  local records, columns = {}, { "term", "coefficient" }
  local scales = scales_of(model)
  for _, state in ipairs(states) do
    local knobs = states[2] and model_of.knob_columns(model, state) or {}
    for term, coefficient in pairs(model:coefficients(model.states and model.states[state])) do
      records[#records + 1] = { term = term, coefficient = coefficient }
      for key, cell in pairs(scales and scales[term] or {}) do
        records[#records][key] = cell
      end
      for k, knob in ipairs(knobs) do
        records[#records][knob[1]], columns[k + 2] = knob[2][1], knob[1]
      end
    end
  end
  if scales then columns = verb.options(columns, { "per", "input_mean", "input_sigma" }) end
  return data.from_records("the coefficients", columns, records)
end

---SPICE has no second name for a parameter. So an export that replaces one of version 0.1.0 goes on
---reading the names that the user's decks set.
---@param model Model
---@param inputs Naming changes
---@param path string
local function keep_spice_names(model, inputs, path)
  local before = next(inputs.aliases) and paths.is_file(path) and paths.content(path) or ""
  for k, name in ipairs(model.inputs) do
    local former = inputs.aliases[k]
    if
      former and before:find(("\n* %s stands for the column %s.\n"):format(former, name), 1, true)
    then
      inputs[k] = former
      log.note(
        "%s still reads %s for '%s', as the file that it replaces did; delete it first to read %s",
        path,
        former,
        name,
        name
      )
    end
  end
end

---@param model Model
---@param states integer[]
---@param format string
---@param path string
---@param options {name: string?, inline: boolean?}
---@return string
local function source_code(model, states, format, path, options)
  local names, name = require "bmfuse.model.export.names", options.name or model.target
  local wanted = { name, table.unpack(states[2] and states or {}) }
  for k = 2, #wanted do
    wanted[k] = ("%s_%d"):format(name, wanted[k])
  end
  local own = names.choose(wanted, format, "function")
  local inputs, lines = names.choose(model.inputs, format, "input", own), {}
  if format == "spice" then keep_spice_names(model, inputs, path) end
  local export = {
    model = model,
    prefixes = { own[1], own.former[1] ~= own[1] and own.former[1] or nil },
    inputs = inputs,
    functions = {},
    taken = {},
    inline = options.inline,
  }
  for _, list in ipairs { own, own.former, inputs, inputs.former } do
    for _, used in ipairs(list) do
      export.taken[used:lower()] = true
    end
  end
  for k, state in ipairs(states) do
    export.functions[k] = {
      name = own[k + 1] or own[1],
      alias = own.aliases[own[2] and k + 1 or 1],
      state = state,
      title = names.comment(
        ("%s by bmfuse (%s)%s."):format(
          model.target,
          model.method,
          model.states and ", at " .. model.states[state] or ""
        )
      ),
    }
  end
  require("bmfuse.model.export.languages")[format](
    export,
    function(pattern, ...) lines[#lines + 1] = pattern:format(...) end
  )
  return table.concat(lines, "\n") .. "\n"
end

verb.define {
  name = "model:export",
  summary = "Writes the model as C, Python, Verilog-A, a SPICE .func, or a CSV of its \z
    coefficients.",
  details = "The file's ending chooses: .c, .py, .va, .inc or .csv. A model with states gives a "
    .. "function for each, numbered in order, unless `state` picks one. The CSV of a curved "
    .. "model holds only the nearest polynomial. Unless all inputs are standard normal, its "
    .. "column `per` says whether a coefficient is per unit or per sigma.",
  example = require("bmfuse.lang.sample_code").MODEL .. 'model:export "gain.py"',
  arguments = {
    { "path", type = "string", required = true, help = 'the file; "-" is standard output' },
  },
  options = {
    {
      "format",
      type = "string",
      choices = { "c", "python", "verilog_a", "spice", "csv" },
      help = "overrides the ending",
    },
    { "name", type = "string", help = "of the function; by default the target's" },
    {
      "inline",
      type = "boolean",
      help = "keeps a large sum inside its SPICE .func, for subcircuits that set the inputs",
    },
    model_of.state_option,
  },
  run = function(self, path, options)
    local format, states = options.format or FORMAT_OF[(path:match "%.(%w+)$" or ""):lower()], {}
    if not format then
      log.fail(
        "model:export: the name %s does not tell the language; end it in .c, .py, .va, .inc "
          .. "or .csv, or set 'format'. model:save writes JSON",
        path
      )
    end
    if options.inline and (format ~= "spice" or self.curved) then
      log.fail "model:export: 'inline' is only for the SPICE export of a polynomial model"
    end
    for state = 1, options.state == nil and self.states and #self.states or 0 do
      states[state] = state
    end
    states[1] = states[1] or model_of.find_state("model:export", self, options.state)
    if format == "csv" then
      if options.name then log.fail "model:export: 'name' would be ignored in a CSV" end
      if self.curved then
        log.warn(
          "the model of '%s' is curved, and %s holds only the coefficients of the nearest \z
          polynomial; the other formats hold the whole model",
          self.target,
          path
        )
      end
      return coefficient_table(self, states):write(path)
    end
    core.write_file(path, source_code(self, states, format, path, options))
    settings.record_written(path)
  end,
}
