-- `read`: a table of samples from one file or several.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.read"
local paths = require "bmfuse.util.paths"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local verb = require "bmfuse.lang.verb"

local MOST_REMARKS = 12

---@param pattern string
---@return string[] in natural order: run2 before run10
local function expand(pattern)
  if not pattern:find "[*?[]" or paths.is_file(pattern) then return { pattern } end
  local found, key = {}, {}
  for _, path in ipairs(native.glob(pattern)) do
    if not path:find "/$" then
      found[#found + 1] = path
      key[path] = path:gsub("%d+", function(digits) return ("0"):rep(24 - #digits) .. digits end)
    end
  end
  if not found[1] then log.fail("no file matches %s", pattern) end
  table.sort(found, function(a, b) return key[a] < key[b] or key[a] == key[b] and a < b end)
  return found
end

---@param path string
local function refuse_absent(path)
  if path == "-" or require("bmfuse.native.system").identify(path) then return end
  local folder = paths.folder(path)
  local hint = text.suggestion(path:sub(#folder + 1), paths.entries(folder))
  log.fail("cannot read %s: there is no such file%s", path, hint)
end

---Spectre lists the names of a bare matrix in a file beside it, each at the start of a line.
---@param path string
---@return string[]?
local function spectre_names(path)
  local stem, kind = path:gsub("%.[gx]z$", ""):match "^(.*)([dD]ata)$"
  local sibling = stem
    and (stem:find "mc$" or stem:find "process$")
    and stem .. (kind == "data" and "param" or "Param")
  local content = sibling and paths.content(sibling)
  if not content then return nil end
  settings.record_read(sibling)
  local names = {}
  for line in content:gsub("^\239\187\191", ""):gmatch "[^\r\n]+" do
    names[#names + 1] = line:match '^%s*"([^"]+)"' or line:match "^%s*([^%s#;][^%s=]*)"
  end
  return names
end

---@param path string
---@param options table
---@return table the options of the engine's reader
local function request_for(path, options)
  local request = { missing_words = {}, missing_numbers = {} }
  for _, name in ipairs { "format", "separator", "decimal", "suffixes", "names", "all_rows" } do
    request[name] = options[name]
  end
  if options.header == false then request.no_header = true end
  if type(options.header) == "number" then request.header = options.header end
  for _, mark in ipairs(options.missing or {}) do
    table.insert(
      tonumber(mark) and request.missing_numbers or request.missing_words,
      tonumber(mark) or mark
    )
  end
  if not options.names and (options.format or "spectre") == "spectre" then
    request.names = spectre_names(path)
    request.format = request.names and "spectre" or options.format
  end
  return request
end

---@param path string
---@param options table
---@param remarks table[] grows
---@return Data
local function read_one(path, options, remarks)
  refuse_absent(path)
  local object, format, more, waveforms = native.read(path, request_for(path, options))
  settings.record_read(path)
  table.move(more, 1, #more, #remarks + 1, remarks)
  local at = options.at or format == "ltspice_export" and "last" or "all"
  if at ~= "all" then
    local warning
    object, warning = native.sample_waveforms(object, at == "last" and 0 / 0 or at)
    remarks[#remarks + 1] = warning and { text = warning, warning = true }
  end
  if format == "ltspice_export" and not options.at then
    remarks[#remarks + 1] =
      { text = ("%s: each run gives its last point; 'at' chooses another"):format(path) }
  end
  local rows = data.wrap(object, format)
  if not options.at and waveforms > 1 and #rows > waveforms then
    local said = "%s holds %d steps or runs, one after another; 'at' makes a sample of each"
    remarks[#remarks + 1] = { text = said:format(path, waveforms) }
  end
  return options.file and rows:with { [options.file] = path } or rows
end

verb.define {
  name = "read",
  summary = "Reads a table of samples from a simulator's results, CSV, or a NumPy array.",
  details = "The format is recognised by content, and gzip or xz is unpacked. Several files, or a "
    .. 'glob in natural order, give their rows in turn. "-" is standard input.',
  example = 'samples { x = { 1, 2 }, gain = { 60, 61 } }:write "runs.csv"\nprint(read "runs.csv")',
  returns = "data",
  items = { "files", type = "string", required = true, help = "paths or globs" },
  options = {
    {
      "format",
      type = "string",
      choices = native.formats(),
      help = "overrides what is recognised",
    },
    {
      "separator",
      type = "string",
      choices = { ",", ";", "\t", "|", " " },
      help = "between cells",
    },
    { "decimal", type = "string", choices = { ".", "," }, help = "the decimal mark" },
    {
      "suffixes",
      type = "string",
      choices = { "spice", "si", "none" },
      help = "whether 1M is 1e-3, 1e6, or text",
    },
    { "header", type = "integer|boolean", min = 1, help = "the line of the names; false for none" },
    { "names", type = "string", list = true, help = "a name for each column, in order" },
    { "all_rows", type = "boolean", help = "keeps rows labelled as limits or statistics" },
    { "missing", type = "string|number", list = true, help = "further marks of a failed run" },
    {
      "at",
      type = "number|string",
      choices = { "last", "all" },
      help = "makes each waveform one sample, at this point of its sweep",
    },
    { "file", type = "string", help = "adds a column of this name that holds each row's file" },
  },
  run = function(options)
    local parts, remarks = {}, {}
    for _, pattern in ipairs(options) do
      for _, path in ipairs(expand(pattern)) do
        parts[#parts + 1] = read_one(path, options, remarks)
      end
    end
    for i = 1, math.min(#remarks, MOST_REMARKS) do
      (remarks[i].warning and log.warn or log.note)("%s", remarks[i].text)
    end
    if #parts == 1 then return parts[1] end
    return require("bmfuse.table.combine").stack(text.list(options, 3), parts, parts[1].format)
  end,
}
