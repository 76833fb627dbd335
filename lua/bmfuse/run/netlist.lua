-- Reads a netlist with every file that it includes.
local inputs = require "bmfuse.run.inputs"
local log = require "bmfuse.log"
local paths = require "bmfuse.paths"
local syntax = require "bmfuse.run.syntax"
local system = require "bmfuse.native.system"

local netlist = {}

---@class NetlistFile
---@field path string
---@field name string plain and unique; what its copy is called
---@field content string
---@field marks Mark[]

---@class Netlist
---@field files NetlistFile[] the netlist itself first
---@field absent {file: NetlistFile, mark: Mark, name: string}[] includes that were not found

---@class Reading: Netlist
---@field known table<string, NetlistFile>
---@field spellings fun(name: string): string[]

---@param file NetlistFile
---@param mark Mark
---@return string such as "amp.cir line 12"
function netlist.locate(file, mark)
  local _, newlines = file.content:sub(1, mark.from):gsub("\n", "")
  return ("%s line %d"):format(file.path, newlines + 1)
end

---@param name string
---@return string with ~ and environment variables replaced, as simulators do
local function expand(name)
  name = name:gsub("^~/", function() return (os.getenv "HOME" or "~") .. "/" end)
  return (name:gsub("%${([%w_]+)}", os.getenv):gsub("%$([%w_]+)", os.getenv))
end

---@param path string
---@return string
local function read_text(path)
  local content = inputs.read(path)
  if content:find("\0", 1, true) then
    log.fail("%s is not plain text; if it is UTF-16, as LTspice may write, save it as UTF-8", path)
  end
  return (content:gsub("^\xEF\xBB\xBF", "", 1))
end

local load_file

---@param reading Reading
---@param file NetlistFile
---@param mark Mark
local function follow(reading, file, mark)
  local folders = { paths.folder(file.path), paths.folder(reading.files[1].path), "" }
  mark.targets = {}
  for _, name in ipairs(reading.spellings(mark.name)) do
    local path = inputs.find(expand(name), folders)
    if path then
      mark.targets[name] = load_file(reading, path, mark)
    elseif mark.kind == "include" then
      reading.absent[#reading.absent + 1] = { file = file, mark = mark, name = name }
    end
  end
end

---@param reading Reading
---@param path string
---@param origin Mark|{kind: string} the line that names it
---@return NetlistFile
function load_file(reading, path, origin)
  local identity = (system.real_path(path) or path) .. (origin.in_subcircuit and "\0local" or "")
  if reading.known[identity] then return reading.known[identity] end
  local is_text, number = origin.kind == "include", #reading.files + 1
  local name = inputs.plain_name(path)
  -- ngspice lowers the case of some file names.
  local file = {
    path = path,
    name = number == 1 and name or ("%d_%s"):format(number, name:lower()),
    content = is_text and read_text(path) or inputs.read(path),
    marks = {},
  }
  reading.known[identity], reading.files[number] = file, file
  if is_text then
    file.marks = syntax.marks(file.content, {
      spectre = path:find "%.scs$" ~= nil,
      in_section = origin.in_section,
      in_subcircuit = origin.in_subcircuit,
    })
  end
  for _, mark in ipairs(file.marks) do
    if mark.kind ~= "parameter" and mark.kind ~= "placeholder" then follow(reading, file, mark) end
  end
  return file
end

---@param path string
---@param spellings? fun(name: string): string[] what a file name with placeholders can become
---@return Netlist
function netlist.read(path, spellings)
  local reading = {
    files = {},
    absent = {},
    known = {},
    spellings = spellings or function(name) return { name } end,
  }
  load_file(reading, path, { kind = "include" })
  return { files = reading.files, absent = reading.absent }
end

---The names that a plan can set, in order of appearance.
---@param circuit Netlist
---@return string[] all
---@return string[] likely those that look like random variables
function netlist.names(circuit)
  local all, likely, in_all, in_likely = {}, {}, {}, {}
  for _, file in ipairs(circuit.files) do
    for _, mark in ipairs(file.marks) do
      local key = mark.name:lower()
      local is_placeholder = mark.kind == "placeholder" and not mark.in_comment
      if (is_placeholder or mark.kind == "parameter") and not in_all[key] then
        in_all[key], all[#all + 1] = true, mark.name
      end
      local is_zero = mark.value and tonumber(mark.value:match "^[{']?(.-)[}']?$") == 0
      if (is_placeholder or is_zero and not mark.in_section) and not in_likely[key] then
        in_likely[key], likely[#likely + 1] = true, mark.name
      end
    end
  end
  return all, likely
end

return netlist
