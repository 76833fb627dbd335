-- Models all 16 states of a tunable amplifier at once, from a few simulations of each.
local p = params {
  samples = { type = "integer", default = 6, min = 3, help = "runs to use in each state" },
  target = {
    choices = { "offset", "gain_db", "bandwidth", "power" },
    default = "offset",
    help = "the metric to model",
  },
  out = { type = "output", help = "where the fused model goes, as JSON" },
}

-- The rows take the states in turn.
local train = read(beside "train.csv.xz"):head(16 * p.samples)

local function model(method, groups)
  return method {
    data = train,
    target = p.target,
    basis = basis.hermite { "x_*" },
    by = "state",
    groups = groups,
  }
end

-- x_m1_3_vth is the threshold of finger 3 of m1; fuse sees from the names which terms act alike.
local fused = model(fit.fuse)
print(fused)
if p.out then fused:save(p.out) end

local models = {
  { "S-OMP", model(fit.s_omp) },
  { "C-BMF", model(fit.c_bmf) },
  { "fuse, no groups", model(fit.fuse, false) },
  { "fuse", fused },
}

local test = read(beside "test.csv.xz")
print(("\nError of %s from %d runs in all, on %d others"):format(p.target, #train, #test))
for _, entry in ipairs(models) do
  print(("  %-22s %.3f"):format(entry[1], entry[2]:score(test).error))
end
