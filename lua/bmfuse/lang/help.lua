-- The pages of help().
local describe = require "bmfuse.lang.describe"
local log = require "bmfuse.util.log"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local help = {}

---@param paragraph string
---@return string refilled, unless it is laid out as a list or as code
local function refill(paragraph)
  if paragraph:find "^[%s|*-]" or paragraph:find "\n[ |*-] " then return paragraph end
  return table.concat(text.wrap(paragraph, settings.width), "\n")
end

---@param declaration Verb
---@return string
local function page(declaration)
  local parts, rows = { describe.signature(declaration), refill(declaration.summary) }, {}
  for _, paragraph in ipairs(describe.paragraphs(declaration)) do
    parts[#parts + 1] = refill(paragraph)
  end
  for i, row in ipairs(describe.options(declaration)) do
    rows[i] = { row.name, ("%s (%s)"):format(row.help:gsub("%.$", ""), row.constraints) }
  end
  if rows[1] then parts[#parts + 1] = text.definitions(rows, settings.width) end
  local result, example = describe.result(declaration), describe.example(declaration)
  if result then parts[#parts + 1] = refill("Returns " .. result .. ".") end
  if example then parts[#parts + 1] = "Example:\n" .. example:gsub("[^\n]+", "  %0") end
  return table.concat(parts, "\n\n")
end

---@param wanted fun(declaration: Verb): any
---@return string? the names and summaries of those wanted; nil when there are none
local function summaries(wanted)
  local rows = {}
  for _, topic in ipairs(describe.topics()) do
    for _, declaration in ipairs(topic.verbs) do
      if wanted(declaration) then rows[#rows + 1] = { declaration.name, declaration.summary } end
    end
  end
  return rows[1] and text.definitions(rows, settings.width)
end

---@param owner string such as "fit" or "model"
---@return string?
local function members(owner)
  return summaries(function(declaration) return declaration.name:match "^(.-)[.:]" == owner end)
end

---@return string
local function overview()
  local rows = {}
  for i, topic in ipairs(describe.topics()) do
    local names = {}
    for j, declaration in ipairs(topic.verbs) do
      names[j] = declaration.name:match "[%w_]+$"
    end
    rows[i] = { topic.verbs[1].name:match "^.-[.:]" or "verbs", table.concat(names, " ") }
  end
  return text.definitions(rows, settings.width)
    .. "\n\n"
    .. refill [[
help(fit.fuse) explains a verb, with an example. help(fit) lists a family, help(model) the methods
of a value, and help "corner" searches. At the prompt, _ is the last result.]]
end

---@param word string
---@return string
local function search(word)
  local names, by_last_part = {}, {}
  for i, declaration in ipairs(verb.all) do
    names[i] = declaration.name
    if names[i]:gsub(":", ".") == word:gsub(":", ".") then return page(declaration) end
    if names[i]:match "[%w_]+$" == word then table.insert(by_last_part, declaration) end
  end
  -- A word such as "corner" names both a kind of value and the verb that makes one.
  local found = members(word)
      and summaries(
        function(declaration)
          return declaration.name:match "^(.-)[.:]" == word
            or declaration.name:match "[%w_]+$" == word
        end
      )
    or #by_last_part == 1 and page(by_last_part[1])
    or summaries(function(declaration)
      local words = declaration.name .. " " .. declaration.summary .. (declaration.details or "")
      return words:lower():find(word:lower(), 1, true)
    end)
  return found or log.fail("help: nothing mentions '%s'%s", word, text.suggestion(word, names))
end

---@param subject any
---@return string
function help.text(subject)
  if subject == nil then return overview() end
  if type(subject) == "string" then return search(subject) end
  if verb.of[subject] then return page(verb.of[subject]) end
  for name, family in pairs(verb.public) do
    if rawequal(family, subject) then return members(name) end
  end
  local class = value.classes[value.kind(subject)]
  if not class then
    log.fail("help: %s is not part of bmfuse; help() lists what is", value.describe(subject))
  end
  local fields, methods = {}, members(class.kind)
  for _, key in ipairs(text.sorted_keys(subject)) do
    if type(key) == "string" then fields[#fields + 1] = key end
  end
  return refill(
    ("This is %s%s."):format(
      class.description,
      fields[1] and ", with the fields " .. text.list(fields, 30) or ""
    )
  ) .. (methods and "\n\n" .. methods or "")
end

return help
