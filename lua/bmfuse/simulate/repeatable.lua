-- Runs one row twice, to find randomness that the plan does not control.
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"

local repeatable = {}

-- A simulator that sums on several threads may differ in its last digits.
local TOLERANCE = 1e-9

---@param folder string a campaign's
---@return boolean whether a row has been run twice there, with the same measures
function repeatable.is_known(folder) return paths.is_file(folder .. "/repeatable") end

---@param remarks Remark[] on the deck
---@return string[] the places with randomness that no variable stands for
function repeatable.causes(remarks)
  local causes = {}
  for _, remark in ipairs(remarks) do
    if remark.kind == "uncontrolled" then
      causes[#causes + 1] = ("%s line %s (%s)"):format(remark.file, remark.line, remark.text)
    end
  end
  return causes
end

---@param a any
---@param b any
---@return boolean
local function is_same(a, b)
  if a == b or a ~= a and b ~= b then return true end
  return type(a) == "number"
    and type(b) == "number"
    and math.abs(a - b) <= TOLERANCE * math.min(math.abs(a), math.abs(b))
end

---@param first Result
---@param second Result
---@param measures? string[] those that count; by default all
---@return string?
local function difference(first, second, measures)
  if second.failure then return ("measures, and then none (%s)"):format(second.failure) end
  local again, counts = {}, {}
  for j, name in ipairs(second.names) do
    again[name] = second.columns[j]
  end
  for _, name in ipairs(measures and measures[1] and measures or first.names) do
    counts[name:lower()] = true
  end
  for j, name in ipairs(first.names) do
    for row = 1, counts[name:lower()] and math.max(first.rows, second.rows) or 0 do
      local a, b = first.columns[j][row], (again[name] or {})[row]
      if not is_same(a, b) then
        return ("%s = %s, and then %s"):format(name, a or "nothing", b or "nothing")
      end
    end
  end
end

---Stops if the two runs differ, and otherwise records in the cache that the deck is repeatable.
---@param campaign Campaign
---@param row integer
---@param first Result
---@param second Result
function repeatable.compare(campaign, row, first, second)
  local differs = difference(first, second, campaign.options.measures)
  if not differs then return core.write_file(campaign.folder .. "/repeatable", "") end
  local causes = repeatable.causes(campaign.simulator.remarks)
  log.fail(
    "simulate: row %d of the plan, run twice, gave %s. A model would take that for noise. %s",
    row,
    differs,
    causes[1]
        and ("The cause is the randomness at %s: remove it or turn it off"):format(
          table.concat(causes, ", ", 1, math.min(#causes, 5))
        )
      or "Give the plan a column for each random call (`draw` does by default), and turn off the"
        .. " simulator's own Monte Carlo and transient noise"
  )
end

return repeatable
