-- Binds a netlist to the columns of a plan, and writes the files of a run.
--
-- A file that differs from row to row is written into each run's folder. The others are copied
-- once, so that an edit in the middle of a campaign cannot mix two circuits.
local core = require "bmfuse.native.core"
local files = require "bmfuse.native.files"
local inputs = require "bmfuse.run.inputs"
local log = require "bmfuse.log"
local native = require "bmfuse.native.plan"
local netlist = require "bmfuse.run.netlist"
local paths = require "bmfuse.paths"
local syntax = require "bmfuse.run.syntax"
local text = require "bmfuse.text"
local value = require "bmfuse.value"

local template = {}

---The copies, as seen from a run's folder and from their own.
local SHARED = "../common/"

---@alias Piece string|integer|fun(cells: string[]): string an integer is a position in the cells

---@class Template
---@field data any the plan
---@field names string[] of its columns
---@field positions table<string, integer> of each name, and of its lower case
---@field columns integer[] the plan's columns that a run gets, in order of first use
---@field cell_of table<integer, integer> the inverse of columns
---@field varying {name: string, pieces: Piece[]}[]
---@field shared {name: string, content: string}[]
---@field links {name: string, target: string}[]
---@field identity string[] all that decides a run's result, but for its row
---@field absent {file: NetlistFile, mark: Mark, name: string}[]

---@param data any
---@return Template
function template.new(data)
  local self = {
    data = data,
    names = data:names(),
    positions = {},
    columns = {},
    cell_of = {},
    varying = {},
    shared = {},
    links = {},
    identity = {},
  }
  for position, name in ipairs(self.names) do
    self.positions[name] = position
  end
  for position, name in ipairs(self.names) do
    self.positions[name:lower()] = self.positions[name:lower()] or position
  end
  return self
end

---@param self Template
---@param name string
---@return integer? its position in a run's cells; nil when the plan has no such column
local function use_column(self, name)
  local position = self.positions[name] or self.positions[name:lower()]
  if position and not self.cell_of[position] then
    self.columns[#self.columns + 1] = position
    self.cell_of[position] = #self.columns
  end
  return self.cell_of[position]
end

---@param self Template
---@param name string
---@param where string
local function refuse_placeholder(self, name, where)
  log.fail(
    "simulate: %s has @%s@, but %s has no such column%s",
    where,
    name,
    self.data.source,
    text.suggestion(name, self.names)
  )
end

---Binds a word with placeholders, such as an argument of the command.
---@param self Template
---@param word string
---@param where string for messages
---@return fun(cells: string[]): string
function template.bind_word(self, word, where)
  local cell_of = {}
  for name in word:gmatch(syntax.PLACEHOLDER) do
    cell_of[name] = use_column(self, name) or refuse_placeholder(self, name, where)
  end
  return function(cells)
    return (word:gsub(syntax.PLACEHOLDER, function(name) return cells[cell_of[name]] end))
  end
end

---@param self Template
---@param name string of an included file
---@return string[] each that it becomes in some row
local function spellings(self, name)
  if not name:find(syntax.PLACEHOLDER) then return { name } end
  local alone, found = template.new(self.data), {}
  local fill = template.bind_word(alone, name, ("the included file %s"):format(name))
  local seen, plan = {}, value.hidden(self.data)
  for row, key in ipairs(native.keys(plan, alone.columns)) do
    if not seen[key] then found[fill(native.cells(plan, alone.columns, row))] = true end
    seen[key] = true
  end
  return text.sorted_keys(found)
end

---@param self Template
---@param mark Mark
---@param varies table<NetlistFile, boolean>
---@return boolean
local function mark_varies(self, mark, varies)
  if not mark.targets then
    return (self.positions[mark.name] or self.positions[mark.name:lower()]) ~= nil
  end
  return varies[mark.targets[mark.name]] or mark.name:find(syntax.PLACEHOLDER) ~= nil
end

---@param self Template
---@param circuit Netlist
---@return table<NetlistFile, boolean> the files that hold a column, or include one that does
local function find_varying(self, circuit)
  local varies = { [circuit.files[1]] = true }
  repeat
    local grown = false
    for _, file in ipairs(circuit.files) do
      for _, mark in ipairs(file.marks) do
        if varies[file] then break end
        if mark_varies(self, mark, varies) then
          varies[file], grown = true, true
        end
      end
    end
  until not grown
  return varies
end

---@param self Template
---@param file NetlistFile
---@param mark Mark
---@param varies table<NetlistFile, boolean>
---@return Piece? nil to leave the text as it is
---@return string? what stands for it in the identity, if not itself
local function bind_mark(self, file, mark, varies)
  if not mark.targets then
    local cell = use_column(self, mark.name)
    if not cell and mark.kind == "placeholder" and not mark.in_comment then
      refuse_placeholder(self, mark.name, netlist.locate(file, mark))
    end
    return cell
  end
  local function reference(name)
    local target = mark.targets[name]
    if not target then return name end
    -- Verilog-A finds its own includes beside itself.
    if mark.kind == "model code" then return inputs.absolute(target.path) end
    return varies[target] and target.name or SHARED .. target.name
  end
  if not mark.name:find(syntax.PLACEHOLDER) then
    return reference(mark.name), mark.kind == "model code" and mark.name or nil
  end
  local fill = template.bind_word(self, mark.name, netlist.locate(file, mark))
  return function(cells) return reference(fill(cells)) end,
    mark.name .. "\0" .. table.concat(text.sorted_keys(mark.targets), "\0")
end

---@param self Template
---@param file NetlistFile
---@param varies table<NetlistFile, boolean>
local function add_netlist_file(self, file, varies)
  local pieces, identity, from = {}, {}, 1
  local function add(piece, stand_in)
    pieces[#pieces + 1], identity[#identity + 1] = piece, stand_in or piece
  end
  for _, mark in ipairs(file.marks) do
    local piece, stand_in = bind_mark(self, file, mark, varies)
    if piece then
      add(file.content:sub(from, mark.from - 1))
      add(piece, stand_in)
      from = mark.to + 1
    end
  end
  add(file.content:sub(from))
  template.identify(self, file.name, table.concat(identity, "\0"))
  if varies[file] then
    self.varying[#self.varying + 1] = { name = file.name, pieces = pieces }
  else
    self.shared[#self.shared + 1] = { name = file.name, content = table.concat(pieces) }
  end
end

---Makes the results depend on something further.
---@param self Template
---@param label string
---@param content string
function template.identify(self, label, content)
  self.identity[#self.identity + 1] = label .. "=" .. native.digest(content)
end

---@param self Template
---@param path string
---@return string the netlist's name in a run's folder
function template.add_netlist(self, path)
  local circuit = netlist.read(path, function(name) return spellings(self, name) end)
  local varies = find_varying(self, circuit)
  for _, file in ipairs(circuit.files) do
    add_netlist_file(self, file, varies)
  end
  self.absent = circuit.absent
  return circuit.files[1].name
end

---Gives each run a file that is the same for all.
---@param self Template
---@param name string its path from a run's folder
---@param content string
function template.add_file(self, name, content)
  local copy = ("file%d_%s"):format(#self.links + 1, inputs.plain_name(name))
  local _, depth = name:gsub("/", "")
  self.shared[#self.shared + 1] = { name = copy, content = content }
  self.links[#self.links + 1] = { name = name, target = ("../"):rep(depth) .. SHARED .. copy }
  template.identify(self, name, content)
end

---@param self Template
---@param runs string the folder that holds the runs' folders
function template.write_shared(self, runs)
  files.make_folder(runs .. "/common")
  for _, file in ipairs(self.shared) do
    local path = runs .. "/common/" .. file.name
    if paths.content(path) ~= file.content then core.write_file(path, file.content) end
  end
end

---@param self Template
---@param row integer
---@return string[]
function template.cells(self, row)
  return native.cells(value.hidden(self.data), self.columns, row)
end

---@param self Template
---@param folder string a new one
---@param cells string[]
function template.write_run(self, folder, cells)
  files.make_folder(folder)
  for _, file in ipairs(self.varying) do
    local filled = {}
    for i, piece in ipairs(file.pieces) do
      filled[i] = type(piece) == "function" and piece(cells) or cells[piece] or piece
    end
    files.append(folder .. "/" .. file.name, table.concat(filled))
  end
  for _, link in ipairs(self.links) do
    local path = folder .. "/" .. link.name
    if link.name:find "/" then files.make_folder(paths.folder(path)) end
    files.link(link.target, path)
  end
end

return template
