-- What the command line sets for a whole run, and the files that the run touched.

---@class Settings
---@field seed integer the default seed of every verb that draws random numbers
---@field quiet boolean hide notes and progress; warnings still show
---@field width integer columns to print within
---@field at_terminal? boolean whether standard output is one
---@field command? Command absent when another Lua program has loaded bmfuse
---@field told_to_end? fun(): boolean whether a signal other than Ctrl-C is ending the run
---@field files_read string[] in order of first use, for --depfile
---@field files_written string[]
local settings = { seed = 1, quiet = false, width = 100, files_read = {}, files_written = {} }

---@param list string[]
---@return fun(path: string)
local function recorder(list)
  local seen = { ["-"] = true }
  return function(path)
    if not seen[path] then
      seen[path] = true
      list[#list + 1] = path
    end
  end
end

settings.record_read = recorder(settings.files_read)
settings.record_written = recorder(settings.files_written)

return settings
