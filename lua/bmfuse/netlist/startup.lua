-- What ngspice's start-up file and environment mean for reading a deck, as `ngspice -b` sees them
-- in the deck's own folder.
local inputs = require "bmfuse.util.inputs"
local paths = require "bmfuse.util.paths"

local startup = {}

---@class SearchPath each folder has its final slash, or is "" for the working folder
---@field first string[] searched before the folder of the file that names another
---@field last string[] searched after it

---@class Startup: SearchPath
---@field lib_includes boolean whether .lib names a whole file, as in the LTspice and PSpice modes
---@field path? string of the start-up file

---@param folder string
---@param base string where a relative one starts
---@return string
local function from_base(folder, base)
  folder = folder:gsub("^~", function() return os.getenv "HOME" end)
  folder = folder:gsub("%${([%w_]+)}", os.getenv):gsub("%$([%w_]+)", os.getenv)
  if folder == "." then return base end
  return (folder:find "^/" and "" or base) .. folder:gsub("/*$", "/", 1)
end

---ngspice reads only the first that it finds.
---@param folder string the deck's
---@return string? path
---@return string base the folder in which ngspice would have been started to read it
local function find_file(folder)
  local places = { folder, "", (os.getenv "HOME" or ".") .. "/" }
  local chosen = os.getenv "SPICE_USERINIT_DIR"
  if chosen then table.insert(places, 1, from_base(chosen, folder)) end
  for _, place in ipairs(places) do
    local path = inputs.find(".spiceinit", { place }) or inputs.find("spice.rc", { place })
    if path then return path, place == "" and "" or folder end
  end
  return nil, folder
end

---@param text string
---@return string[]
local function words_of(text)
  local words = {}
  text = text:gsub('"([^"]*)"', function(quoted) return (quoted:gsub(" ", "\0")) end)
  for word in text:gmatch "%S+" do
    words[#words + 1] = word:gsub("\0", " ")
  end
  return words
end

---@class StartupState
---@field base string
---@field sourcepath string[]
---@field behavior string
---@field seen table<string, boolean>

---@param state StartupState
---@param list string
local function set_sourcepath(state, list)
  local folders = {}
  for _, word in ipairs(words_of(list)) do
    local added = word == "$sourcepath" and state.sourcepath or { from_base(word, state.base) }
    table.move(added, 1, #added, #folders + 1, folders)
  end
  state.sourcepath = folders
end

---@param state StartupState
---@param path? string
local function follow_commands(state, path)
  if not path or state.seen[path] then return end
  state.seen[path] = true
  for command, rest in inputs.read(path):gmatch "(%S+)([^\r\n]*)" do
    command = command:lower()
    if command == "set" or command == "setcs" then
      local list = rest:match "%ssourcepath%s*=%s*%((.-)%)" or rest:match "%ssourcepath%s*=%s*(%S+)"
      if list then set_sourcepath(state, list) end
      state.behavior = rest:lower():match '%sngbehavior%s*=%s*"?(%w+)' or state.behavior
    elseif command == "unset" and rest:find "%sngbehavior" then
      state.behavior = ""
    elseif command == "source" and rest:find "%S" then
      local name = from_base(words_of(rest)[1] or "", ""):sub(1, -2)
      follow_commands(state, inputs.find(name, { state.base, table.unpack(state.sourcepath) }))
    end
  end
end

---@param deck string its path
---@return Startup
function startup.read(deck)
  local folder = paths.folder(deck)
  local path, base = find_file(folder)
  local state = { base = base, sourcepath = {}, behavior = "", seen = {} }
  follow_commands(state, path)
  local first = { folder, table.unpack(state.sourcepath) }
  local input_folder = os.getenv "NGSPICE_INPUT_DIR"
  if input_folder then first[#first + 1] = from_base(input_folder, folder) end
  return {
    first = first,
    last = { "" },
    lib_includes = (state.behavior:find "lt" or state.behavior:find "ps") ~= nil,
    path = path,
  }
end

return startup
