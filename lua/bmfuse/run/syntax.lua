-- Finds, in one file of SPICE or Spectre text, the places that a run fills or that name a file.
local syntax = {}

---@class Mark
---@field kind "parameter"|"placeholder"|"include"|"data"|"model code"
---@field from integer the first byte to replace
---@field to integer
---@field name string of the parameter, the placeholder or the file
---@field value? string what the netlist sets a parameter to
---@field in_comment? boolean
---@field in_section? boolean in a section of a library, which the circuit may not use
---@field in_subcircuit? boolean
---@field targets? table<string, NetlistFile> what the name of a file stands for

---@class Scan
---@field content string
---@field marks Mark[]
---@field spectre boolean
---@field depth integer of subcircuits
---@field in_section boolean
---@field in_control boolean

syntax.PLACEHOLDER = "@([A-Za-z_][A-Za-z0-9_]*)@"

---@param span string
---@return string
local function blank(span) return (" "):rep(#span) end

---@param span string
---@return string
local function hide(span) return ("#"):rep(#span) end

---The statement with comments and continuation marks blanked, so that positions still hold.
---@param statement string
---@return string
local function without_comments(statement)
  local quoted = statement:gsub('"[^"\n]*"', hide):gsub("'[^'\n]*'", hide)
  local code = statement
  for _, pattern in ipairs {
    "\n[ \t]*%*[^\n]*",
    ";[^\n]*",
    "%s%$%s[^\n]*",
    "%s//[^\n]*",
    "\n[ \t]*%+",
    "\\\r?\n",
  } do
    for from, after in quoted:gmatch("()" .. pattern .. "()") do
      code = code:sub(1, from - 1) .. (" "):rep(after - from) .. code:sub(after)
    end
  end
  return code
end

---@param scan Scan
---@param kind string
---@param from integer
---@param span string the text to replace
---@param name string
---@return Mark
local function add(scan, kind, from, span, name)
  local mark = {
    kind = kind,
    from = from,
    to = from + #span - 1,
    name = name,
    in_section = scan.in_section,
    in_subcircuit = scan.depth > 0,
  }
  scan.marks[#scan.marks + 1] = mark
  return mark
end

---@param scan Scan
---@param code string
---@param offset integer of the code in the file
local function mark_parameters(scan, code, offset)
  local flat = code:gsub("%b{}", hide):gsub("%b''", hide):gsub('%b""', hide):gsub("%b()", hide)
  flat = flat:gsub("[=<>!]=", hide)
  local found = {}
  for start, name, after in flat:gmatch "[%s,]()([%a_][%w_.#]*)%s*=%s*()" do
    found[#found + 1] = { start = start, name = name, from = after }
  end
  for i, entry in ipairs(found) do
    local last = found[i + 1] and found[i + 1].start - 1 or #code
    local value = code:sub(entry.from, last):match "^.*[^%s,]"
    if value and not entry.name:find "#" and not value:find(syntax.PLACEHOLDER) then
      add(scan, "parameter", offset + entry.from, value, entry.name).value = value
    end
  end
end

---@param code string
---@param start integer
---@return integer? from
---@return string name of the file, without quotes
---@return string rest
local function file_at(code, start)
  local from, name, rest = code:match('^%s*"()([^"]+)"(.*)', start)
  if not from then
    from, name, rest = code:match("^%s*'()([^']+)'(.*)", start)
  end
  if not from then
    from, name, rest = code:match("^%s*()([^%s)]+)(.*)", start)
  end
  return from, name, rest
end

local FILE_WORDS = {
  [".inc"] = "include",
  [".incl"] = "include",
  [".include"] = "include",
  [".lib"] = "include",
  [".hdl"] = "model code",
  ahdl_include = "model code",
}
local CONTROL_FILE_WORDS = { source = "include", osdi = "data", pre_osdi = "data", load = "data" }

---@param scan Scan
---@param word string
---@param statement string
---@return string? the kind of the file that the statement names
local function file_kind(scan, word, statement)
  if word == "include" and statement:find '^%s*%a+%s+"' then return "include" end
  return FILE_WORDS[word] or scan.in_control and CONTROL_FILE_WORDS[word] or nil
end

---@param scan Scan
---@param word string
---@param kind string
---@param code string
---@param offset integer
local function mark_file(scan, word, kind, code, offset)
  local from, name, rest = file_at(code, code:match "^%s*%S+()" or #code + 1)
  if not from then return end
  if word == ".lib" and not rest:find "%S" and not name:find "[./]" then
    scan.in_section = true
  else
    add(scan, kind, offset + from, name, name)
  end
end

---Waveforms and tables, as in `pwl file="wave.txt"`.
---@param scan Scan
---@param code string
---@param offset integer
local function mark_data_files(scan, code, offset)
  for start in code:gmatch "[Ff][Ii][Ll][Ee]%s*=()" do
    local from, name = file_at(code, start)
    if from then add(scan, "data", offset + from, name, name) end
  end
end

---@param scan Scan
---@param word string the first of a statement, in lower case
---@param statement string
local function follow_blocks(scan, word, statement)
  if scan.spectre then word = ({ inline = ".subckt", endsection = ".endl" })[word] or word end
  if scan.spectre and (word == "subckt" or word == "ends") then word = "." .. word end
  if word == ".subckt" or word == ".macro" then
    scan.depth = scan.depth + 1
  elseif word == ".ends" or word == ".eom" then
    scan.depth = math.max(scan.depth - 1, 0)
  elseif word == ".control" or word == ".endc" then
    scan.in_control = word == ".control"
  elseif word == ".endl" or scan.spectre and word == "section" then
    scan.in_section = word == "section"
  elseif word == "simulator" and statement:find "lang%s*=" then
    scan.spectre = statement:find "lang%s*=%s*spectre" ~= nil
  end
end

---@param scan Scan
---@param statement string
---@param offset integer
local function mark_placeholders(scan, statement, offset)
  local last = scan.marks[#scan.marks]
  local code = statement:find "^%s*%*" and blank(statement) or without_comments(statement)
  for from, name, after in statement:gmatch("()" .. syntax.PLACEHOLDER .. "()") do
    -- In the name of an included file, it chooses the file.
    if not (last and last.from <= offset + from and offset + from <= last.to) then
      local mark = add(scan, "placeholder", offset + from, statement:sub(from, after - 1), name)
      mark.in_comment = code:sub(from, from) ~= "@" or statement:find "^%s*//" ~= nil
    end
  end
end

---@param scan Scan
---@param statement string
---@param offset integer
local function mark_statement(scan, statement, offset)
  local word = statement:match "^%s*([%w_.]*)":lower()
  local kind = file_kind(scan, word, statement)
  if kind then
    mark_file(scan, word, kind, without_comments(statement), offset)
  elseif word:find "^%.param" or word == "parameters" then
    if scan.depth == 0 then mark_parameters(scan, without_comments(statement), offset) end
  elseif word == ".model" or word:find "^[vi]" and statement:lower():find "pwl" then
    if statement:lower():find("file", 1, true) then
      mark_data_files(scan, without_comments(statement), offset)
    end
  end
  follow_blocks(scan, word, statement)
  if statement:find("@", 1, true) then mark_placeholders(scan, statement, offset) end
end

---@param content string
---@param from integer
---@return integer the position of the newline that ends the statement, or one past the end
local function statement_end(content, from)
  local stop = content:find("\n", from, true) or #content + 1
  local ahead = stop
  while ahead < #content do
    local first = content:match("^[ \t\r]*(.?)", ahead + 1)
    local continued = first == "+"
      or ahead == stop and content:find("^\\\r?\n", stop - 1)
      or ahead == stop and content:find("^\\\r\n", stop - 2)
    if not continued and first ~= "*" and first ~= "\n" then break end
    ahead = content:find("\n", ahead + 1, true) or #content + 1
    if continued then stop = ahead end
  end
  return stop
end

---@param content string
---@param context {spectre: boolean, in_section?: boolean, in_subcircuit?: boolean} at its start
---@return Mark[] in order, none overlapping
function syntax.marks(content, context)
  local scan = {
    content = content,
    marks = {},
    spectre = context.spectre,
    in_control = false,
    depth = context.in_subcircuit and 1 or 0,
    in_section = context.in_section or false,
  }
  local from = content:find "%S"
  while from do
    local is_comment = content:find("^%*", from) or content:find("^//", from)
    local stop = is_comment and (content:find("\n", from, true) or #content + 1)
      or statement_end(content, from)
    mark_statement(scan, content:sub(from, stop - 1), from - 1)
    from = content:find("%S", stop)
  end
  table.sort(
    scan.marks,
    function(a, b) return a.from < b.from or a.from == b.from and a.to > b.to end
  )
  local apart = {}
  for _, mark in ipairs(scan.marks) do
    if #apart == 0 or apart[#apart].to < mark.from then apart[#apart + 1] = mark end
  end
  return apart
end

return syntax
