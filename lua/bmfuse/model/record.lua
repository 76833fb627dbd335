-- Reads a model file's record of how the model was made, which may have been edited.
local json = require "bmfuse.native.json"
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

-- A list stands for a list of its one entry. Members not named here pass as they are. A list
-- in OPTIONAL may be absent, and so may the members of a table there.
local SHAPE = {
  method = "string",
  data = "string",
  basis = "string",
  error = "number",
  error_kind = "string",
  settings = "table",
  corners = { "string" },
  lines = { "string" },
  warnings = { "string" },
  contradictions = { { warning = "string", option = "string", inputs = { "string" } } },
  reach = "number",
  left_out = { "string" },
  failed = "string",
  unmeasured = { rows = { "number" }, predicted = { "number" } },
  netlist = "string",
  devices = { "string" },
  correlation = { { "number" } },
  seen = { mean = { "number" }, sigma = { "number" }, dies = { "number" }, first = { "number" } },
  variables = { { mean = "number", sigma = "number", distribution = "string" } },
  curve = { parameter = "string", values = { "number" }, errors = { "number" } },
  shape = {
    power = "number",
    shift = "number",
    bend = "number",
    smooth = { "string" },
    kink = { "string" },
    pieces = "number",
  },
}
local OPTIONAL = { [SHAPE.shape] = true, [SHAPE.seen.dies] = true, [SHAPE.seen.first] = true }

---@param given any
---@param shape string|table
---@return boolean
local function fits(given, shape)
  if type(shape) == "string" then return type(given) == shape end
  if type(given) ~= "table" then return false end
  for key, member in pairs(given) do
    local wanted = shape[1] or shape[key]
    if wanted and not fits(member, wanted) then return false end
  end
  for key in pairs((shape[1] or OPTIONAL[shape]) and {} or shape) do
    if given[key] == nil and not OPTIONAL[shape[key]] then return false end
  end
  return true
end

---@param path string
---@param record string
---@return ModelInfo
return function(path, record)
  local info = json.decode(record)
  info.method = info.method or "saved"
  for _, key in ipairs(text.sorted_keys(SHAPE)) do
    if info[key] ~= nil and not fits(info[key], SHAPE[key]) then
      log.fail("%s: the model file is damaged: '%s' in its record is wrong", path, key)
    end
  end
  return info
end
