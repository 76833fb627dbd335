-- Models a ring oscillator's frequency from a few transients and many cheap operating points.
local p = params {
  samples = { type = "integer", default = 15, min = 5, help = "transient runs to use" },
  out = { type = "output", help = "where the fused model goes, as JSON" },
}

local terms = basis.hermite { "x_*" }
local train = read(beside "train.csv.xz"):head(p.samples)

-- The cheap table has the process variables and the currents z_*, but no frequency.
local side = { data = read(beside "cheap.csv.xz"), basis = basis.linear { "z_*" } }

local fused = fit.fuse { data = train, target = "freq", basis = terms, side = side }
print(fused)
if p.out then fused:save(p.out) end

local models = {
  { "lasso", fit.lasso { data = train, target = "freq", basis = terms } },
  { "fuse, no side metrics", fit.fuse { data = train, target = "freq", basis = terms } },
  { "CL-BMF", fit.cl_bmf { data = train, target = "freq", basis = terms, side = side } },
  { "fuse", fused },
}

local test = read(beside "test.csv.xz")
print(("\nError of freq from %d transients, on %d others"):format(#train, #test))
for _, entry in ipairs(models) do
  print(("  %-22s %.3f"):format(entry[1], entry[2]:score(test).error))
end
