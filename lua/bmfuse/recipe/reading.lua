-- The parameter set "read": files, how to read them, and what to join to them.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local verb = require "bmfuse.lang.verb"

local reading = {}

local SEPARATORS = { comma = ",", semicolon = ";", tab = "\t", bar = "|", space = " " }

---@return table a declaration for `params`
function reading.parameters()
  local declared = {}
  for _, option in ipairs(verb.of[bmfuse.read].options) do
    declared[option[1]] = {
      type = option.type == "boolean" and "boolean" or nil,
      list = option.list,
      help = option.help,
      choices = option.type == "string" and option.choices or nil,
    }
  end
  declared.separator.choices = require("bmfuse.util.text").sorted_keys(SEPARATORS)
  declared.data =
    { type = "file", list = true, required = true, help = "files or globs; - is standard input" }
  declared.join =
    { type = "file", list = true, help = "files whose columns go beside those, such as the inputs" }
  declared.on = { list = true, help = "the key columns of the join; by default all that both have" }
  return declared
end

---@param word? string|number
---@return (string|number)?
local function point_of(word)
  if type(word) ~= "string" or word == "last" or word == "all" then return word end
  local point, advice = require("bmfuse.util.words").read(word, "number")
  if type(point) == "number" then return point end
  log.stop(2, "at=%s must be a number, last or all%s", word, advice and "; " .. advice or "")
end

---@param p any
---@return Data
function reading.read(p)
  local request = { table.unpack(p.data) }
  for _, option in ipairs(verb.of[bmfuse.read].options) do
    request[option[1]] = p[option[1]]
  end
  request.separator, request.at = SEPARATORS[p.separator or false], point_of(p.at)
  request.header = p.header and p.header ~= "false" and (tonumber(p.header) or p.header)
  if p.on and not p.join then log.stop(2, "on= would be ignored without join=") end
  local rows = bmfuse.read(request)
  return p.join and rows:join { bmfuse.read(p.join), on = p.on } or rows
end

return reading
