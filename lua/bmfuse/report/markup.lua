-- Builds HTML and SVG. Every string is escaped, so that users' text stays text; only what
-- markup.element and markup.verbatim return is passed through.
local text = require "bmfuse.util.text"

local markup = {}

---@class Markup
---@field source string

---Its unnamed entries are content, and its named ones attributes.
---@alias Content Markup|string|false|table

local Markup = {}

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }
local REPLACEMENT = "\u{FFFD}"

---What XML forbids, and the controls that reverse the direction of the text around them.
local UNPRINTABLE = {
  "[%z\1-\8\11\12\14-\31\127]",
  "\xEF\xBF[\xBE\xBF]",
  "\xE2\x80[\xAA-\xAE]",
  "\xE2\x81[\xA6-\xA9]",
}

---@param given string any bytes
---@return string valid UTF-8 that a page can show
function markup.printable(given)
  local parts, from = {}, 1
  while true do
    local valid, fault = utf8.len(given, from)
    if valid then break end
    parts[#parts + 1], from = given:sub(from, fault - 1), fault + 1
  end
  parts[#parts + 1] = given:sub(from)
  local shown = table.concat(parts, REPLACEMENT)
  for _, pattern in ipairs(UNPRINTABLE) do
    shown = shown:gsub(pattern, REPLACEMENT)
  end
  return shown
end

---@param given string
---@return string
local function escape(given) return (markup.printable(given):gsub('[&<>"]', ENTITIES)) end

---@param number number
---@return string a position on the page, to a tenth of a pixel
function markup.coordinate(number)
  local tenths = math.floor(number * 10 + 0.5)
  local sign, whole, tenth = tenths < 0 and "-" or "", math.abs(tenths) // 10, math.abs(tenths) % 10
  return tenth == 0 and ("%s%d"):format(sign, whole) or ("%s%d.%d"):format(sign, whole, tenth)
end

---@param source string written by this program, never by a user
---@return Markup
function markup.verbatim(source) return setmetatable({ source = source }, Markup) end

---@param content Content
---@param parts string[]
local function append(content, parts)
  if getmetatable(content) == Markup then
    parts[#parts + 1] = content.source
  elseif type(content) == "table" then
    for _, child in ipairs(content) do
      append(child, parts)
    end
  elseif content then
    parts[#parts + 1] = escape(content)
  end
end

---An element with a closing tag. An underscore in an attribute's name stands for a hyphen.
---@param tag string
---@param body table attributes by name, and content in order; false leaves either out
---@return Markup
function markup.element(tag, body)
  local attributes, parts = {}, { "<", tag }
  for name, given in pairs(body) do
    if type(name) == "string" then attributes[name] = given or nil end
  end
  for _, name in ipairs(text.sorted_keys(attributes)) do
    local given = attributes[name]
    local shown = type(given) == "number" and markup.coordinate(given) or escape(given)
    parts[#parts + 1] = (' %s="%s"'):format(name:gsub("_", "-"), shown)
  end
  parts[#parts + 1] = ">"
  append(body, parts)
  parts[#parts + 1] = ("</%s>"):format(tag)
  return markup.verbatim(table.concat(parts))
end

---`tags.p { "text" }` is markup.element("p", { "text" }).
---@type table<string, fun(body: table): Markup>
markup.tags = setmetatable({}, {
  __index = function(_, tag)
    return function(body) return markup.element(tag, body) end
  end,
})

return markup
