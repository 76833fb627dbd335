-- Runs an unedited deck at corners: other sections of its libraries, temperatures and supplies.
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local remarks = require "bmfuse.netlist.remarks"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local variables = require "bmfuse.netlist.variables"

local corners = {}

local TEMPERATURES = { temp = true, temperature = true }
local WAVEFORMS = { pwl = true, pulse = true, sin = true, exp = true, sffm = true, am = true }
local ABSOLUTE_ZERO = -273.15

---What the columns of a table of corners change in a deck. The others set parameters.
---@class DeckCorners
---@field rows Data
---@field sections table<string, string> by column, the section that it replaces
---@field sources table<string, string> the column of each source, by its name in lower case
---@field temperature? string its column

---@param line string
---@param column string
---@return string? the source's card with the column for its DC value; nil if it has a waveform
local function with_supply(line, column)
  local head, rest = line:match "^(%s*%S+%s+%S+%s+%S+)(.*)$"
  for word in (rest or "pwl"):lower():gsub("%b{}", ""):gmatch "[%a_][%w_]*" do
    if WAVEFORMS[word] then return nil end
  end
  local from, to = rest:lower():find "%sdc[%s=]+"
  local before, after = from and rest:sub(1, from - 1) or "", rest:sub((to or 0) + 1)
  local old = after:match "^%s*%b{}" or after:match "^%s*'[^']*'" or after:match "^%s*%S+" or ""
  if not from and old:lower():find "^%s*ac$" then old = "" end
  return ("%s dc @%s@%s%s"):format(head, column, before, after:sub(#old + 1))
end

---Calls `visit` for each line of a self-contained deck, and puts what it returns in its place.
---@param content string
---@param visit fun(line: string, word: string, place: "top"|"subcircuit"|"control"): string?
---@return string
local function each_card(content, visit)
  local title, body = content:match "^([^\n]*\n?)(.*)$"
  local depth, in_control = 0, false
  return title
    .. body:gsub("\n%s*%+", " "):gsub("[^\n]+", function(line)
      local word = (line:match "%S+" or ""):lower()
      depth = depth + (word == ".subckt" and 1 or word == ".ends" and -1 or 0)
      in_control = word == ".control" or in_control and word ~= ".endc"
      return visit(line, word, in_control and "control" or depth > 0 and "subcircuit" or "top")
    end)
end

---@param own DeckCorners
---@param line string a command, or a .dc card
---@return string? the column whose value it would override
local function overridden(own, line)
  local command, rest = line:lower():match "^%s*%.?(%a+)%s(.*)$"
  local sets = command == "set" or command == "option" or command == "options"
  if not (command == "alter" or command == "dc" or sets) then return nil end
  for word in rest:gmatch "[%w_]+" do
    local column = word == "temp" and own.temperature or not sets and own.sources[word]
    if column then return column end
    if command == "alter" then break end
  end
end

---Puts a placeholder in a self-contained deck for the temperature and each supply.
---@param self Deck
---@param content string
---@return string
function corners.apply(self, content)
  local own = value.hidden(self).corners
  if not own then return content end
  local mark = own.temperature and ("@%s@"):format(own.temperature)
  content = each_card(content, function(line, word, place)
    local column = (place == "control" or word == ".dc") and overridden(own, line)
    if column then
      log.fail(
        "%s sets '%s' itself, with `%s`; leave it out of the corners",
        self.path,
        column,
        line
      )
    elseif place == "top" and own.sources[word] then
      return with_supply(line, own.sources[word])
        or log.fail(
          "the source '%s' of %s has a waveform, so it has no one value to set; give its level "
            .. "by a .param, and name that in the corners",
          word,
          self.path
        )
    elseif mark and word == ".temp" then
      return "*"
    elseif mark and word:find "^%.opt" then
      local name = "(%s[Tt][Ee][Mm][Pp]%s*=%s*)"
      return (
        line
          :gsub(name .. "%b{}", "%10")
          :gsub(name .. "%b''", "%10")
          :gsub(name .. "%S+", "%1" .. mark)
      )
    end
  end)
  return mark and content:gsub("\n", "\n.temp " .. mark .. "\n", 1) or content
end

---@param rows Data
---@param name string
---@param least number
local function check_numbers(rows, name, least)
  for row, cell in ipairs(rows:column(name)) do
    if type(cell) ~= "number" or not (cell > least and cell < math.huge) then
      log.fail(
        "netlist: '%s' cannot be %s, as in row %d of %s",
        name,
        value.describe(cell),
        row,
        rows.source
      )
    end
  end
end

---@param plain Deck
---@param rows Data
---@return DeckCorners
local function classify(plain, rows)
  local reading, kinds, names, used, sources = deck.reading(plain), {}, {}, {}, {}
  local function add(name, kind)
    names[#names + 1], kinds[name:lower()] = name, kind
    sources[#sources + 1] = kind == "source" and name or nil
  end
  each_card(require("bmfuse.netlist.resolve").text(reading), function(_, word, place)
    if place == "top" and word:find "^[vi][%w_]*$" then add(word, "source") end
  end)
  for _, remark in ipairs(deck.remarks(reading, "section")) do
    used[#used + 1] = remark.text
    add(remark.text, "section")
  end
  for _, setting in ipairs(deck.settings(reading)) do
    -- A parameter of a source's name most likely feeds it, and perhaps others too.
    if setting.read_by_user or not kinds[setting.name:lower()] then
      add(setting.name, "parameter")
    end
  end
  local own = { rows = rows, sections = {}, sources = {} }
  for _, name in ipairs(rows:names()) do
    local key = name:lower()
    if TEMPERATURES[key] then
      check_numbers(rows, name, ABSOLUTE_ZERO)
      own.temperature = name
    elseif kinds[key] == "section" then
      own.sections[name] = name
    elseif kinds[key] then
      check_numbers(rows, name, -math.huge)
      own.sources[key] = kinds[key] == "source" and name or nil
    elseif key == "section" and #used == 1 then
      own.sections[name] = used[1]
    elseif key == "section" then
      log.fail(
        "netlist: %s uses %s%s",
        plain.path,
        text.count(#used, "library section"),
        used[1] and "; name each column after the one that it replaces: " .. text.list(used) or ""
      )
    else
      log.fail(
        "netlist: the corners set '%s', but %s has no such source, parameter or section%s.%s The "
          .. "other columns are 'section' and 'temp'",
        name,
        plain.path,
        text.suggestion(name, names),
        sources[1] and (" Its sources are %s."):format(text.list(sources)) or ""
      )
    end
  end
  return own
end

---A model of all corners has one set of inputs.
---@param self Deck
---@param choices Choices
local function check_variables(self, choices)
  local first
  for i, reading in ipairs(choices.readings) do
    remarks.refuse("netlist", reading, "fault", "absent")
    local names = {}
    for k, call in ipairs(variables.calls(reading)) do
      names[k] = call.name
    end
    table.sort(names)
    first = first or names
    if table.concat(names, " ") ~= table.concat(first, " ") then
      log.fail(
        "netlist: %s has %s with %s, but another set of %d with %s; choose sections in which \z
          the same things vary, such as corners with mismatch",
        self.path,
        text.count(#first, "random call"),
        text.list(choices.cells[1]),
        #names,
        text.list(choices.cells[i])
      )
    end
  end
end

---@param path string
---@param rows Data a row for each corner
---@return Deck
function corners.open(path, rows)
  local plain = deck.of(path)
  if #rows == 0 then log.fail("netlist: %s has no corners", rows.source) end
  remarks.refuse("netlist", deck.reading(plain), "fault", "absent", "choice")
  local obstacle = variables.obstacle(deck.reading(plain))
  if obstacle then
    log.fail(
      "netlist: corners cannot be set, because %s has %s",
      remarks.place(obstacle),
      obstacle.text
    )
  end
  local self = deck.of(path, classify(plain, rows))
  check_variables(self, require("bmfuse.netlist.resolve").choices(self, rows))
  return self
end

return corners
