-- Finds and reads the files and programs that a campaign depends on.
local files = require "bmfuse.native.files"
local log = require "bmfuse.util.log"
local marks = require "bmfuse.native.marks"
local paths = require "bmfuse.util.paths"
local settings = require "bmfuse.util.settings"
local system = require "bmfuse.native.system"

local inputs = {}

---Removes "folder/.." where the file stays the same, since make compares paths as text.
---@param path string
---@return string
local function simplify(path)
  local kept = {}
  for part in path:gmatch "[^/]+" do
    if part == ".." and #kept > 0 and kept[#kept] ~= ".." then
      kept[#kept] = nil
    elseif part ~= "." then
      kept[#kept + 1] = part
    end
  end
  local simple = (path:match "^/" or "") .. table.concat(kept, "/")
  return system.real_path(simple) == system.real_path(path) and simple or path
end

---@param name string
---@param folders string[] each with its final slash, or "" for the working folder
---@return string? the path of the first file of that name
function inputs.find(name, folders)
  for _, folder in ipairs(name:find "^/" and { "" } or folders) do
    if system.identify(folder .. name) == "file" then return simplify(folder .. name) end
  end
end

---Finds the file that a name in another file stands for.
---@param search SearchPath
---@param from string the path of the file that names it
---@param name string
---@return string? path
---@return string? other a further file that the name matches
function inputs.search(search, from, name)
  local path, other = marks.search(search.first, search.last, from, name)
  return path and simplify(path), other and simplify(other)
end

---@param path string
---@return string
function inputs.base_name(path) return path:sub(#paths.folder(path) + 1) end

---A link in the last part of the path is kept, since some programs act on the name they are run by.
---@param path string of a file that exists
---@return string
function inputs.absolute(path)
  return system.real_path(paths.folder(path) .. ".") .. "/" .. inputs.base_name(path)
end

---@param name string
---@return string? the absolute path of a program on PATH
function inputs.find_program(name)
  for folder in (os.getenv "PATH" or "/usr/bin:/bin"):gmatch "[^:]+" do
    local path = folder .. "/" .. name
    if paths.is_file(path) and files.is_executable(path) then return inputs.absolute(path) end
  end
end

---A file's name in characters that every simulator and shell takes as they are.
---@param path string
---@return string
function inputs.plain_name(path)
  return (inputs.base_name(path):sub(-60):gsub("[^A-Za-z0-9_.]", "_"))
end

---Reads one of the user's files, and lists it for --depfile.
---@param path string
---@return string
function inputs.read(path)
  if system.identify(path) == "folder" then log.fail("%s is a folder, not a file", path) end
  local content, problem = paths.content(path)
  if not content then log.fail("cannot read %s", problem) end
  settings.record_read(path)
  return content --[[@as string]]
end

---@param path string
---@param size integer
---@return string its first bytes
function inputs.head(path, size)
  local file <close> = io.open(path, "rb")
  return file and file:read(size) or ""
end

---Tells two builds of a program apart without reading all of one that may be huge. A linker puts
---a digest of the whole program near its start.
---@param path string
---@return string
function inputs.fingerprint(path) return (files.stamp(path) or 0) .. inputs.head(path, 1 << 20) end

return inputs
