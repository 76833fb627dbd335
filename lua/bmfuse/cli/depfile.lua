-- --depfile: a rule for GNU make that says which files a run's results came from.
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"
local settings = require "bmfuse.util.settings"
local system = require "bmfuse.native.system"

local depfile = {}

---Wraps a function of Lua's whose first argument is a path, to note the recipe's own uses of it.
---@param library table
---@param name string
---@param writes fun(mode: any): any
local function watch(library, name, writes)
  local original = library[name]
  library[name] = function(path, ...)
    local caller = debug.getinfo(2, "S")
    if type(path) == "string" and not (caller and caller.source:find "^=%[built in%]") then
      (writes(...) and settings.record_written or settings.record_read)(path)
    end
    return original(path, ...)
  end
end

---@param path string
---@param is_target boolean
---@return string
local function escape(path, is_target)
  if path:find "[\n\r\t]" or path:find "[\\ ]$" or path:find "%(.+%)$" then
    log.stop(1, "--depfile: make has no way to name the file '%s'; rename it", path)
  end
  -- A name with a wildcard is unquoted twice: as a word, and then as a pattern.
  if path:find "[*?[]" then path = path:gsub("[*?[\\]", "\\%0") end
  path = path:gsub("(\\*)([ #:;" .. (is_target and "%%" or "|") .. "])", "%1%1\\%2")
  -- Make reads = and ; before it expands a line, so they must come out of an expansion.
  return (path:gsub("%$", "$$"):gsub("\\?[=;]", "$(strip %0)"))
end

---@param files string[]
---@param seen table<string, boolean> the files taken so far, whatever path led to them
---@return string[] those that are ordinary files
local function existing(files, seen)
  local kept = {}
  for _, path in ipairs(files) do
    local kind, identity = system.identify(path)
    if kind == "file" and not seen[identity] and not path:find "^/dev/[^/]*$" then
      kept[#kept + 1], seen[identity] = path, true
    end
  end
  return kept
end

---Each input also gets an empty rule, so that make goes on when one has been removed.
---@param invocation Invocation
function depfile.write(invocation)
  local seen, targets, inputs, empty_rules = {}, { invocation.deptarget }, {}, {}
  for _, path in ipairs(existing(settings.files_written, seen)) do
    if path ~= invocation.deptarget then targets[#targets + 1] = path end
  end
  targets[1] = targets[1] or invocation.depfile
  for i, path in ipairs(targets) do
    targets[i] = escape(path, true)
  end
  for i, path in ipairs(existing(settings.files_read, seen)) do
    inputs[i] = " \\\n  " .. escape(path, false)
    empty_rules[i] = "\n" .. escape(path, true) .. " :\n"
  end
  core.write_file(
    invocation.depfile,
    table.concat(targets, " ") .. " :" .. table.concat(inputs) .. "\n" .. table.concat(empty_rules)
  )
end

---Starts noting the files that the recipe opens with Lua's own functions.
---@param invocation Invocation
function depfile.start(invocation)
  -- A folder that is missing now may be one that the recipe makes.
  local problem = require("bmfuse.native.files").write_problem(invocation.depfile)
  if problem and problem:find "does not exist$" then
    log.note("the folder of %s is not there yet, and is needed at the end", invocation.depfile)
  elseif problem then
    log.stop(1, "%s", problem)
  end
  local function never() return false end
  watch(io, "open", function(mode) return type(mode) == "string" and mode:find "[wa+]" end)
  watch(io, "output", function() return true end)
  watch(io, "input", never)
  watch(io, "lines", never)
  watch(_G, "dofile", never)
  watch(_G, "loadfile", never)
  local exit = os.exit
  rawset(os, "exit", function(status, ...)
    if status == nil or status == true or status == 0 then depfile.write(invocation) end
    exit(status, ...)
  end)
end

return depfile
