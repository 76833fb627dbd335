-- Write an HTML report on saved models.
--
--   bmfuse report model=offset.json min=-5e-3 max=5e-3 unit=V test=test.csv out=offset.html
--   bmfuse report model=models limits=limits.csv out=review.html
local p = params(recipe.parameters("specs", {
  unit = { list = true, help = "of each metric, in order" },
  test = { type = "file", help = "simulations that the fits have not seen" },
  groups = { help = "a Lua pattern whose captures name an input's device" },
  curves = { type = "file", help = "a table from the recipe compare" },
  tuned = { type = "boolean", help = "the states are knobs, though they look like corners" },
  title = { help = "the page's heading" },
  svg = { help = "a folder in which each plot is also saved" },
  out = { type = "output", default = "report.html", help = "where the page goes" },
}))

local request = recipe.options("specs", p)
if p.unit and #p.unit ~= #request then
  log.stop(2, "unit= needs one unit for each of the %d models", #request)
end
for i, unit in ipairs(p.unit or {}) do
  request[i].unit = unit
end
request.test, request.curves = p.test and read(p.test), p.curves and read(p.curves)
request.groups, request.title, request.svg, request.out = p.groups, p.title, p.svg, p.out
request.tuned = p.tuned
local written = report(request)
if p.out ~= "-" then print(written) end
