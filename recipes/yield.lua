-- Estimate the yield of saved models against their specs, and gate a flow on it.
--
--   bmfuse yield model=offset.json min=-5e-3 max=5e-3 require=0.99
--   bmfuse yield spec=offset.json:-5e-3:5e-3,gain.json:60: json=yield.json
--   bmfuse yield model=models limits=limits.csv
local p = params(recipe.parameters("specs", {
  require = { type = "number", min = 0, max = 1, help = "fail below this yield, such as 0.99" },
  gate = {
    choices = { "estimate", "low" },
    default = "estimate",
    help = "what must reach it: the yield, or the low end of its interval",
  },
  data = { type = "file", help = "simulations to count; by default those of the fit" },
  tuned = { type = "boolean", help = "the states are knobs, though they look like corners" },
  json = { type = "output", help = "where the result goes, as JSON" },
}))

local request = recipe.options("specs", p)
request.data = p.data and read(p.data)
request.tuned = p.tuned
local result = yield(request)
-- Knobs that look like corners may be a mistake, so the gate then takes the yield in all states.
local judged = result.like_corner and result.all_states or result
local gated = p.gate == "low" and judged.low or judged.yield
local refuted = p.require and (result.disputed or result.contradicted)
local passed = gated >= (p.require or 0) and not refuted and not (p.require and result.unchecked)

if p.json ~= "-" then print(result) end
if p.json then result:save(p.json, { required = p.require, passed = p.require and passed }) end
if refuted and gated >= p.require then
  log.stop(1, "the samples contradict this yield, so it does not pass; see the warnings above")
elseif gated >= (p.require or 0) and not passed then
  log.stop(1, "this yield leaves out limits of %s, so it does not pass; see above", p.limits)
elseif not passed then
  log.stop(
    1,
    "the yield%s, %.8g, is below the required %.8g",
    (p.gate == "low" and "'s lower bound" or "") .. (result.like_corner and " in all states" or ""),
    gated,
    p.require
  )
end
