-- Looks for failure regions that some models cannot see, in public verbs only. A probe far out that
-- fails unforeseen gets a linear model of its own, from runs about it. That model joins the others
-- if the simulator confirms the failures that it predicts, and they are not negligible.
local models_of = require "bmfuse.analysis.verify_models"
local MOST_INPUTS = 50 -- beyond this, following a probe costs more than the rest of the search
local PROBES, FOLLOWED, CHECKS = 24, 3, 6
local CLOSELY = { within = 0.25 } -- models that misjudge a probe by more do not know its region
local NEGLIGIBLE = 0.01 -- of the rate that the models already expect

---@param o Search
---@param models table[] specs as `steering` takes them
---@param run fun(plan: Data): Data
---@param steer_by fun(models: table[]): any
---@param budget integer the most runs to spend
---@return table[] the models, and then those of further regions
return function(o, models, run, steer_by, budget)
  local size, all = #o.inputs, table.move(models, 1, #models, 1, {})
  local count = math.min(4 * size, PROBES, budget)
  if size < 3 or size > MOST_INPUTS or count < 2 then return all end
  local steer = steer_by(all)
  local missed = steer:unforeseen(run(steer:probe(count)), CLOSELY)
  budget = budget - count

  local function follow(spec, near)
    if not models_of.varies(near, spec) then return end
    local added = models_of.plane(near, spec, o.inputs)
    local alone = steer_by { added }
    if alone.out_of_reach or alone.best < NEGLIGIBLE * steer.best or budget < CHECKS then return end
    budget = budget - CHECKS
    local confirmed = steer:unforeseen(run(alone:pick(CHECKS)))
    if not confirmed or #confirmed < 2 then return end
    all[#all + 1] = added
    steer = steer_by(all)
  end

  for _ = 1, FOLLOWED do
    if not missed or budget < size + 4 + CHECKS then break end
    local near = run(steer:around(missed:rows(1, 1), size + 4))
    budget = budget - #near
    for _, spec in ipairs(o.specs) do
      follow(spec, near)
    end
    missed = #missed > 1 and steer:unforeseen(missed:rows(2, #missed), CLOSELY) or nil
  end
  return all
end
