-- The words of the simulator's command, and the programs and scripts behind them.
local columns = require "bmfuse.simulate.columns"
local files = require "bmfuse.native.files"
local inputs = require "bmfuse.util.inputs"
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"
local system = require "bmfuse.native.system"
local template = require "bmfuse.simulate.template"

local command = {}

command.NETLIST = "@netlist@"
local SCRIPT_ENDINGS = " awk bash csh il jl lua m mdl ocn pl py r rb sh tcl "
-- Which simulator a script runs is guessed from the simulator's name.
local SIMULATORS = { "ngspice", "Xyce", "spectre", "hspice" }

---Words from a list, or from one text in which quotes join words. Nothing else is special.
---@param option string its name, for messages
---@param given? string|string[]
---@return string[]
function command.words(option, given)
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
function command.locate(option, word, folders)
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
    or paths.is_file(path) and inputs.head(path, 2) == "#!"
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

---@param word string the first of the command
---@param folders string[]
---@return boolean whether the whole file is part of the command's identity
function command.is_whole(word, folders) return file_behind(word, true, folders) ~= nil end

---@param words string[]
---@param folders string[]
---@return string[] the names of the programs that the command runs, as far as they show
function command.programs(words, folders)
  local names, said = { words[1] }, {}
  for i, word in ipairs(words) do
    local path = file_behind(word, i == 1, folders)
    said[i] = path and is_script(path) and ("\n" .. inputs.read(path)):gsub("\n%s*#[^\n]*", "")
      or i > 1 and word
      or ""
  end
  for word in table.concat(said, "\n"):gmatch "[%w_./+-]+" do
    for _, name in ipairs(SIMULATORS) do
      if inputs.base_name(word) == name then names[#names + 1] = word end
    end
  end
  return names
end

---@param bound Template
---@param words string[]
---@param options table those of `simulate`
---@return (fun(cells: string[]): string)[]
function command.bind(bound, words, options)
  local folders, filled = { "", paths.folder(options.netlist) }, {}
  for i, word in ipairs(words) do
    local path = file_behind(word, i == 1, folders)
    template.identify(bound, "word", path and inputs.read(path) or word)
    if path or i == 1 then
      local fixed = path and inputs.absolute(path) or word
      filled[i] = function() return fixed end
    else
      -- A launcher may hand its words to a shell, and the word after -c is a line for one.
      local meets_shell = options.launcher or word:find "%s" or words[i - 1]:find "^%-%l*c$"
      word = word:gsub(command.NETLIST, inputs.plain_name(options.netlist))
      filled[i] = columns.bind_word(bound.columns, word, "'command'", meets_shell and "command")
    end
  end
  return filled
end

return command
