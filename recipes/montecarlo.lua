-- From a netlist to its yield: simulate it, model every measure, and write a report.
--
--   bmfuse montecarlo netlist=extracted.spice early=schematic.spice limits=limits.csv out=results
local log = require "bmfuse.util.log"
local run = require "bmfuse.recipe.runs"

local p = params(run.parameters("simulate", {
  data = false,
  repeatable = false,
  netlist = { type = "file", required = true, help = "the deck to study, such as an extraction" },
  early = { type = "file", help = "a cheaper deck of the same circuit, such as its schematic" },
  limits = { type = "file", help = "a table of metric, min, max and unit" },
  out = { required = true, help = "the folder for the runs, models, yield and report" },
  samples = { type = "integer", min = 3, help = "runs of netlist=; by default as many as needed" },
  early_samples = { type = "integer", min = 3, help = "runs of early=; by default 50 to 1000" },
  width = { type = "number", above = 0, below = 1, help = "of the yield's interval, as 0.02" },
  most = { type = "integer", min = 3, help = "give up after this many runs; 500 by default" },
  seed = { type = "integer", min = 0, default = 1, help = "chooses the runs of netlist=" },
}))
local function refuse(wrong, why) return wrong and log.stop(2, "montecarlo: %s", why) end
refuse(p.samples and (p.most or p.width), "most= and width= would be ignored with samples=")
refuse(p.early_samples and not p.early, "early_samples= would be ignored without early=")
refuse(p.width and not p.limits, "width= is that of the yield's interval, so it needs limits=")

local function open(path, file, seed)
  local deck = netlist(path)
  local inputs = deck:variables():column "name"
  if inputs[1] then return { deck = deck, inputs = inputs, file = file, seed = seed } end
  local advice = "choose its library's statistical section, and turn its Monte Carlo switches on"
  log.stop(1, "montecarlo: nothing in %s varies; %s", path, advice)
end
local limits, priors = p.limits and read_limits(p.limits), {}
local late, early = open(p.netlist, "runs.csv", p.seed), p.early and open(p.early, "early.csv", -1)
make_folder(p.out .. "/models")

local function simulate_up_to(count, stage)
  local first = not stage.plan
  stage.plan = draw { inputs = stage.inputs, samples = count, seed = stage.seed }
  local own = { netlist = stage.deck, data = stage.plan, repeatable = first }
  stage.runs = simulate(run.options("simulate", p, own))
  stage.runs:write(p.out .. "/" .. stage.file)
end

local function fit_all(stage)
  local models, dies, metrics = {}, stage.runs:dies(stage.plan)
  if not metrics[1] then run.refuse_all_failed(stage.runs) end
  if not metrics[1] then log.stop(1, "montecarlo: no measure in %s can be fitted", stage.file) end
  for i, metric in ipairs(metrics) do
    local known = priors[metric:lower()]
    models[i] = fit.fuse {
      data = dies,
      target = metric,
      basis = basis.hermite(stage.inputs),
      priors = known and { known },
      netlist = not known and stage.deck or nil,
    }
  end
  return models, dies
end

local function ask(verb, options, models, dies)
  options.limits, options.data, options.failed = limits, dies, "fail"
  return verb(table.move(models, 1, #models, 1, options))
end
local function so_far() return ask(overview, {}, fit_all(late)) end

-- The costly deck goes first, so that a mistake in it or in the limits shows before the long wait.
local most, fewest = p.samples or p.most or 500, 0
simulate_up_to(p.samples or math.min(10, most), late)
log.capture(so_far)
if early then
  -- More runs than variables, and more yet as the extraction is larger and so costs more.
  local runs = math.max(5 * #early.inputs // 4, math.min(#late.inputs, 3 * #early.inputs))
  simulate_up_to(p.early_samples or math.min(math.max(50, runs), 1000), early)
  local models, dies = fit_all(early)
  for _, model in ipairs(models) do
    local varies = model.error -- a constant has none, and teaches nothing
    priors[model.target:lower()] = varies and prior.map { model, from = early.deck, to = late.deck }
    -- Where runs of the schematic fail, the extraction gets enough runs to show the same.
    if model.samples < #dies then fewest = math.max(fewest, 3 * #dies / (#dies - model.samples)) end
  end
end

-- An interval from few runs can be narrow by luck, so the goal must hold twice in a row.
local met = 0
while not p.samples do
  local _, found = log.capture(so_far)
  local share, count = found.yield, #late.plan
  local good = p.width and share.high - share.low <= p.width
    or not p.width and found.plain_runs >= 1000
  met = good and count >= fewest and not (share and share.disputed) and met + 1 or 0
  log.note("montecarlo: %d runs are worth %d plain ones", count, found.plain_runs)
  if met == 2 or count == most then break end
  simulate_up_to(math.min(count + math.max(10, count // 4), most), late)
end

local models, dies = fit_all(late)
local found = ask(overview, {}, models, dies)
save_models(table.move(models, 1, #models, 1, { out = p.out .. "/models" }))
os.remove(p.out .. "/yield.json")
if limits then found.yield:save(p.out .. "/yield.json") end
log.capture(ask, report, { title = p.netlist, out = p.out .. "/report.html" }, models, dies)
if met == 0 and not p.samples then
  log.warn("montecarlo: the goal was not reached in %d runs; raise most= to go on from here", most)
end
log.note("montecarlo: the report is %s/report.html", p.out)
print(found)
