-- Model every state of a tunable circuit at once (correlated BMF).
--
--   bmfuse c_bmf data=train.csv target=gain_db by=state out=gain.json
local p = params(recipe.parameters("fit", {
  by = "optional",
  corners = "optional",
  clusters = { default = "1", help = "how many clusters of like states to fit apart, or auto" },
}))
if not (p.by or p.corners) then log.stop(2, "c_bmf needs by= or corners=, to name the states") end

local clusters = tonumber(p.clusters) or p.clusters
recipe.finish(p, fit.c_bmf(recipe.options("fit", p, { clusters = clusters })))
