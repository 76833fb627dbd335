-- Makes the top-level local variables of a chunk global, so that the next prompt still has them.
local variables = {}

---The chunk whose variables to keep.
---@type function?
local watched

---Copies the chunk's locals to globals. The chunk must still be on the stack: this is its last
---statement, or it has just failed.
function variables.keep()
  for level = 2, 200 do
    local frame = debug.getinfo(level, "f")
    if not frame then return end
    if frame.func == watched then
      for i = 1, 255 do
        local name, content = debug.getlocal(level, i)
        if name and name:find "^[%a_]" then _G[name] = content end
      end
      return
    end
  end
end

---As `load`, for a chunk whose variables are kept.
---@param source string
---@param name string
---@return function? chunk
---@return string? problem
function variables.load(source, name)
  local plain, problem = load(source, name, "t")
  if not plain then return nil, problem end
  -- Nothing may follow a final `return`; such a chunk keeps its variables to itself.
  watched = load(source .. '\n;require("bmfuse.cli.repl.variables").keep()', name, "t") or plain
  return watched
end

return variables
