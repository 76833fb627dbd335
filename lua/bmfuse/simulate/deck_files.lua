-- Reads a netlist with every file that it names, and finds the marks in each.
local inputs = require "bmfuse.util.inputs"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.marks"
local system = require "bmfuse.native.system"

local deck_files = {}

deck_files.PLACEHOLDER = "@([A-Za-z_][A-Za-z0-9_]*)@"

---@class Mark src/netlist/marks.h explains the kinds, the places and the flags
---@field kind "parameter"|"placeholder"|"include"|"data"|"model code"|"analysis"|"shell"
---@field place "comment"|"value"|"command"|"name"|"keyword"
---@field from integer the first byte to replace
---@field to integer
---@field name string of the parameter, the placeholder or the file
---@field value? string what the netlist sets a parameter to
---@field in_section? boolean in a section of a library, which the circuit may not use
---@field in_subcircuit? boolean
---@field exact_case? boolean
---@field is_base? boolean
---@field beyond_name? boolean
---@field targets? table<string, NetlistFile> what the name of a file stands for

---@class NetlistFile
---@field path string
---@field name string plain and unique; what its copy is called
---@field content string
---@field marks Mark[]

---@alias Mention {file: NetlistFile, mark: Mark, name: string, path?: string, other?: string}

---@class Netlist
---@field files NetlistFile[] the netlist itself first
---@field absent Mention[] files that were not found
---@field ambiguous Mention[] names that match another file too

---@class ReadOptions
---@field search SearchPath
---@field lib_includes? boolean
---@field spellings? fun(name: string): string[] what a file name with placeholders can become
---@field content? string stands for the top file
---@field is_script? boolean the top file holds commands alone
---@field prefix? string for the names of the copies
---@field only_in_name? boolean passes over the marks that are `beyond_name`

---@class Reading: Netlist
---@field known table<string, NetlistFile>
---@field options ReadOptions

local FILE_KINDS = { include = true, data = true, ["model code"] = true }
local STANDARD_HEADERS = { disciplines = true, discipline = true, constants = true }
local CONTROL = ".control\n"

---@param file NetlistFile
---@param mark Mark
---@return string such as "amp.cir line 12"
function deck_files.locate(file, mark)
  local _, newlines = file.content:sub(1, mark.from - 1):gsub("\n", "")
  return ("%s line %d"):format(file.path, newlines + 1)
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

---@param content string of a start-up file
---@return Mark[]
local function script_marks(content)
  local marks = {}
  for _, mark in ipairs(native.find(CONTROL .. content, {})) do
    mark.from, mark.to = mark.from - #CONTROL, mark.to - #CONTROL
    if mark.kind ~= "placeholder" then marks[#marks + 1] = mark end
  end
  return marks
end

---@param content string of Verilog-A
---@return Mark[] its includes, and the tables that it reads
local function model_code_marks(content)
  local marks = {}
  local function add(kind, from, name)
    marks[#marks + 1] = { kind = kind, from = from, name = name, beyond_name = true }
  end
  for from, name in content:gmatch '`include%s*"()([^"\n]+)"' do
    if not STANDARD_HEADERS[name:match "^[^.]*"] then add("model code", from, name) end
  end
  for from, name in content:gmatch '%$table_model%s*%([^";]*"()([^"\n]+%.[^"\n]+)"' do
    add("data", from, name)
  end
  return marks
end

local load_file

---@param reading Reading
---@param file NetlistFile
---@param mark Mark
local function follow(reading, file, mark)
  local spellings = reading.options.spellings
  mark.targets = {}
  for _, name in ipairs(spellings and spellings(mark.name) or { mark.name }) do
    local path, other = inputs.search(reading.options.search, file.path, name)
    local mention = { file = file, mark = mark, name = name, path = path, other = other }
    if other then table.insert(reading.ambiguous, mention) end
    if path then
      mark.targets[name] = load_file(reading, path, mark)
    else
      table.insert(reading.absent, mention)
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
  local options, is_text, number = reading.options, origin.kind == "include", #reading.files + 1
  local name = inputs.plain_name(path)
  -- ngspice lowers the case of some file names.
  local file = {
    path = path,
    name = number == 1 and name or ("%s%d_%s"):format(options.prefix or "", number, name:lower()),
    content = number == 1 and options.content or is_text and read_text(path) or inputs.read(path),
    marks = {},
  }
  reading.known[identity], reading.files[number] = file, file
  if number == 1 and options.is_script then
    file.marks = script_marks(file.content)
  elseif is_text then
    file.marks = native.find(file.content, {
      has_title = number == 1,
      spectre = path:find "%.scs$" ~= nil,
      lib_includes = options.lib_includes,
      in_section = origin.in_section,
      in_subcircuit = origin.in_subcircuit,
    })
  end
  -- Model source is not copied, so its includes are followed but its placeholders are never filled.
  local marks = origin.kind == "model code" and model_code_marks(file.content) or file.marks
  for _, mark in ipairs(marks) do
    if FILE_KINDS[mark.kind] and not (mark.beyond_name and options.only_in_name) then
      follow(reading, file, mark)
    end
  end
  return file
end

---@param path string
---@param options ReadOptions
---@return Netlist
function deck_files.read(path, options)
  local reading = { files = {}, absent = {}, ambiguous = {}, known = {}, options = options }
  load_file(reading, path, { kind = "include" })
  return { files = reading.files, absent = reading.absent, ambiguous = reading.ambiguous }
end

return deck_files
