-- The search behind `verify`, in public verbs only. Models learn where the limits lie (Echard and
-- others, 2013); then they are frozen, and pick the dies whose runs give the failure rate (Dubourg,
-- Sudret and Deheeger, 2013). Poor models cost runs, and do not bias that rate.
local bmfuse = require "bmfuse"
local models_of = require "bmfuse.analysis.verify_models"
local with_hidden_regions = require "bmfuse.analysis.verify_probes"
local LEARNING = 0.6 -- the most of the budget that learning may take
local SETTLED = math.log(1.4) -- how closely two rounds' rates must agree

---@param o Search
---@return table found as steering:estimate gives it, with `steering`, `picks`, `history` and more
return function(o)
  local size, used, round, widening, known = #o.inputs, 0, 0, 1, nil
  local scouts, flag = math.min(4 * size, 16), o.flag
  flag = flag or o.known and models_of.has_flag(o.known, o.specs)
  local function run(plan)
    local runs = o.simulator(plan)
    used, flag = used + #plan, flag or models_of.has_flag(runs, o.specs)
    return runs
  end
  local function steer_by(models, precision)
    round = round + 1
    local own = { inputs = o.inputs, widening = widening, precision = precision, flag = flag }
    own.seed = o.seed * 1000 + round
    return bmfuse.steering(table.move(models, 1, #models, 1, own))
  end

  -- Learn until the rate settles, and more learning would cost more runs than it saves.
  local function learn(budget)
    local before, costs = nil, {}
    while true do
      local models = models_of.all(known, o.specs, o.inputs)
      local steer = steer_by(models)
      local needed, rate = steer:runs_needed(o.precision), steer.out_of_reach and 0 or steer.failure
      local agrees = before and (rate == before or math.abs(math.log(rate / before)) < SETTLED)
      table.insert(costs, 1, used + needed)
      local has_stalled = #costs > 3 and math.min(table.unpack(costs, 1, 3)) > costs[4]
      local is_cheap = needed < math.max(used / 2, 0.6 / o.precision ^ 2)
      has_stalled = has_stalled and (costs[1] < o.most or used > 10 * size + 50)
      local is_done = agrees and scouts <= 0 and (is_cheap or has_stalled)
      local count = math.min(math.max(o.batch, used // 4), budget - used)
      -- Unfinished models that see no failure have not earned a narrow bound.
      if count < 2 and not is_done and steer.out_of_reach then widening = 4 end
      if is_done or count < 2 then return models end
      local away = math.ceil(count * (scouts > 0 and is_cheap and 0.75 or 0.3) - 0.5)
      local plan = steer:doubtful(count - away):append(steer:scout(away))
      local runs, surprise = steer:compare(run(plan))
      known, scouts, surprise = known:append(runs), scouts - away, surprise or 1
      before = surprise < 2 * widening and rate or nil
      widening = math.min(math.max(math.sqrt(widening * surprise), 1), 4)
    end
  end

  -- Simulate picks until the estimate is precise, or it is plain that the models mislead.
  local function confirm(steer)
    local history, learned, done = {}, used, 0
    local picks, found
    local expected = steer:runs_needed(o.precision)
    local wanted = expected
    repeat
      local count = math.min(math.max(wanted - done, o.batch), math.max(done, 50), o.most - used)
      local runs = run(steer:pick(count, { after = done }))
      picks, done = picks and picks:append(runs) or runs, done + count
      found = steer:estimate(picks)
      local step = { runs = used, failure = found.failure, low = found.low, high = found.high }
      history[#history + 1] = step
      wanted = math.ceil(done * math.min(found.precision / o.precision, 100) ^ 2)
      local is_bound = steer.out_of_reach and found.failures == 0
      local can_restart = o.most > 2 * used and not is_bound
      found.misled = can_restart and wanted > math.max(4 * expected, learned + 2 * done)
    until found.precision <= o.precision or used >= o.most or found.misled or is_bound
    found.steering, found.picks, found.history = steer, picks, history
    return found
  end

  local first = math.min(o.specs[1].priors and 20 or size + 10, 200, math.max(o.most // 4, 3))
  known = o.known or run(bmfuse.draw_wide { inputs = o.inputs, samples = first, seed = o.seed })
  while true do
    local models = learn(used + math.floor(LEARNING * (o.most - used)))
    local all = with_hidden_regions(o, models, run, steer_by, (o.most - used) // 2)
    local found = confirm(steer_by(all, o.precision))
    found.models, found.runs = models, used
    if not found.misled then return found end
    known = known:append((found.steering:compare(found.picks)))
  end
end
