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
if p.out ~= "-" then print(gains:head(math.min(#gains, 20))) end
if p.out then gains:write(p.out) end
