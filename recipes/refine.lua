-- Simulate in batches and refit, until the model or its yield is known well enough.
--
--   bmfuse refine netlist=layout.cir target=offset prior=schematic.json error=0.1 out=offset.json
local p = params(recipe.parameters("simulate", {
  data = false,
  repeatable = {
    type = "boolean",
    default = true,
    help = "runs one row twice, and stops if its measures differ",
  },
  target = { required = true, help = "the measure to model" },
  inputs = {
    list = true,
    help = "the netlist's variables, by name or glob; by default those that draw takes",
  },
  prior = "optional",
  early = {
    type = "file",
    needs = "prior",
    help = "the priors' deck, if its devices have other names",
  },
  curved = "optional",
  error = { type = "number", above = 0, help = "stop when the estimated error is below this" },
  width = {
    type = "number",
    above = 0,
    help = "stop when the yield's interval is narrower than this",
  },
  min = { type = "number", help = "for width=: the lowest value that passes" },
  max = { type = "number", help = "the highest" },
  batch = { type = "integer", min = 3, default = 10, help = "runs between fits" },
  most = { type = "integer", min = 3, default = 200, help = "give up after this many runs" },
  out = { type = "output", help = "where the model goes, as JSON" },
  runs = { type = "output", help = "where the table of runs goes" },
}))
if not (p.error or p.width) then log.stop(2, "refine: say when to stop, with error= or width=") end
if (p.width == nil) ~= ((p.min or p.max) == nil) then
  log.stop(2, "refine: width= goes with min= or max=")
end

local deck = netlist(p.netlist)
local plan = draw { netlist = deck, inputs = p.inputs, samples = p.most }
local terms, priors = basis.hermite(plan:names()), nil
local count, met, runs, model = 0, 0, nil, nil

local function load_priors()
  local early = p.early and netlist(p.early)
  local known = early and basis.hermite(early:variables():column "name") or terms
  local loaded =
    recipe.load_priors(p.prior, { target = p.target, basis = known, curved = p.curved })
  for i, one in ipairs(early and loaded or {}) do
    loaded[i] = prior.map { one, from = early, to = deck }
  end
  return loaded
end

-- An estimate from few samples can dip by luck, so the goal must hold twice in a row.
while met < 2 and count < p.most do
  count = math.min(count + p.batch, p.most)
  runs = simulate(recipe.options("simulate", p, { netlist = deck, data = plan:head(count) }))
  recipe.stop_if_all_failed(runs)
  priors = priors or load_priors()
  model =
    fit.fuse { data = runs, target = p.target, basis = terms, priors = priors, curved = p.curved }
  local share = p.width and log.quietly(yield, { { model, min = p.min, max = p.max } })
  log.note(
    "%d runs: error %.3g%s",
    count,
    model.error or 0,
    share and (", yield %.4g to %.4g"):format(share.low, share.high) or ""
  )
  local good = (model.error or 0) <= (p.error or math.huge)
    and (not share or share.high - share.low <= p.width)
  met = good and met + 1 or 0
end

if p.out ~= "-" then print(model) end
if p.width and p.out ~= "-" then print(yield { { model, min = p.min, max = p.max } }) end
if p.runs then runs:write(p.runs) end
if met == 0 then
  log.stop(1, "refine: the goal was not reached in %d runs; raise most= to go on from here", count)
end
if p.out then model:save(p.out) end
