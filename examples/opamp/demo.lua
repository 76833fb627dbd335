-- Models an op-amp after layout from a few dozen simulations and two earlier models.
local p = params {
  samples = { type = "integer", default = 30, min = 5, help = "post-layout runs to use" },
  target = {
    choices = { "offset", "gain_db", "gbw", "power" },
    default = "offset",
    help = "the metric to model",
  },
  out = { type = "output", help = "where the fused model goes, as JSON" },
}

-- x_* are process variables; p_* are parasitics, which the schematic does not have.
local terms = basis.hermite { "x_*", "p_*" }

-- Schematic runs are cheap and plenty, but miss the layout. The previous project has the layout,
-- but at another supply and temperature, and left only enough runs for a sparse model.
local schematic =
  fit.ols { data = read(beside "schematic.csv.xz"), target = p.target, basis = terms }
local previous =
  fit.omp { data = read(beside "previous.csv.xz"):head(150), target = p.target, basis = terms }
local late = read(beside "layout.csv.xz"):head(p.samples)

local fused = fit.fuse {
  data = late,
  target = p.target,
  basis = terms,
  priors = { schematic, previous },
}
print(fused)
if p.out then fused:save(p.out) end

-- The other methods get the same runs. None of them has seen the test table.
local function model(method, options)
  options.data, options.target, options.basis = late, p.target, terms
  return method(options)
end
local models = {
  { "least squares", model(fit.ols, {}) },
  { "lasso", model(fit.lasso, {}) },
  { "BMF, schematic prior", model(fit.bmf, { prior = schematic }) },
  { "BMF, previous prior", model(fit.bmf, { prior = previous }) },
  { "DP-BMF, both priors", model(fit.dp_bmf, { priors = { schematic, previous } }) },
  { "fuse, both priors", fused },
}

local test = read(beside "test.csv.xz")
print(
  ("\nError of %s from %d runs, on %d others (0 is exact, 1 is no better than the mean)"):format(
    p.target,
    #late,
    #test
  )
)
for _, entry in ipairs(models) do
  print(("  %-22s %.3f"):format(entry[1], entry[2]:score(test).error))
end
