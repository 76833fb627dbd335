-- The search behind `verify`, in public verbs only. Models learn where the limits lie (Echard and
-- others, 2013); then they are frozen, and pick the dies whose runs give the failure rate (Dubourg,
-- Sudret and Deheeger, 2013). Poor models cost runs, and do not bias that rate.
local bmfuse = require "bmfuse"
local quietly = bmfuse.log.quietly

local LEARNING = 0.6 -- the most of the budget that learning may take
local SETTLED = 1.4 -- the factor within which two rounds' rates must agree

---@class Search
---@field specs {target: string, min: number?, max: number?, priors: any[]?}[]
---@field inputs string[]
---@field simulator fun(plan: Data): Data
---@field known? Data runs to go on from, in place of a first design
---@field precision number
---@field most integer
---@field batch integer the fewest runs worth starting together
---@field seed integer

---@param o Search
---@return table estimate as steering:estimate gives it, with `steering`, `picks` and `history`
return function(o)
  local used, round, widening, known = 0, 0, 1, nil
  local scouts = math.min(4 * #o.inputs, 24)
  local function run(plan)
    used = used + #plan
    return o.simulator(plan)
  end
  local function steer_by(models, precision)
    local own = { inputs = o.inputs, widening = widening, precision = precision }
    round = round + 1
    own.seed = o.seed * 1000 + round
    return bmfuse.steering(table.move(models, 1, #models, 1, own))
  end
  local function fit_all()
    local models, terms =
      {}, bmfuse.basis.hermite {
        degree = #known > 2 * #o.inputs and 2 or 1,
        interactions = 1,
        table.unpack(o.inputs),
      }
    for k, spec in ipairs(o.specs) do
      local options =
        { data = known, target = spec.target, basis = terms, priors = spec.priors, curved = true }
      models[k] = { quietly(bmfuse.fit.fuse, options), min = spec.min, max = spec.max }
    end
    return models
  end

  -- Learn until the rate settles, and more learning would cost more runs than it saves.
  local function learn(budget)
    local before, costs = nil, {}
    while true do
      local models = fit_all()
      local steer = steer_by(models)
      local needed = steer:runs_needed(o.precision)
      local agrees = before and math.abs(math.log(steer.failure / before)) < math.log(SETTLED)
      costs[#costs + 1] = used + needed
      local has_stalled = #costs > 3
        and needed < o.most - used
        and math.min(costs[#costs], costs[#costs - 1], costs[#costs - 2]) > costs[#costs - 3]
      local is_cheap = needed < math.max(used / 2, 0.8 / o.precision ^ 2)
      before = steer.failure
      local count = math.min(math.max(o.batch, used // 4), budget - used)
      if agrees and (is_cheap or has_stalled) and scouts <= 0 or count < 2 then return models end
      local away = math.ceil(count * (scouts > 0 and is_cheap and 0.75 or 0.3) - 0.5)
      local plan = steer:doubtful(count - away):append(steer:scout(away))
      local runs, surprise = steer:compare(run(plan))
      known, scouts = known:append(runs), scouts - away
      before = (surprise or 1) < 2 * widening and before or nil
      widening = math.min(math.max(math.sqrt(widening * (surprise or 1)), 1), 4)
    end
  end

  -- Simulate picks until the estimate is precise, or it is plain that the models mislead.
  local function confirm(steer)
    local picks, found, history, learned = nil, nil, {}, used
    local expected = steer:runs_needed(o.precision)
    local wanted = expected
    repeat
      local done = picks and #picks or 0
      local count = math.min(math.max(wanted - done, o.batch), math.max(done, 50), o.most - used)
      local runs = run(steer:pick(count, { after = done }))
      picks = picks and picks:append(runs) or runs
      found = steer:estimate(picks)
      history[#history + 1] =
        { runs = used, failure = found.failure, low = found.low, high = found.high }
      wanted = math.ceil(#picks * math.min(found.precision / o.precision, 100) ^ 2)
      found.misled = wanted > math.max(4 * expected, learned + 2 * #picks)
        and o.most - used > used
        and not steer.out_of_reach
      local is_bound = steer.out_of_reach and found.failures == 0
    until found.precision <= o.precision or used >= o.most or found.misled or is_bound
    found.steering, found.picks, found.history = steer, picks, history
    return found
  end

  local has_priors = o.specs[1].priors ~= nil
  local first = math.min(has_priors and 20 or #o.inputs + 10, 200, math.max(o.most // 4, 3))
  known = o.known or run(bmfuse.draw_wide { inputs = o.inputs, samples = first, seed = o.seed })
  while true do
    local models = learn(used + math.floor(LEARNING * (o.most - used)))
    local found = confirm(steer_by(models, o.precision))
    found.models, found.runs = models, used
    if not found.misled then return found end
    known = known:append((found.steering:compare(found.picks)))
  end
end
