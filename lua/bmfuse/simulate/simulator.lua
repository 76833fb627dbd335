-- Works out the command of a run, and all else that the simulator needs in its folder.
local columns = require "bmfuse.simulate.columns"
local command = require "bmfuse.simulate.command"
local deck = require "bmfuse.netlist.deck"
local decks = require "bmfuse.simulate.decks"
local inputs = require "bmfuse.util.inputs"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.plan"
local deck_files = require "bmfuse.simulate.deck_files"
local ngspice = require "bmfuse.simulate.ngspice"
local paths = require "bmfuse.util.paths"
local resolve = require "bmfuse.netlist.resolve"
local startup = require "bmfuse.netlist.startup"
local system = require "bmfuse.native.system"
local template = require "bmfuse.simulate.template"
local text = require "bmfuse.util.text"

local simulator = {}

---@class Simulator
---@field template Template
---@field given string[] the command as it was written
---@field words (fun(cells: string[]): string)[] the command
---@field results? string the file to read in a run's folder; by default the output
---@field format? string
---@field is_ngspice boolean whether the command is ngspice itself
---@field start_up? Startup when it runs ngspice, even through a wrapper
---@field programs string[] the paths of those that it runs
---@field covered table<string, boolean> the real paths that `unrecorded_digest` took in
---@field remarks Remark[] on the deck

---@param bound Template
---@param options table
local function add_files(bound, options)
  local folder = paths.folder(options.netlist)
  local home = system.real_path(folder .. ".") .. "/"
  for _, name in ipairs(options.files or {}) do
    local path = inputs.find(name, { "", folder }) or name
    local content, absolute = inputs.read(path), inputs.absolute(path)
    local is_below = absolute:sub(1, #home) == home
    local copy = is_below and absolute:sub(#home + 1) or inputs.base_name(path)
    template.add_file(bound, copy, content)
  end
end

---@param bound Template
---@param context DeckContext
local function add_start_up(bound, context)
  local start_up, own = context.start_up, nil
  ---@cast start_up Startup
  if start_up.path then
    local script =
      deck_files.read(start_up.path, { search = start_up, is_script = true, prefix = "s" })
    own = template.add_script(bound, script)
    decks.report(context, script, true)
    bound.circuits[#bound.circuits + 1] = script
  end
  if not context.beside[".spiceinit"] then
    template.add_file(bound, ".spiceinit", ngspice.start_up(own))
  end
  local spinit = ngspice.moved_spinit()
  if spinit then template.identify(bound, "spinit", paths.content(spinit) or "") end
end

---@param plan Columns
---@param circuit Deck
local function report_unused(plan, circuit)
  local path, unused = circuit.path, columns.unused(plan)
  if #plan.used == 0 then
    log.fail(
      "simulate: %s uses no column of %s, so every run would be the same; write "
        .. "`.param %s=0` or @%s@ in it",
      path,
      plan.data.source,
      unused[1] or "x",
      unused[1] or "x"
    )
  elseif #unused > 0 and deck.is_news(circuit, text.list(unused)) then
    log.note(
      "simulate: %s does not use the %s %s",
      path,
      #unused > 1 and "columns" or "column",
      text.list(unused)
    )
  end
end

---@param self Simulator
---@param bound Template
local function identify_results(self, bound)
  template.identify(bound, "results", (self.results or "") .. "\0" .. (self.format or ""))
end

---@param self Simulator
---@param path string of the netlist
local function find_programs(self, path)
  local folders = { "", paths.folder(path) }
  for _, name in ipairs(command.programs(self.given, folders)) do
    if inputs.base_name(name):find "^ngspice" then
      self.start_up = self.start_up or startup.read(path)
    end
    local program = inputs.find_program(name)
    if name:find "/" then program = inputs.find(name, folders) end
    -- The command's digest already covers a script, and a program given by its path.
    if program and not (name == self.given[1] and command.is_whole(name, folders)) then
      self.programs[#self.programs + 1] = program
      template.identify(self.template, "program", inputs.fingerprint(program))
    end
  end
end

---@param options table those of `simulate`, with the netlist as a path
---@param circuit Deck the netlist as a value
---@return Simulator
function simulator.prepare(options, circuit)
  local words = command.words("command", options.command or ngspice.command)
  if not words[1] then log.fail "simulate: 'command' is empty" end
  if not table.concat(words, " "):find(command.NETLIST) then words[#words + 1] = command.NETLIST end
  local bound, path = template.new(options.data), options.netlist
  local resolved = resolve.for_plan("simulate", circuit, options.data)
  local self = {
    template = bound,
    given = words,
    is_ngspice = inputs.base_name(words[1]):find "^ngspice" ~= nil,
    programs = {},
    covered = {},
    remarks = resolved.remarks,
    results = options.results and (options.results:gsub(command.NETLIST, inputs.plain_name(path))),
  }
  if self.results and (self.results:find "^/" or ("/" .. self.results):find "/%.%./") then
    log.fail("simulate: 'results' must be a file in the run's own folder, not %s", self.results)
  end
  self.format = options.format or self.is_ngspice and not self.results and "ngspice" or nil
  identify_results(self, bound)
  find_programs(self, path)
  add_files(bound, options)
  local context = {
    verb = "simulate",
    path = path,
    start_up = self.start_up,
    beside = bound.staged,
    deck = circuit,
  }
  bound.reports_aborts = self.start_up and not self.is_ngspice
  decks.add(bound, context, resolved)
  if self.start_up then add_start_up(bound, context) end
  self.words = command.bind(bound, words, options)
  report_unused(bound.columns, circuit)
  return self
end

---@param self Simulator
---@param circuit Netlist read as for a folder with no record of its inputs
---@param start_up? string the file that its runs got
---@return boolean whether those runs read what the simulator alone would have
local function was_read_rightly(self, circuit, start_up)
  local right = self.start_up
  if not right then return true end
  if self.is_ngspice and right.path ~= start_up then return false end
  for _, file in ipairs(circuit.files) do
    for _, mark in ipairs(file.marks) do
      for name, target in pairs(mark.targets or {}) do
        local path = inputs.search(right, file.path, name)
        if path and system.real_path(path) ~= system.real_path(target.path) then return false end
      end
    end
  end
  return true
end

---The digest that names a folder with no record of its inputs. It covers every file that the
---netlist includes, whole, and so is slow for a large library.
---@param self Simulator
---@param options table
---@return string? digest nil when such a folder's runs would be of another circuit
---@return integer[]? the columns that its keys cover
function simulator.unrecorded_digest(self, options)
  if next(self.template.variables) then return nil end
  local bound, path = template.new(options.data), options.netlist
  local circuit = deck_files.read(path, {
    search = decks.plain_search(path),
    only_in_name = true,
    spellings = function(name) return columns.spellings(bound.columns, name) end,
  })
  local own =
    inputs.find(".spiceinit", { paths.folder(path), "", (os.getenv "HOME" or ".") .. "/" })
  if not was_read_rightly(self, circuit, own) then return nil end
  for _, file in ipairs(circuit.files) do
    self.covered[system.real_path(file.path)] = true
  end
  if own and self.is_ngspice then self.covered[system.real_path(own)] = true end
  template.add_variant(bound, "", circuit)
  bound.identity = bound.variants[""].identity
  command.bind(bound, self.given, options)
  add_files(bound, options)
  if self.is_ngspice then
    template.add_file(bound, ".spiceinit", ngspice.start_up(own and inputs.read(own)))
  end
  identify_results(self, bound)
  return native.digest(table.concat(bound.identity, "\n")), bound.columns.used
end

---@param self Simulator
---@param cells string[]
---@param prefix string[]
---@return string[]
function simulator.command(self, cells, prefix)
  local words = table.move(prefix, 1, #prefix, 1, {})
  for _, word in ipairs(self.words) do
    words[#words + 1] = word(cells)
  end
  return words
end

return simulator
