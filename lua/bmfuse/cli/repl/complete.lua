-- Tab completion of verbs, options, choices, column names and paths. It runs none of the code.
local paths = require "bmfuse.util.paths"
local read_context = require "bmfuse.cli.repl.context"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local KEYWORDS = {
  "and",
  "break",
  "do",
  "else",
  "elseif",
  "end",
  "false",
  "for",
  "function",
  "if",
  "in",
  "local",
  "nil",
  "not",
  "or",
  "repeat",
  "return",
  "then",
  "true",
  "until",
  "while",
}

local PATH_WORDS = {
  "path",
  "file",
  "folder",
  "netlist",
  "^out$",
  "^read$",
  "^read_model$",
  "^io%.open$",
  "^io%.lines$",
}

---@param chain string such as "model.info"
---@return any
local function look_up(chain)
  local object = _G
  for name in chain:gmatch "[^.]+" do
    if type(object) ~= "table" then return nil end
    if value.kind(object) == "table" then
      object = rawget(object, name)
    else
      local ok, member = pcall(function() return object[name] end)
      object = ok and member or nil
    end
  end
  return object
end

---@param callee? string
---@return Verb?
local function declaration_of(callee)
  local receiver, method = (callee or ""):match "^(.*):([%w_]+)$"
  if not method then return callee and verb.of[look_up(callee)] end
  local class = value.classes[value.kind(look_up(receiver))]
  if class then return verb.of[class.methods[method]] end
  for _, declaration in ipairs(verb.all) do
    if declaration.name:match ":(.*)" == method then return declaration end
  end
end

---@param options? Option[]
---@param name? string
---@return Option?
local function named(options, name)
  for _, option in ipairs(options or {}) do
    if option[1] == name then return option end
  end
end

---The options that the innermost table takes, and the option that the cursor gives a value to.
---@param context Context
---@return Option[]? options
---@return Option? current
local function declared_at(context)
  local declaration, options, current
  for _, bracket in ipairs(context.brackets) do
    if bracket.callee then
      declaration = declaration_of(bracket.callee)
      current = declaration and { fields = declaration.options, items = declaration.items }
    else
      current = bracket.key and named(options, bracket.key) or current
    end
    if bracket.mark == "{" then
      options = current and current.fields
      current = current and (current.items or current.list and current) or nil
    elseif declaration and bracket.callee then
      options = nil
      current = (declaration.arguments or {})[bracket.position] or current
    end
  end
  if context.callee then
    declaration = declaration_of(context.callee)
    return nil, declaration and ((declaration.arguments or {})[1] or declaration.items)
  end
  return options, context.key and named(options, context.key) or current
end

---@param names string[]
---@param prefix string
---@return string[]
local function starting_with(names, prefix)
  local matches = {}
  for _, name in ipairs(names) do
    if type(name) == "string" and name:sub(1, #prefix) == prefix then
      matches[#matches + 1] = name
    end
  end
  return matches
end

---The columns of the tables that the code names, or else of every table at hand.
---@param code string
---@return string[]
local function column_names(code)
  local of_named, of_all = {}, {}
  for name, object in pairs(_G) do
    if value.kind(object) == "data" and type(name) == "string" then
      local is_named = code:find("%f[%w_]" .. name:gsub("%p", "%%%0") .. "%f[^%w_]%s*[^=%s]")
      local names, list = object:names(), is_named and of_named or of_all
      table.move(names, 1, #names, #list + 1, list)
    end
  end
  return of_named[1] and of_named or of_all
end

---@param typed string
---@return integer offset where the last part of the path starts
---@return string[]
local function complete_path(typed)
  local folder = paths.folder(typed)
  local prefix, matches = typed:sub(#folder + 1), {}
  for _, name in ipairs(starting_with(paths.entries(folder), prefix)) do
    if prefix ~= "" or not name:find "^%." then
      matches[#matches + 1] = paths.is_file(folder .. name) and name or name .. "/"
    end
  end
  return #folder, matches
end

---@param context Context
---@param option? Option
---@return boolean
local function wants_path(context, option)
  local inner = context.brackets[#context.brackets]
  local callee = context.callee or not context.key and inner and inner.callee
  for _, word in ipairs(PATH_WORDS) do
    if (option and option[1] or ""):find(word) or (callee or ""):find(word) then return true end
  end
  return option ~= nil and (option.type or ""):find "model" ~= nil
end

---@param code string
---@param context Context
---@return integer start
---@return string[]
local function complete_string(code, context)
  local typed, quote = code:sub(context.quote + 1), code:sub(context.quote, context.quote)
  local _, option = declared_at(context)
  local choices, offset, matches = option and option.choices, 0, {}
  if not wants_path(context, option) or choices then
    matches = starting_with(choices or column_names(code), typed)
  end
  if not matches[1] and not choices then
    offset, matches = complete_path(typed)
  end
  for i, match in ipairs(matches) do
    matches[i] = match:gsub("[\\" .. quote .. "]", "\\%0")
  end
  if #matches == 1 and not matches[1]:find "/$" then matches[1] = matches[1] .. quote end
  return context.quote + 1 + offset, matches
end

---@param before string code that ends with the . or :
---@return string[]
local function member_names(before)
  local chain, separator = before:match "([%w_.]*)([.:])$"
  local object = chain:find "^[%a_]" and look_up(chain) or nil
  local class = value.classes[value.kind(object)]
  if chain == "" and separator == ":" then
    -- The result of a call: its verb says what kind it is.
    local call = before:match "([%w_.:]+)%s*%b():$"
      or before:match "([%w_.:]+)%s*%b{}:$"
      or before:match '([%w_.:]+)%s*%b"":$'
    local declaration = declaration_of(call)
    class = declaration and value.classes[(declaration.returns or ""):match "[%w_]*"]
  end
  if class and separator == ":" then return text.sorted_keys(class.methods) end
  if type(object) == "string" then object = string end
  return type(object) == "table" and text.sorted_keys(object) or {}
end

---@param before string
---@param context Context
---@return string[] the options not yet given, when the cursor is where a name would start
local function option_names(before, context)
  local inner, names = context.brackets[#context.brackets], {}
  if not inner or inner.mark ~= "{" or not before:find "[{,]%s*$" then return names end
  for _, option in ipairs(declared_at(context) or {}) do
    if not inner.used[option[1]] then names[#names + 1] = option[1] .. " = " end
  end
  return names
end

---@param code string everything before the cursor, earlier lines of the statement included
---@return integer start where the word starts
---@return string[] candidates what may replace it
return function(code)
  local context = read_context(code)
  if context.quote then return complete_string(code, context) end
  local word = code:sub(-200):match "[%w_]*$"
  local before = code:sub(1, #code - #word)
  if before:find "[.:]$" and not before:find "%.%.$" then
    return #before + 1, starting_with(member_names(before:sub(-2000)), word)
  end
  local matches = starting_with(option_names(before, context), word)
  if not matches[1] then
    matches = starting_with(KEYWORDS, word)
    for _, name in ipairs(starting_with(text.sorted_keys(_G), word)) do
      matches[#matches + 1] = name
    end
  end
  return #before + 1, matches
end
