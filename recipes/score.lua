-- Score saved models on simulations that they have not seen.
--
--   bmfuse score model=offset.json data=test.csv
local p = params {
  model = { type = "file", list = true, required = true, help = "saved models, or folders" },
  data = { type = "file", required = true, help = "rows with the inputs and the target" },
  most = { type = "number", help = "fail when an error is above this" },
}

local rows, too_high = read(p.data), {}
for _, path in ipairs(p.model) do
  local models = read_models(path)
  for target, model in pairs(models) do
    local score, name = model:score(rows), models[2] and target or path
    print(("%s: %s"):format(name, score))
    if p.most and not (score.error <= p.most) then too_high[#too_high + 1] = name end
  end
end
if too_high[1] then
  log.stop(1, "the error of %s is not within %g", table.concat(too_high, ", "), p.most)
end
