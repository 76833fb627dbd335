-- How the installed recipes inspect and convert are told what to read.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local reading = {}

local SEPARATORS = { comma = ",", semicolon = ";", tab = "\t", bar = "|", space = " " }

---@param own table the recipe's further parameters
---@return any
function reading.params(own)
  for _, option in ipairs(verb.of[bmfuse.read].options) do
    own[option[1]] = {
      list = option.list,
      help = option.help,
      choices = option.type == "string" and option.choices or nil,
    }
  end
  own.separator.choices = require("bmfuse.util.text").sorted_keys(SEPARATORS)
  own.data =
    { type = "file", list = true, required = true, help = "files or globs; - is standard input" }
  own.join =
    { type = "file", list = true, help = "files whose columns go beside those, such as the inputs" }
  own.on = { list = true, help = "the key columns of the join; by default all that both have" }
  return bmfuse.params(own)
end

---@param p any
---@return Data
function reading.read(p)
  local request = { table.unpack(p.data) }
  for _, option in ipairs(verb.of[bmfuse.read].options) do
    request[option[1]] = p[option[1]]
  end
  request.separator, request.at = SEPARATORS[p.separator or false], tonumber(p.at or "") or p.at
  request.header = p.header and p.header ~= "false" and (tonumber(p.header) or p.header)
  if p.on and not p.join then log.stop(2, "on= would be ignored without join=") end
  local rows = bmfuse.read(request)
  return p.join and rows:join { bmfuse.read(p.join), on = p.on } or rows
end

---@param rows Data
function reading.warn_of_repeats(rows)
  local seen, repeats, first = {}, 0, nil
  for row, group in ipairs((native.group(value.hidden(rows), rows:names()))) do
    if group > 0 and seen[group] then
      repeats, first = repeats + 1, first or row
    end
    seen[group] = true
  end
  if first then
    log.warn(
      "%d rows repeat an earlier one (first at %s); a fit leaves them out",
      repeats,
      native.locate(value.hidden(rows), first)
    )
  end
end

return reading
