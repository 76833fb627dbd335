-- The figures in a report's page, against those of yield, spread, score and corner.
local t = require "testing"
local units = require "bmfuse.util.units"

math.randomseed(1)
local function dies(count, seed)
  return draw({ inputs = { "x_1", "x_2", "x_3" }, samples = count, seed = seed }):with {
    vout = function(row) return 1.2 + 0.01 * row.x_1 + 0.001 * t.normal() end,
    iq = function(row) return 23e-6 + 1e-6 * row.x_2 - 0.5e-6 * row.x_3 + 1e-7 * t.normal() end,
    gain = function(row) return 60 + row.x_3 + 0.1 * t.normal() end,
    leak = function(row) return math.exp(0.7 * row.x_1 + 0.03 * t.normal()) end,
  }
end
local runs, terms = dies(100, 1), basis.hermite { "x_*" }
local function model_of(target, rows)
  return log.quietly(fit.fuse, { data = rows or runs, target = target, basis = terms })
end
local vout, iq, gain, leak = model_of "vout", model_of "iq", model_of "gain", model_of "leak"

local function page_of(request)
  request.out = t.file "page.html"
  t.messages(function() report(request) end)
  return t.content(request.out)
end

local function plain(html) return (html:gsub("<.->", ""):gsub("−", "-")) end

-- The rows of the table under a heading, each by the names of its columns.
local function table_of(page, title)
  local rows, names = {}, nil
  for line in page:match(title .. "</h3>.-<table>(.-)</table>"):gmatch "<tr>(.-)</tr>" do
    local row = { html = line }
    for cell in line:gmatch "<t[hd].->(.-)</t[hd]>" do
      row[#row + 1] = plain(cell)
      row[names and names[#row] or #row] = row[#row]
    end
    rows[#rows + 1], names = names and row, names or row
  end
  return rows
end

local function section_of(page, target)
  for section in page:gmatch "<section.-</section>" do
    if section:match "<h2>([^<]*)" == target then return section end
  end
end

local function figure_of(page, title) return page:match("<h3>" .. title .. "</h3>.-</figure>") end

local function interval(share)
  return units.percent(share.low) .. " to " .. units.percent(share.high)
end

t.case("the specs stand worst first, with the figures of yield and spread", function()
  local limits =
    t.file("limits.csv", "metric,min,max,unit\nvout,1.16,1.24,V\niq,,25u,A\nleak,,5,\n")
  local page = page_of { gain, vout, leak, iq, limits = limits }
  local result = log.quietly(yield, { vout, leak, iq, limits = limits })
  t.contains(page, ("<b>%s</b><span>%s<"):format(units.percent(result.yield), interval(result)))
  local rows = table_of(page, "worst first")
  for i, case in ipairs { { iq, 3, 1e-6 }, { leak, 2, 1 }, { vout, 1, 1 }, { gain, nil, 1 } } do
    local row, spec, spread = rows[i], result.specs[case[2] or 0], case[1]:spread()
    t.equal(row.metric, case[1].target)
    t.below(math.abs(tonumber(row.mean) * case[3] - spread.mean), 0.006 * spread.sigma)
    t.below(math.abs(tonumber(row.sigma) * case[3] - spread.sigma), 0.006 * spread.sigma)
    t.equal(row.Cpk, spec and ("%.2f"):format(spec.cpk) or "–")
    t.equal(row.yield, spec and units.percent(spec.yield) or "–")
    t.equal(row["95 % interval"], spec and interval(spec) or "–")
    t.contains(page, ('id="%s"><h2>%s<'):format(row.html:match 'href="#(.-)"', row.metric))
  end
  t.equal(table.concat({ rows[1].min, rows[1].max, rows[1].unit }, " "), "– 25 µA")
end)

t.case("the one error figure is that of the plotted runs", function()
  local test = dies(200, 2)
  local page, score = page_of { { iq, unit = "A" }, test = test }, iq:score(test)
  local rms = units.quantity(score.rmse, "A")
  t.contains(page, ("<b>%s</b><span>%s of"):format(rms, units.percent(score.error)))
  t.contains(page, "The RMS miss is " .. rms)
  assert(not page:find "of the metric's spread")
end)

t.case("the worst-case corner is toward the nearer limit", function()
  local page = page_of { { iq, min = 20.5e-6, max = 30e-6, unit = "A" } }
  local corner, moves = iq:corner { side = "low" }, table_of(page, "Worst%-case corner")
  t.contains(page, ("falls to %s, which misses its min"):format(units.quantity(corner.value, "A")))
  t.equal(moves[1].input, "x_2")
  t.near(tonumber(moves[1]["move (σ)"]), -3 * 2 / math.sqrt(5), 0.05)
  t.near(tonumber(moves[2]["move (σ)"]), 3 / math.sqrt(5), 0.05)
end)

t.case("the drawn quantiles and density are those of a normal and of a lognormal", function()
  local study, native = require "bmfuse.analysis.study", require "bmfuse.native.study"
  for model, truth in pairs {
    [gain] = function(z) return 60 + 1.005 * z, 1.005 end,
    [leak] = function(z) return math.exp(0.7 * z), 0.7 * math.exp(0.7 * z) end,
  } do
    local profile = native.profile(study.open("test", { model }, {}, true).engine, {}, 1 << 16)
    for i = 21, 121 do
      local z = profile.scores[i]
      local quantile, slope = truth(z)
      t.below(math.abs(profile.quantiles[i] - quantile) / slope, 0.1)
      t.near(profile.densities[i] * slope * math.sqrt(2 * math.pi) * math.exp(z * z / 2), 1, 0.1)
    end
  end
end)

t.case("chosen rows stay out of the histogram and the quantile plot", function()
  local marked = runs:mark_chosen(function(row) return row.x_1 > 0.5 end)
  local count = #marked:random_rows()
  for _, request in ipairs { { model_of("vout", marked) }, { vout, test = marked } } do
    local page = page_of(request)
    local _, dots = figure_of(page, "Normal quantile plot"):gsub("<circle", "")
    t.equal(dots - 1, count) -- one is in the legend
    t.contains(figure_of(page, "Distribution"), ("beside %d "):format(count))
    t.contains(figure_of(page, "Distribution"), ("%d chosen rows"):format(#runs - count))
  end
end)

t.case("a warning stands at the top, and at the metric that it concerns", function()
  local page = page_of { { vout, max = 1.3 }, { iq, max = 25e-6 } }
  t.contains(section_of(page, "Yield"), "beyond every sample")
  t.contains(section_of(page, "vout"), "beyond every sample")
  assert(not section_of(page, "iq"):find 'class="warning"')
end)

t.case("a fit's stored warning reaches the page, as text", function()
  local wide = runs:with({ x_1 = function(row) return 3 * row.x_1 end }):rename { vout = "<v>" }
  local model = model_of("<v>", wide)
  local page = page_of { model, { iq, max = 25e-6 } }
  t.contains(section_of(page, "&lt;v&gt;"), model.info.warnings[1]:match "^[^<>&]+")
  t.equal(table_of(page, "worst first")[2].warnings, tostring(#model.info.warnings))
  assert(not page:find "<v>")
end)

t.case("a doubt about the shape is named in the report and in the overview", function()
  local model = model_of("iq", runs:head(12))
  local limits = samples { metric = { "iq" }, max = { 28e-6 } }
  assert(log.quietly(yield, { model, limits = limits }).shape_in_doubt)
  t.contains(page_of { model, limits = limits }, "how the metric bends")
  t.contains(log.quietly(overview, { model, limits = limits }), "shape")
end)

t.case("rough shares of a curved model hold the exact ones in their intervals", function()
  local rows = runs:with { y = function(row) return math.exp(0.6 * row.x_1 + 0.3 * row.x_2) end }
  local model = model_of("y", rows)
  assert(model.curved)
  local held = 0
  for seed = 1, 15 do
    local shares = model:contributions { rough = true, seed = seed }
    for i, variance in ipairs { 0.36, 0.09 } do
      local exact = (1 - math.exp(-variance)) / (1 - math.exp(-0.45))
      local low, high = shares:column("low")[i], shares:column("high")[i]
      held = held + (low < exact and exact < high and 1 or 0)
      t.below(high - low, 0.1)
    end
  end
  t.below(24, held)
end)

t.case("corners get a table, and each metric is shown at its worst", function()
  local rows =
    dies(90, 3):with { corner = function(_, i) return ({ "tt", "<ff>", "ss" })[i % 3 + 1] end }
  local shifts = { tt = 0, ["<ff>"] = 2, ss = -1 }
  rows = rows:with { y = function(row) return row.gain + shifts[row.corner] end }
  local model =
    log.quietly(fit.fuse, { data = rows, target = "y", basis = terms, corners = { "corner" } })
  local page, result = page_of { { model, max = 64 } }, log.quietly(yield, { { model, max = 64 } })
  t.contains(page, "at all 3 corners</span><b>" .. units.percent(result.yield))
  local shown = table_of(page, "Yield by corner")
  t.equal(#shown, 3)
  local yields = result.corners:column "yield"
  table.sort(yields)
  for i, share in ipairs(yields) do
    t.equal(shown[i].yield, units.percent(share))
  end
  local spec = table_of(page, "worst first")[1]
  t.equal(spec.at, "corner = &lt;ff&gt;")
  t.near(tonumber(spec.mean), 62, 0.1)
  t.contains(figure_of(page, "Distribution"), "beside 30 runs")
  t.near(
    tonumber(table_of(page_of { { model, max = 64, state = "corner=ss" } }, "worst first")[1].mean),
    59,
    0.1
  )
end)

t.finish()
