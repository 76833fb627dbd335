-- Finds recipes: by path, in BMFUSE_PATH, and among those installed.
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"
local settings = require "bmfuse.util.settings"
local system = require "bmfuse.native.system"
local text = require "bmfuse.util.text"

local recipes = {}

local DECK_ENDINGS =
  { spice = true, sp = true, spi = true, cir = true, ckt = true, net = true, scs = true }

---Where names are looked up, in order. Each ends with a slash.
---@type string[]
recipes.folders = {}

---In the build tree, the file bmfuse.uninstalled names the recipes' folder. An installation that
---was moved finds them relative to the program.
---@param configured string the folder that `make install` fills
---@param program string the path that was run, for a system without /proc
---@return string
local function installed_folder(configured, program)
  local home = paths.folder(system.real_path "/proc/self/exe" or system.real_path(program) or "/")
  local noted = paths.content(home .. "bmfuse.uninstalled")
  return noted and system.real_path(noted:match "[^\n]*")
    or system.real_path(home .. "../share/bmfuse/recipes")
    or configured
end

---@param configured string
---@param program string
function recipes.set_folders(configured, program)
  for folder in (os.getenv "BMFUSE_PATH" or ""):gmatch "[^:]+" do
    table.insert(recipes.folders, (folder:gsub("/*$", "/", 1)))
  end
  table.insert(recipes.folders, installed_folder(configured, program) .. "/")
end

---@return table<string, string> the path of each name
function recipes.by_name()
  local found = {}
  for _, folder in ipairs(recipes.folders) do
    for _, entry in ipairs(paths.entries(folder)) do
      local name = entry:match "^([^.].*)%.lua$"
      if name then found[name] = found[name] or folder .. entry end
    end
  end
  return found
end

---A bare name is an installed recipe first: a flow may well have a file called `report`.
---@param word string
---@return string path
function recipes.find(word)
  local is_path = word:find "/" or word:find "%.lua$"
  for _, folder in ipairs(is_path and {} or recipes.folders) do
    for _, name in ipairs { word, (word:gsub("-", "_")) } do
      if paths.is_file(folder .. name .. ".lua") then return folder .. name .. ".lua" end
    end
  end
  if paths.is_file(word) and DECK_ENDINGS[word:lower():match "%.(%w+)$"] then
    local usage = "bmfuse montecarlo netlist=%s out=results"
    log.stop(2, "%s is a netlist, not a recipe; try: " .. usage, word, text.shell_word(word))
  end
  if paths.is_file(word) then return word end
  if system.identify(word) then log.stop(2, "%s is a folder, not a recipe", word) end
  local folder, names = paths.folder(word), text.sorted_keys(recipes.by_name())
  for _, entry in ipairs(paths.entries(folder)) do
    if entry:find "%.lua$" then names[#names + 1] = folder .. entry end
  end
  if word:find "^[%w_]+=" then
    log.stop(2, "name a recipe before %s; 'bmfuse --list' shows them", word)
  end
  log.stop(
    2,
    "there is no recipe %s'%s'%s\nTry 'bmfuse --list'.",
    is_path and "file " or "",
    word,
    text.suggestion(word, names)
  )
end

---A line of an installed recipe means nothing to someone who typed only its name.
---@param message string an error
---@return string
function recipes.without_own_line(message)
  local file, rest = message:match "^(.-%.lua):%d+: (.*)"
  local command = settings.command
  local path = command and command.path ~= command.name and command.path
  local installed = system.real_path(recipes.folders[#recipes.folders])
  local is_installed = path and installed and system.real_path(paths.folder(path)) == installed
  -- Lua shortens a long path to "..." and its end.
  local tail = file and file:gsub("^%.%.%.", "")
  return is_installed and tail and path:sub(-#tail) == tail and rest or message
end

---@param width integer
---@return string
function recipes.list(width)
  local usage = require "bmfuse.recipe.usage"
  local found, rows = recipes.by_name(), {}
  for i, name in ipairs(text.sorted_keys(found)) do
    rows[i] = { name, usage.comment(found[name])[1] or "" }
  end
  return text.definitions(rows, width)
end

---@param name string as given to require
---@param folder string the folder of the recipe that asks
---@return string? path
---@return string[] tried
function recipes.find_module(name, folder)
  local tried = {}
  for _, place in ipairs { folder, table.unpack(recipes.folders) } do
    for _, ending in ipairs { ".lua", "/init.lua" } do
      local path = place .. name:gsub("%.", "/") .. ending
      if paths.is_file(path) then return path, tried end
    end
    tried[#tried + 1] = place == "" and "./" or place
  end
  return nil, tried
end

---Tells without running it whether a recipe, or one that it loads, uses a name such as `params`.
---@param path string
---@param name string
---@param seen? table<string, boolean>
---@return boolean
function recipes.mentions(path, name, seen)
  seen = seen or {}
  local kind, identity = system.identify(path)
  if kind ~= "file" then return true end
  if seen[identity] then return false end
  seen[identity] = true
  local code = ("\n" .. (paths.content(path) or "")):gsub("\n%s*%-%-[^\n]*", "")
  if code:find("%f[%w_]" .. name .. "%f[^%w_]") or code:find "%f[%w_]dofile" then return true end
  for module in code:gmatch "require[%s(]*[\"']([^\"']+)" do
    local found = recipes.find_module(module, paths.script_folder(path))
    if found and recipes.mentions(found, name, seen) then return true end
  end
  return false
end

---Runs a recipe as far as its call of `params`.
---@param path string
---@return Parameter[]
function recipes.parameters(path)
  local outer, command = settings.command, { name = path, words = {}, shared = {}, help = true }
  settings.command = command
  if recipes.mentions(path, "params") then pcall(dofile, path) end
  settings.command = outer
  return command.declared or {}
end

return recipes
