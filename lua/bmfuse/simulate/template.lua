-- Binds the files of a netlist to the columns of a plan, and writes the files of a run.
--
-- A file that differs from row to row is written into each run's folder. The others are copied
-- once, so that an edit in the middle of a campaign cannot mix two circuits.
local columns = require "bmfuse.simulate.columns"
local core = require "bmfuse.native.core"
local files = require "bmfuse.native.files"
local inputs = require "bmfuse.util.inputs"
local native = require "bmfuse.native.plan"
local deck_files = require "bmfuse.simulate.deck_files"
local ngspice = require "bmfuse.simulate.ngspice"
local paths = require "bmfuse.util.paths"
local text = require "bmfuse.util.text"

local template = {}

---The path to the shared copies, from a run's folder and from the copies' own folder.
local SHARED = "../common/"

---@alias Piece string|integer|fun(cells: string[]): string an integer is a position in the cells

---@class Variant the netlist of the rows that make the same choice of files, sections and models
---@field varying {name: string, pieces: Piece[]}[]
---@field identity string[] a digest for each of its files

---@class Template
---@field columns Columns
---@field choices integer[] the cells that choose a variant
---@field variants table<string, Variant> by those cells, joined by zero bytes
---@field variables table<string, string> the distribution of each of the deck's random calls
---@field reports_aborts? boolean each analysis is followed by a report of its failure
---@field in_place? boolean files that do not vary are named where they lie, not as copies
---@field shared {name: string, content: string}[]
---@field links {name: string, target: string}[]
---@field staged table<string, boolean> the names that a run's folder starts with
---@field circuits Netlist[] all that was read
---@field identity string[] all that decides a run's result, but for its variant and its row

---What the deck gets for the standard normal value of a random call that is not normal.
---@type table<string, fun(z: number): string>
local TRANSFORMS = {
  uniform = function(z) return core.exact(native.uniform(z)) end,
  ["two-point"] = function(z) return z > 0 and "1" or z < 0 and "-1" or "0" end,
}

---@param data any
---@param verb? string for messages
---@return Template
function template.new(data, verb)
  return {
    columns = columns.new(data, verb),
    choices = {},
    variants = {},
    variables = {},
    shared = {},
    links = {},
    staged = {},
    circuits = {},
    identity = {},
  }
end

---@class Binding
---@field template Template
---@field exact table<string, boolean> the names of Spectre's parameters
---@field varies table<NetlistFile, boolean> the files that hold a column, or include one that does

---@param binding Binding
---@param mark Mark
---@return integer? the position of the column that fills it
local function column_for(binding, mark)
  if mark.kind ~= "parameter" and mark.kind ~= "placeholder" then return nil end
  local plan = binding.template.columns
  local position = columns.find(plan, mark.name)
  local name = plan.names[position]
  -- In Spectre, r and R are two parameters.
  if mark.exact_case and name ~= mark.name and binding.exact[name] then return nil end
  return position
end

---@param binding Binding
---@param mark Mark
---@return boolean
local function mark_varies(binding, mark)
  if not mark.targets then return column_for(binding, mark) ~= nil end
  return binding.varies[mark.targets[mark.name]] or mark.name:find(deck_files.PLACEHOLDER) ~= nil
end

---@param self Template
---@param circuit Netlist
---@return Binding
local function new_binding(self, circuit)
  local binding = { template = self, exact = {}, varies = { [circuit.files[1]] = true } }
  for _, file in ipairs(circuit.files) do
    for _, mark in ipairs(file.marks) do
      if mark.exact_case and mark.value then binding.exact[mark.name] = true end
    end
  end
  repeat
    local grown = false
    for _, file in ipairs(circuit.files) do
      for _, mark in ipairs(file.marks) do
        if binding.varies[file] then break end
        if mark_varies(binding, mark) then
          binding.varies[file], grown = true, true
        end
      end
    end
  until not grown
  return binding
end

---@param binding Binding
---@param file NetlistFile
---@param mark Mark
---@return Piece? nil to leave the text as it is
---@return string? what stands for it in the identity, if not itself
local function bind_value(binding, file, mark)
  local plan, position = binding.template.columns, column_for(binding, mark)
  if not position then
    if mark.kind == "placeholder" and mark.place ~= "comment" then
      columns.refuse_placeholder(plan, mark.name, deck_files.locate(file, mark))
    end
    return nil
  end
  if plan.is_text[position] then
    columns.check(plan, position, mark.place, function() return deck_files.locate(file, mark) end)
  end
  local cell, distribution = columns.use(plan, position), binding.template.variables[mark.name]
  local transform = TRANSFORMS[distribution]
  if not (transform or mark.is_base) then return cell end
  return function(cells)
    local filled = transform and transform(tonumber(cells[cell]) --[[@as number]]) or cells[cell]
    -- A power binds more tightly than a minus sign.
    return mark.is_base and filled:find "^%-" and "(" .. filled .. ")" or filled
  end,
    ("(%d %s)"):format(cell, distribution or "")
end

---@param binding Binding
---@param file NetlistFile
---@param mark Mark
---@return Piece
---@return string? what stands for it in the identity, if not itself
local function bind_file_name(binding, file, mark)
  local function reference(name)
    local target = mark.targets[name]
    if not target then return name end
    -- Verilog-A finds its own includes beside itself.
    if mark.kind == "model code" then return inputs.absolute(target.path) end
    if binding.varies[target] then return target.name end
    return binding.template.in_place and inputs.absolute(target.path) or SHARED .. target.name
  end
  if not mark.name:find(deck_files.PLACEHOLDER) then
    return reference(mark.name), mark.kind == "model code" and mark.name or nil
  end
  local plan, where = binding.template.columns, deck_files.locate(file, mark)
  local fill = columns.bind_word(plan, mark.name, where, mark.place)
  return function(cells) return reference(fill(cells)) end,
    mark.name .. "\0" .. table.concat(text.sorted_keys(mark.targets), "\0")
end

---@param binding Binding
---@param file NetlistFile
---@return Piece[]
---@return string digest
local function bind_file(binding, file)
  local pieces, identity, from = {}, {}, 1
  local function add(piece, stand_in)
    pieces[#pieces + 1], identity[#identity + 1] = piece, stand_in or piece
  end
  for _, mark in ipairs(file.marks) do
    local piece, stand_in
    if mark.kind == "analysis" then
      piece = binding.template.reports_aborts and ngspice.REPORT_ABORT or nil
    else
      piece, stand_in = (mark.targets and bind_file_name or bind_value)(binding, file, mark)
    end
    if piece then
      add(file.content:sub(from, mark.from - 1))
      add(piece, stand_in)
      from = mark.to + 1
    end
  end
  add(file.content:sub(from))
  return pieces, native.digest(table.concat(identity, "\0"))
end

---Adds an input to the campaign's digest, so that cached results go stale when it changes.
---@param self Template
---@param label string
---@param content string
function template.identify(self, label, content)
  self.identity[#self.identity + 1] = label .. "=" .. native.digest(content)
end

---@param self Template
---@param choice string
---@param circuit Netlist
function template.add_variant(self, choice, circuit)
  local binding, variant = new_binding(self, circuit), { varying = {}, identity = {} }
  for i, file in ipairs(circuit.files) do
    local pieces, digest = bind_file(binding, file)
    variant.identity[i] = file.name .. "=" .. digest
    if binding.varies[file] then
      table.insert(variant.varying, { name = file.name, pieces = pieces })
      self.staged[file.name] = true
    else
      table.insert(self.shared, { name = file.name, content = table.concat(pieces) })
    end
  end
  self.variants[choice] = variant
end

---Gives each run the files that a script of commands names. Their placeholders are not filled.
---@param self Template
---@param script Netlist
---@return string the script, naming their copies
function template.add_script(self, script)
  local no_columns = { columns = { positions = {}, names = {}, data = self.columns.data } }
  local binding, top = { template = no_columns, exact = {}, varies = {} }, nil
  for _, file in ipairs(script.files) do
    local content = table.concat((bind_file(binding, file)))
    if top then
      table.insert(self.shared, { name = file.name, content = content })
      template.identify(self, file.name, content)
    end
    top = top or content
  end
  return top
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
  self.staged[name] = true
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
---@param cells string[]
---@return {name: string, content: string}[] the files that vary, the netlist first
function template.fill(self, cells)
  local choice, found = {}, {}
  for i, cell in ipairs(self.choices) do
    choice[i] = cells[cell]
  end
  for _, file in ipairs(self.variants[table.concat(choice, "\0")].varying) do
    local filled = {}
    for i, piece in ipairs(file.pieces) do
      filled[i] = type(piece) == "function" and piece(cells) or cells[piece] or piece
    end
    found[#found + 1] = { name = file.name, content = table.concat(filled) }
  end
  return found
end

---@param self Template
---@param folder string a new one
---@param cells string[]
function template.write_run(self, folder, cells)
  files.make_folder(folder)
  for _, file in ipairs(template.fill(self, cells)) do
    files.append(folder .. "/" .. file.name, file.content)
  end
  for _, link in ipairs(self.links) do
    local path = folder .. "/" .. link.name
    if link.name:find "/" then files.make_folder(paths.folder(path)) end
    files.link(link.target, path)
  end
end

return template
