-- Show the gain in yield from doubling the area of each device, best first.
--
--   bmfuse sizing model=offset.json min=-5e-3 max=5e-3
--   bmfuse sizing model=models limits=limits.csv out=gains.csv
local p = params(recipe.parameters("specs", {
  area = { type = "number", above = 0, default = 2, help = "the factor on a device's area" },
  groups = { help = "a Lua pattern whose captures name an input's device" },
  out = { type = "output", help = "where the whole table goes" },
}))

local request = recipe.options("specs", p)
request.area, request.groups = p.area, p.groups
local gains = sizing(request)
if p.out then gains:write(p.out) end
if p.out == "-" then return end

-- Enough decimals to show two digits of the lowest failure rate.
local decimals = math.ceil(-math.log(math.max(gains:column("failure")[1], 1e-12), 10)) - 1
local pattern = ("%%.%df"):format(math.max(decimals, 2))
local function percent(share) return pattern:format(100 * share) .. " %" end
local best = gains:head(math.min(#gains, 20)):with {
  gain = function(row) return pattern:format(100 * row.gain) .. " points" end,
  yield = function(row) return percent(row.yield) end,
  interval = function(row)
    return row.low == row.low and percent(row.low) .. " to " .. percent(row.high) or "-"
  end,
}
print(best:select { "device", "inputs", "gain", "yield", "interval" })
