-- Puts declarations into words, for help(), the reference page and the editor definitions.
local schema = require "bmfuse.lang.schema"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local describe = {}

---@class Topic
---@field title string
---@field verbs Verb[]

---The plain verbs, then each family, then the methods of each kind.
---@return Topic[]
function describe.topics()
  local by_owner, topics = {}, {}
  for _, declaration in ipairs(verb.all) do
    local owner, separator = declaration.name:match "^([%w_]+)([.:])"
    local key = not owner and "1" or (separator == "." and "2" or "3") .. owner
    by_owner[key] = by_owner[key]
      or {
        title = not owner and "Verbs"
          or separator == "." and "The family " .. owner
          or "Methods of " .. value.class(owner).description,
        verbs = {},
      }
    table.insert(by_owner[key].verbs, declaration)
  end
  for i, key in ipairs(text.sorted_keys(by_owner)) do
    topics[i] = by_owner[key]
    table.sort(topics[i].verbs, function(a, b) return a.name < b.name end)
  end
  return topics
end

---@param declaration Verb
---@return boolean
function describe.takes_table(declaration)
  return (declaration.options or declaration.items or declaration.open) and true or false
end

---@param declaration Verb
---@return string such as "fit.ols { data, target, basis, ... }"
function describe.signature(declaration)
  local arguments, entries, more = {}, {}, declaration.open
  for i, argument in ipairs(declaration.arguments or {}) do
    arguments[i] = argument.required and argument[1] or "[" .. argument[1] .. "]"
  end
  if declaration.variadic then arguments[#arguments + 1] = "..." end
  if declaration.items then entries[1] = declaration.items[1] .. "..." end
  for _, option in ipairs(declaration.options or {}) do
    if option.required then
      entries[#entries + 1] = option[1] .. " ="
    else
      more = true
    end
  end
  if more then entries[#entries + 1] = "..." end
  if describe.takes_table(declaration) then
    local braces = "{ " .. table.concat(entries, ", "):gsub(" =", "") .. " }"
    if #arguments == 0 then return declaration.name .. " " .. braces end
    arguments[#arguments + 1] = braces
  end
  return ("%s(%s)"):format(declaration.name, table.concat(arguments, ", "))
end

---@param given any
---@return string
local function literal(given)
  return type(given) == "table" and require("bmfuse.lang.pretty").show(given)
    or value.describe(given)
end

---@param option Option
---@return string such as "a whole number, at least 2; default 5"
function describe.constraints(option)
  local kind = schema.describe_type(option)
  if option.choices then
    local choices = {}
    for i, choice in ipairs(option.choices) do
      choices[i] = literal(choice)
    end
    choices = table.concat(choices, ", "):gsub('", ("[^"]*")$', '" or %1')
    kind = kind:gsub("%f[%w]text", function() return choices end)
  end
  local notes = { kind .. schema.describe_bounds(option) .. (option.list and ", or a list" or "") }
  if option.required then notes[#notes + 1] = "required" end
  if option.default ~= nil then notes[#notes + 1] = "default " .. literal(option.default) end
  if option.needs then notes[#notes + 1] = "only with " .. option.needs end
  if option.excludes then notes[#notes + 1] = "not with " .. table.concat(option.excludes, ", ") end
  return table.concat(notes, "; ")
end

---@class OptionRow
---@field name string a nested option is named after its owner, as in side.data
---@field help string
---@field constraints string

---@param rows OptionRow[]
---@param name string
---@param option Option
local function add_row(rows, name, option)
  rows[#rows + 1] =
    { name = name, help = option.help or "", constraints = describe.constraints(option) }
  local owner = name:gsub("%.%.%.$", "")
  if option.items then add_row(rows, ("%s.%s..."):format(owner, option.items[1]), option.items) end
  for _, field in ipairs(option.fields or {}) do
    add_row(rows, owner .. "." .. field[1], field)
  end
end

---@param declaration Verb
---@return OptionRow[] its arguments, its unnamed entries, then its options
function describe.options(declaration)
  local rows = {}
  for _, argument in ipairs(declaration.arguments or {}) do
    add_row(rows, argument[1], argument)
  end
  if declaration.items then add_row(rows, declaration.items[1] .. "...", declaration.items) end
  for _, option in ipairs(declaration.options or {}) do
    add_row(rows, option[1], option)
  end
  return rows
end

---@param declaration Verb
---@return string? such as "a model"
function describe.result(declaration)
  local results = {}
  for kind in (declaration.returns or ""):gsub("%b<>", ""):gmatch "[^,%s][^,]*" do
    local item = kind:match "^(.*)%[%]%??$"
    results[#results + 1] = item and ("a list of %ss"):format(item == "any" and "value" or item)
      or schema.describe_type({ type = kind:gsub("%?$", "") }):gsub("finite ", "")
  end
  return results[1] and table.concat(results, ", and ")
end

---@param declaration Verb
---@return string[]
function describe.paragraphs(declaration)
  local paragraphs = {}
  for paragraph in ((declaration.details or "") .. "\n\n"):gmatch "\n*(.-%S)%s-\n%s-\n" do
    paragraphs[#paragraphs + 1] = paragraph
  end
  return paragraphs
end

---@param declaration Verb
---@return string? its example, without the mark that keeps the tests from running it
function describe.example(declaration)
  return declaration.example and declaration.example:gsub("^%s*%-%- sketch\n", ""):match "^(.*%S)"
end

return describe
