-- Paths, and the little that the command line asks of the file system.
local files = require "bmfuse.native.files"
local system = require "bmfuse.native.system"

local paths = {}

---@param path string
---@return string the folder with its final slash, or "" for a bare name
function paths.folder(path) return path:match "^.*/" or "" end

---@param path string
---@return boolean whether it is there and is not a folder
function paths.is_file(path) return (system.identify(path) or "folder") ~= "folder" end

---@param path string
---@return boolean
function paths.is_folder(path) return system.identify(path) == "folder" end

---@param folder string
---@param name string
---@return string
function paths.inside(folder, name) return folder:gsub("/+$", "") .. "/" .. name end

---@param folder string
---@return string[] its names in order, without . and ..
function paths.entries(folder)
  local names = {}
  for _, name in ipairs(system.entries(folder == "" and "." or folder)) do
    if name ~= "." and name ~= ".." then names[#names + 1] = name end
  end
  table.sort(names)
  return names
end

---@param folder string one that exists
---@return string? why no file can be written in it
function paths.folder_problem(folder)
  local problem = files.write_problem(paths.inside(folder, ".bmfuse-trial"))
  return problem and ("cannot write in %s: %s"):format(folder, problem:match "^.*: (.*)")
end

---@param folder string about to be made and filled
---@return table? for a <close> variable: after an error it removes the folder, if that is new
function paths.undo_on_error(folder)
  -- A path such as new/../old names a folder that is not there yet, but is not new.
  if system.identify(folder) or folder:find "%.%." then return nil end
  local function undo(_, problem)
    if problem and paths.is_folder(folder) then files.remove(folder) end
  end
  return setmetatable({}, { __close = undo })
end

---A script that is run through a symbolic link finds its files beside the real one.
---@param script string
---@return string
function paths.script_folder(script)
  local folder, real = paths.folder(script), system.real_path(script)
  if not real or system.identify(real) ~= "file" then return folder end
  local _, apparent = system.identify(folder .. ".")
  local _, actual = system.identify(paths.folder(real))
  return apparent == actual and folder or paths.folder(real)
end

---@param path string
---@return string? content
---@return string? problem
function paths.content(path)
  local file <close>, problem = io.open(path, "rb")
  if not file then return nil, problem end
  return file:read "a"
end

---@param path string - is standard input
---@return string? source without a byte-order mark or a #! line
---@return string? problem
function paths.script(path)
  local source, problem
  if path == "-" then
    source = io.stdin:read "a"
  else
    source, problem = paths.content(path)
  end
  return source and source:gsub("^\u{FEFF}", ""):gsub("^#[^\n]*", ""), problem or path
end

return paths
