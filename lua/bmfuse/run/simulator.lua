-- Works out the command of a run, and all else that the simulator needs in its folder.
local files = require "bmfuse.native.files"
local inputs = require "bmfuse.run.inputs"
local log = require "bmfuse.log"
local netlist = require "bmfuse.run.netlist"
local ngspice = require "bmfuse.run.ngspice"
local paths = require "bmfuse.paths"
local system = require "bmfuse.native.system"
local template = require "bmfuse.run.template"
local text = require "bmfuse.text"

local simulator = {}

---@class Simulator
---@field template Template
---@field words (fun(cells: string[]): string)[] the command
---@field program string its first word
---@field results? string the file to read in a run's folder; by default the output
---@field format? string
---@field is_ngspice boolean

local NETLIST = "@netlist@"
local SCRIPT_ENDINGS = " awk bash csh il jl lua m mdl ocn pl py r rb sh tcl "

---Words from a list, or from one text in which quotes join words. Nothing else is special.
---@param option string its name, for messages
---@param given? string|string[]
---@return string[]
function simulator.words(option, given)
  if type(given) ~= "table" then given = { given } end
  if #given ~= 1 or system.identify(given[1]) == "file" then
    return table.move(given, 1, #given, 1, {})
  end
  local words, word, quote = {}, nil, nil
  for character in (given[1] .. " "):gmatch "." do
    if character == quote or not quote and character:find "[\"']" then
      quote, word = not quote and character or nil, word or ""
    elseif quote or not character:find "%s" then
      word = (word or "") .. character
    elseif word then
      words[#words + 1], word = word, nil
    end
  end
  if quote then
    log.fail("simulate: '%s' has a %s that is never closed: %s", option, quote, given[1])
  end
  for _, plain in ipairs(words) do
    if plain:find "^%d?[<>|&;]+%d?$" then
      log.fail(
        "simulate: '%s' runs without a shell, so %s means nothing; put the line in a script",
        option,
        plain
      )
    end
  end
  return words
end

---@param option string
---@param word string a program's name or path
---@param folders string[] where a relative path may start
---@return string its absolute path
function simulator.locate(option, word, folders)
  if not word:find "/" then
    local path = inputs.find_program(word)
    if path then return path end
    log.fail(
      "simulate: the program '%s' is not on PATH; %s",
      word,
      inputs.find(word, folders) and ("write ./%s"):format(word)
        or ("install it, or give its path in '%s'"):format(option)
    )
  end
  local path = inputs.find(word, folders)
  if not path then log.fail("simulate: there is no program %s, named in '%s'", word, option) end
  if not files.is_executable(path) then
    log.fail("simulate: %s, named in '%s', is not executable; use chmod +x", word, option)
  end
  return inputs.absolute(path --[[@as string]])
end

---@param path string
---@return boolean
local function is_script(path)
  local ending = path:lower():match "%.(%a+)$"
  return ending and SCRIPT_ENDINGS:find(" " .. ending .. " ", 1, true) ~= nil
    or (paths.content(path) or ""):sub(1, 2) == "#!"
end

---Scripts and programs given by path are part of the command: an edit makes old results stale.
---@param word string
---@param is_program boolean
---@param folders string[]
---@return string? path
local function file_behind(word, is_program, folders)
  local by_name = is_program and not word:find "/"
  local path
  if by_name then
    path = inputs.find_program(word)
  else
    path = inputs.find(word, folders)
  end
  return path and (is_program and not by_name or is_script(path)) and path or nil
end

---@param self Simulator
---@param words string[]
---@param name string of the netlist in a run's folder
---@param folders string[]
local function bind_command(self, words, name, folders)
  if not table.concat(words, " "):find(NETLIST) then words[#words + 1] = NETLIST end
  for i, word in ipairs(words) do
    local path = file_behind(word, i == 1, folders)
    template.identify(self.template, "word", path and inputs.read(path) or word)
    if path or i == 1 then
      local fixed = path and inputs.absolute(path) or word
      self.words[i] = function() return fixed end
    else
      self.words[i] = template.bind_word(self.template, (word:gsub(NETLIST, name)), "'command'")
    end
  end
  self.program = words[1]
end

---@param self Simulator
---@param given string[]
---@param folder string the netlist's
local function add_files(self, given, folder)
  local home = system.real_path(folder .. ".") .. "/"
  for _, name in ipairs(given) do
    local path = inputs.find(name, { "", folder }) or name
    local content, absolute = inputs.read(path), inputs.absolute(path)
    local is_below = absolute:sub(1, #home) == home
    template.add_file(
      self.template,
      is_below and absolute:sub(#home + 1) or inputs.base_name(path),
      content
    )
  end
end

---A library may well name absent files in sections that the circuit does not use, and a simulator
---may have a search path of its own.
---@param self Simulator
---@param has_search_path boolean
local function report_absent(self, has_search_path)
  for _, absent in ipairs(self.template.absent) do
    if not absent.mark.in_section then
      local words = ("simulate: %s includes %s, which is not there"):format(
        netlist.locate(absent.file, absent.mark),
        absent.name
      )
      if not has_search_path then log.fail("%s", words) end
      log.warn("%s; if the simulator finds it, a change to it will go unnoticed", words)
    end
  end
end

---@param self Simulator
---@param path string of the netlist
local function report_unused(self, path)
  local bound, unused = self.template, {}
  for position, name in ipairs(bound.names) do
    if not bound.cell_of[position] then unused[#unused + 1] = name end
  end
  if #bound.columns == 0 then
    log.fail(
      "simulate: %s uses no column of %s, so every run would be the same; write "
        .. "`.param %s=0` or @%s@ in it",
      path,
      bound.data.source,
      unused[1] or "x",
      unused[1] or "x"
    )
  elseif #unused > 0 then
    log.note(
      "simulate: %s does not use the %s %s",
      path,
      #unused > 1 and "columns" or "column",
      text.list(unused)
    )
  end
end

---@param options table those of `simulate`
---@return Simulator
function simulator.prepare(options)
  local words = simulator.words("command", options.command or ngspice.command)
  if not words[1] then log.fail "simulate: 'command' is empty" end
  local self = {
    template = template.new(options.data),
    words = {},
    is_ngspice = inputs.base_name(words[1]):find "^ngspice" ~= nil,
  }
  local name, folder =
    template.add_netlist(self.template, options.netlist), paths.folder(options.netlist)
  bind_command(self, words, name, { "", folder })
  add_files(self, options.files or {}, folder)
  local has_search_path = not self.is_ngspice
  if self.is_ngspice then
    local start_up = ngspice.start_up(folder)
    template.add_file(self.template, ".spiceinit", start_up)
    has_search_path = start_up:find "sourcepath" ~= nil
  end
  self.results = options.results and (options.results:gsub(NETLIST, name))
  if self.results and (self.results:find "^/" or ("/" .. self.results):find "/%.%./") then
    log.fail("simulate: 'results' must be a file in the run's own folder, not %s", self.results)
  end
  self.format = options.format or self.is_ngspice and not self.results and "ngspice" or nil
  template.identify(self.template, "results", (self.results or "") .. "\0" .. (self.format or ""))
  report_absent(self, has_search_path)
  report_unused(self, options.netlist)
  return self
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
