-- Lists what a recipe or a makefile can depend on, as a table from a subject to a set of facts.
-- interface.txt is this list for the first release, and must never be regenerated.
local function module(name, released)
  local found, loaded = pcall(require, name)
  return found and loaded or require(released)
end
local capture = module("bmfuse.util.log", "bmfuse.log").capture
local value = module("bmfuse.lang.value", "bmfuse.value")
local verb = module("bmfuse.lang.verb", "bmfuse.verb")

local facts = {}

local function add(subject, fact)
  facts[subject] = facts[subject] or {}
  facts[subject][("%s"):format(fact):gsub("%s", { [" "] = "space", ["\t"] = "tab" })] = true
end

local function add_option(subject, option)
  for kind in (option.kind or option.type):gmatch "[^|]+" do
    add(subject, kind)
  end
  if option.list then add(subject, "list") end
  if not option.required then add(subject, "optional") end
  if not option.choices then add(subject, "unlisted") end
  for _, choice in ipairs(option.choices or {}) do
    add(subject, "=" .. choice)
  end
  if option.items then add_option(subject .. "[]", option.items) end
  for _, field in ipairs(option.fields or {}) do
    add_option(subject .. "." .. field[1], field)
  end
end

local function add_declaration(name, options)
  local required = {}
  for _, option in ipairs(options or {}) do
    add_option(name .. " " .. option[1], option)
    required[#required + 1] = option.required and option[1] or nil
  end
  table.sort(required)
  add(name, "requires(" .. table.concat(required, ",") .. ")")
end

local function add_fields(subject, result)
  for name, field in pairs(result) do
    if type(name) == "string" then add(subject, name) end
    if name == "info" then add_fields(subject .. ".info", field) end
  end
end

-- The fields of results are those that the examples see, outside the calls that verbs make.
local function run_examples(examples)
  local depth = 0
  for _, declaration in ipairs(verb.all) do
    local run = declaration.run
    declaration.run = function(...)
      depth = depth + 1
      local results = table.pack(pcall(run, ...))
      depth = depth - 1
      if not results[1] then error(results[2], 0) end
      if depth == 0 and value.classes[value.kind(results[2])] then
        add_fields(declaration.name .. " result", results[2])
      end
      return table.unpack(results, 2, results.n)
    end
  end
  for line, code in examples:gmatch "()```lua\n(.-)```" do
    local globals = setmetatable({ print = tostring }, { __index = _G })
    capture(assert(load(code, "=the example at byte " .. line, "t", globals)))
  end
end

return function(examples)
  for _, declaration in ipairs(verb.all) do
    add_declaration(declaration.name, declaration.options)
    for i, argument in ipairs(declaration.arguments or {}) do
      add_option(("%s #%d"):format(declaration.name, i), argument)
    end
    if declaration.items then add_option(declaration.name .. " []", declaration.items) end
  end
  for _, flag in ipairs(require("bmfuse.cli.options").all) do
    add("flag " .. flag[1], flag.takes and "value" or "switch")
    if flag.short then add("flag " .. flag[1], flag.short) end
  end
  local recipes = require "bmfuse.cli.recipes"
  for name, path in pairs(recipes.by_name()) do
    add_declaration("recipe " .. name, recipes.parameters(path))
  end
  run_examples(examples)
  return facts
end
