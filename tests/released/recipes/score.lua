-- Score saved models on simulations that they have not seen.
--
--   bmfuse score model=offset.json data=test.csv
local p = params {
  model = { type = "file", list = true, required = true, help = "saved models" },
  data = { type = "file", required = true, help = "rows with the inputs and the target" },
  most = { type = "number", help = "fail when an error is above this" },
}

local rows, too_high = read(p.data), nil
for _, path in ipairs(p.model) do
  local score = read_model(path):score(rows)
  print(("%s: %s"):format(path, score))
  if p.most and not (score.error <= p.most) then too_high = path end
end
if too_high then
  require("bmfuse.log").stop(1, "the error of %s is not within %g", too_high, p.most)
end
