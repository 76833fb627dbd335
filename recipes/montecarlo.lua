-- From a netlist to its yield: simulate it, model every measure, and write a report.
--
--   bmfuse montecarlo netlist=extracted.spice early=schematic.spice limits=limits.csv out=results
local p = params(recipe.parameters("simulate", {
  data = false,
  repeatable = false,
  netlist = { type = "file", required = true, help = "the deck to study, such as an extraction" },
  early = { type = "file", help = "a cheaper deck of the same circuit, such as its schematic" },
  limits = { type = "file", help = "a table of metric, min, max and unit" },
  corners = { list = true, help = "a table of them, or such as section=ff,ss,temp=-40,125,vdd=3" },
  out = { required = true, help = "the folder for the runs, models, yield and report" },
  samples = {
    type = "integer",
    min = 3,
    excludes = { "most", "width" },
    help = "runs of netlist=; by default as many as needed",
  },
  early_samples = { type = "integer", min = 3, needs = "early", help = "by default 50 to 1000" },
  width = { type = "number", above = 0, below = 1, needs = "limits", help = "of yield's interval" },
  most = { type = "integer", min = 3, help = "give up after this many runs; 500 by default" },
  curved = "optional",
  seed = { type = "integer", min = 0, default = 1, help = "chooses the runs of netlist=" },
}))

local corners = p.corners and read_corners(p.corners)
local each = corners and #corners or 1
local function open(path, file, seed)
  local deck = netlist(path, { corners = corners })
  local inputs = deck:variables():column "name"
  if inputs[1] then return { deck = deck, inputs = inputs, file = file, seed = seed } end
  local advice = "choose its library's statistical section, and turn its Monte Carlo switches on"
  log.stop(1, "montecarlo: nothing in %s varies; %s", path, advice)
end
local limits, priors = p.limits and read_limits(p.limits), {}
local late, early = open(p.netlist, "runs.csv", p.seed), p.early and open(p.early, "early.csv", -1)
make_folder(p.out, { files = { "runs.csv", "early.csv", "yield.json", "report.html" } })
make_folder(p.out .. "/models")
-- The dies of an earlier study in this folder stay, so that no costly run is made twice.
local was_run, earlier = pcall(log.quietly, read, p.out .. "/runs.csv")
late.earlier = was_run and earlier or nil

local function simulate_up_to(count, stage)
  local own = { netlist = stage.deck, repeatable = not stage.plan }
  -- Corners share most of their slopes, so other dies at each teach more than the same ones.
  local plan = { inputs = stage.inputs, seed = stage.seed, cross = corners }
  plan.samples, plan.independent = math.max(3, count // each), corners and true
  plan.balance, plan.keep = stage.relevance, { stage.earlier }
  table.insert(plan.keep, stage.plan)
  own.data = draw(plan)
  stage.plan, stage.runs = own.data, simulate(recipe.options("simulate", p, own))
  if #stage.runs >= #(stage.earlier or {}) then stage.runs:write(p.out .. "/" .. stage.file) end
end

-- Returns the models, in a table that `overview` and `report` take as it is.
local function fit_all(stage)
  local dies, metrics = stage.runs:dies(stage.plan)
  if not metrics[1] then recipe.stop_if_all_failed(stage.runs) end
  if not metrics[1] then log.stop(1, "montecarlo: no measure in %s can be fitted", stage.file) end
  local models = { data = dies, limits = limits, failed = "fail" }
  for i, metric in ipairs(metrics) do
    local known = priors[metric:lower()]
    local options = { data = dies, target = metric, basis = basis.hermite(stage.inputs) }
    options.priors, options.netlist = known and { known }, not known and stage.deck or nil
    options.curved, options.corners = p.curved, corners and corners:names()
    options.failed, options.relevance = "fail", stage.relevance
    models[i] = fit.fuse(options)
  end
  return models
end
local function so_far() return overview(fit_all(late)) end

-- The costly deck goes first, so that a mistake in it or in the limits shows before the long wait.
local most, fewest = p.samples or p.most or 500, 0
local first = p.samples or math.min(10, most)
simulate_up_to(early and p.samples and math.min(5, first) or first, late)
if not pcall(log.quietly, so_far) then -- perhaps only because too many of so few runs failed
  simulate_up_to(first, late)
  log.quietly(so_far)
end
if early then
  -- Take more runs than variables, and up to three times as many when the late deck is large.
  local runs = math.max(5 * #early.inputs // 4, math.min(#late.inputs, 3 * #early.inputs))
  simulate_up_to(p.early_samples or math.min(math.max(50, runs), 1000), early)
  local mapped = { inputs = late.inputs }
  for _, model in ipairs(fit_all(early)) do
    if model.error then -- a constant has none, and teaches nothing
      mapped[#mapped + 1] = prior.map { model, from = early.deck, to = late.deck }
      priors[model.target:lower()] = mapped[#mapped]
    end
    -- Where runs of the schematic fail, the extraction gets enough runs to show the same.
    local failed = #early.plan - model.samples
    if failed > 0 then fewest = math.max(fewest, 3 * #early.plan / failed) end
  end
  late.relevance = mapped[1] and prior.relevance(mapped)
  if #late.plan + each <= first then simulate_up_to(first, late) end
end

-- An interval from few runs can be narrow by luck, so the goal must hold twice in a row.
local met = 0
while not p.samples do
  local found = log.quietly(so_far)
  local share, count = found.yield, #late.plan
  local good = p.width and share.high - share.low <= p.width
    or not p.width and (found.plain_runs >= 1000 * each or share and share.yield < 0.001)
  met = good and count >= fewest and not (share and share.disputed) and met + 1 or 0
  local state = share
      and ("a yield of %.2f %% to %.2f %%"):format(100 * share.low, 100 * share.high)
    or ("sigmas as sure as %d plain runs would"):format(found.plain_runs)
  log.note("montecarlo: %d runs give %s", count, state)
  if met == 2 or count + each > most then break end
  simulate_up_to(math.min(count + math.max(10, each, count // 4), most), late)
end

-- A longer table of an earlier study is replaced only now.
if #late.runs < #(late.earlier or {}) then late.runs:write(p.out .. "/runs.csv") end
local models = fit_all(late)
local found = overview(models)
-- Nothing of an earlier study may pass for a result of this one.
save_models { out = p.out .. "/models", only = true, table.unpack(models) }
os.remove(p.out .. "/yield.json")
if limits then found.yield:save(p.out .. "/yield.json") end
models.title, models.out = p.netlist, p.out .. "/report.html"
log.quietly(report, models)
if met == 0 and not p.samples then
  log.warn("montecarlo: the goal was not reached in %d runs; raise most= to go on from here", most)
end
log.note("montecarlo: the report is %s/report.html", p.out)
print(found)
