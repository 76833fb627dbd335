-- The globals that recipes see under the executable.
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"
local recipes = require "bmfuse.cli.recipes"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local verb = require "bmfuse.lang.verb"

local environment = {}

local function refuse_undefined_globals()
  local assigned = {}
  setmetatable(_G, {
    __newindex = function(globals, name, content)
      rawset(globals, name, content)
      assigned[name] = true
    end,
    __index = function(globals, name)
      if assigned[name] or type(name) ~= "string" then return nil end
      local names = {}
      -- Level 2 is the code that asked; its own variables are the likeliest to be meant.
      for i = 1, 255 do
        names[#names + 1] = (debug.getlocal(2, i) or ""):match "^[%a_].*"
      end
      for _, known in ipairs(text.sorted_keys(globals)) do
        if type(known) == "string" then names[#names + 1] = known end
      end
      log.fail("'%s' is not defined%s", name, text.suggestion(name, names))
    end,
  })
end

---Lua's own order changes from run to run, and with it a recipe's output.
---@param map table
---@return function, table?, any?
local function ordered_pairs(map)
  local meta = debug.getmetatable(map)
  if type(map) ~= "table" or meta and meta.__pairs then
    if not meta or not meta.__pairs then log.fail("pairs needs a table, not %s", type(map)) end
    return pairs(map)
  end
  local keys, i = text.sorted_keys(map), 0
  return function()
    repeat
      i = i + 1
    until keys[i] == nil or rawget(map, keys[i]) ~= nil
    if keys[i] ~= nil then return keys[i], map[keys[i]] end
  end,
    map
end

---As Lua's print, but a plain table shows its content instead of its address.
local function print_content(...)
  local values = table.pack(...)
  for i = 1, values.n do
    if type(values[i]) == "table" then values[i] = require("bmfuse.lang.pretty").show(values[i]) end
  end
  print(table.unpack(values, 1, values.n))
end

---@param path string - is standard input
---@param compile? function stands in for `load`
---@return function? chunk
---@return string? problem
function environment.load_file(path, compile)
  local source, problem = paths.script(path)
  if not source then return nil, "cannot read " .. problem end
  if source:find "^\xFF\xFE" or source:find "^\xFE\xFF" then
    return nil, path .. " is saved as UTF-16; save it as UTF-8"
  end
  settings.record_read(path)
  return (compile or load)(source, path == "-" and "=stdin" or "@" .. path, "t")
end

---@param main_folder string
local function search_beside_recipe(main_folder)
  table.insert(package.searchers, 2, function(name)
    local asker = log.user_file()
    local path, tried = recipes.find_module(name, asker and paths.script_folder(asker) or "")
    path = path or recipes.find_module(name, main_folder)
    if not path then
      return ("no file '%s.lua' in %s"):format(name:gsub("%.", "/"), table.concat(tried, ", "))
    end
    local chunk, problem = environment.load_file(path)
    return chunk or error(problem, 0), path
  end)
  -- Libraries installed for Lua stay within reach, but not whatever lies in the working folder.
  package.path = package.path:gsub(";%./[^;]*", "")
  package.cpath = package.cpath:gsub(";%./[^;]*", "")
end

local function keep_decimal_point()
  local setlocale = os.setlocale
  rawset(os, "setlocale", function(locale, category)
    local result = setlocale(locale, category)
    setlocale("C", "numeric")
    return result
  end)
end

---@param command Command
function environment.prepare(command)
  for name, member in pairs(verb.public) do
    _G[name] = member
  end
  _G.arg = table.move(command.words, 1, #command.words, 1, { [0] = command.path })
  _G.pairs, _G.print = ordered_pairs, print_content
  math.randomseed(settings.seed)
  keep_decimal_point()
  search_beside_recipe(command.path and paths.script_folder(command.path) or "")
  refuse_undefined_globals()
end

return environment
