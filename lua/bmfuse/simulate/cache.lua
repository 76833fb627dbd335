-- The journal of finished runs. docs/simulate.md describes the format.
--
-- Lines are only ever appended, and each carries a digest of itself, so that one cut short by a
-- crash or a full disk is passed over and harms no other.
local core = require "bmfuse.native.core"
local files = require "bmfuse.native.files"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.plan"
local paths = require "bmfuse.util.paths"

local cache = {}

local VERSION = 1
local HEADER = "bmfuse simulation cache "
local CHECK_DIGITS = 8
local SYNC_SECONDS = 1

---@class Result what one run gave
---@field failure? string why it has no measures
---@field rows integer
---@field names string[]
---@field columns (number|string)[][] for each name; NaN or "" where missing

---@class Journal
---@field path string
---@field lines table<string, string> by the run's key
---@field torn boolean whether the file ends in the middle of a line
---@field synced number when it was last forced to the disk

local SPECIAL = { nan = 0 / 0, inf = math.huge, ["-inf"] = -math.huge }

---@param cell number|string
---@return string
local function encode(cell)
  if type(cell) == "number" then return cell ~= cell and "nan" or core.exact(cell) end
  return "'" .. cell:gsub("[%%\t\r\n]", function(c) return ("%%%02X"):format(c:byte()) end)
end

---@param field string
---@return number|string
local function decode(field)
  if field:byte() ~= 39 then return SPECIAL[field] or tonumber(field .. "e0") or tonumber(field) end
  return (field:sub(2):gsub("%%(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end))
end

---@param body string
---@return string
local function check(body) return native.digest(body):sub(-CHECK_DIGITS) end

---@param path string
---@return Journal
function cache.open(path)
  if not paths.is_file(path) then core.write_file(path, HEADER .. VERSION .. "\n") end
  local content, problem = paths.content(path)
  if not content then log.fail("simulate: cannot read the cache %s", problem) end
  ---@cast content string
  local version = tonumber(content:match("^" .. HEADER .. "(%d+)\n") or "")
  if not version then
    log.fail("simulate: %s is not a simulation cache; remove it, or choose another 'cache'", path)
  elseif version ~= VERSION then
    log.fail(
      "simulate: %s is in version %d of the cache format, and this bmfuse reads version %d;"
        .. " use a newer bmfuse, or choose another 'cache'",
      path,
      version,
      VERSION
    )
  end
  local lines = {}
  for line in content:gmatch "[^\n]+" do
    local body = line:sub(CHECK_DIGITS + 2)
    if check(body) == line:sub(1, CHECK_DIGITS) then lines[body:match "^[^\t]*"] = body end
  end
  return { path = path, lines = lines, torn = content:sub(-1) ~= "\n", synced = 0 }
end

---@param journal Journal
---@param key string
---@param result Result
function cache.add(journal, key, result)
  local fields = { key, encode(result.failure or ""), result.rows }
  for j, name in ipairs(result.names) do
    fields[#fields + 1] = encode(name)
    for row = 1, result.rows do
      fields[#fields + 1] = encode(result.columns[j][row])
    end
  end
  local body = table.concat(fields, "\t")
  local durable = core.clock() > journal.synced + SYNC_SECONDS
  files.append(
    journal.path,
    (journal.torn and "\n" or "") .. check(body) .. "\t" .. body .. "\n",
    durable
  )
  if durable then journal.synced = core.clock() end
  journal.torn, journal.lines[key] = false, body
end

---@param journal Journal
---@param key string
---@return Result?
function cache.get(journal, key)
  if not journal.lines[key] then return nil end
  local next_field = journal.lines[key]:gmatch "\t([^\t]*)"
  local failure = decode(next_field())
  local result = {
    failure = failure ~= "" and failure or nil,
    rows = tonumber(next_field()),
    names = {},
    columns = {},
  }
  for name in next_field do
    local column = {}
    for row = 1, result.rows do
      column[row] = decode(next_field())
    end
    result.names[#result.names + 1], result.columns[#result.columns + 1] = decode(name), column
  end
  return result
end

return cache
