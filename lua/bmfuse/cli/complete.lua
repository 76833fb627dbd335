-- Answers the shell's completion script. The first line says what the shell should add by itself:
-- "files", "recipes" (folders and Lua files) or "nothing". The other lines are candidates.
local environment = require "bmfuse.cli.environment"
local options = require "bmfuse.cli.options"
local recipes = require "bmfuse.cli.recipes"
local text = require "bmfuse.util.text"

---@param words string[]
---@return Parameter[]? those of the recipe among the words; nil when there is no recipe yet
local function declared_by(words)
  local ok, invocation = pcall(options.parse, words)
  if not ok or not invocation.recipe then return nil end
  local found, path = pcall(recipes.find, invocation.recipe)
  if not found then return {} end
  environment.prepare { path = path, words = {} }
  return recipes.parameters(path)
end

---@param declared Parameter[]
---@param name string
---@return string kind
---@return any[] candidates
local function values_of(declared, name)
  for _, parameter in ipairs(declared) do
    if parameter[1] == name:gsub("^%-%-", "") then
      local is_path = parameter.kind == "file" or parameter.kind == "output"
      return is_path and "files" or "nothing",
        parameter.choices or parameter.kind == "boolean" and { "yes", "no" } or {}
    end
  end
  return "nothing", {}
end

---@param words string[] those before the cursor's
---@param word string
---@return string kind
---@return any[] candidates
local function candidates_for(words, word)
  local name, candidates = word:match "^([^=]*)=", {}
  local option = options.find(name or words[#words] or "")
  if option and option.takes then return option.takes == "FILE" and "files" or "nothing", {} end
  local declared = declared_by(words)
  if name then return values_of(declared or {}, name) end
  local dashes = word:find "^%-" and "--" or ""
  for i, known in ipairs(dashes ~= "" and options.all or {}) do
    candidates[i] = known[1]
  end
  if not declared and dashes == "" then return "recipes", text.sorted_keys(recipes.by_name()) end
  for _, parameter in ipairs(declared or {}) do
    candidates[#candidates + 1] = dashes .. parameter[1] .. "="
  end
  return "nothing", candidates
end

---@param words string[] the command's arguments, up to the cursor
return function(words)
  local word = table.remove(words) or ""
  local kind, candidates = candidates_for(words, word)
  local prefix = word:match "[^=]*$"
  print(kind)
  for _, candidate in ipairs(candidates) do
    if tostring(candidate):sub(1, #prefix) == prefix then print(candidate) end
  end
end
