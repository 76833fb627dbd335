-- Figures drawn from the tables of `compare` and `moments`.
local axis = require "bmfuse.report.axis"
local chart = require "bmfuse.report.chart"
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local palette = require "bmfuse.report.palette"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"

local studies = {}

local ROW_HEIGHT, MOST_LABELS = 17, 36

---@param where string
---@param rows Data
---@param maker string the verb that such a table comes from
---@param names string[]
---@return table<string, number[]>
local function numeric_columns(where, rows, maker, names)
  local columns = {}
  for _, name in ipairs(names) do
    if
      not data.match(rows, name)[1] or select(2, native.find(value.hidden(rows), name)) == "text"
    then
      log.fail(
        "%s: %s has no column of numbers '%s'; give the table that `%s` returns",
        where,
        rows.source,
        name,
        maker
      )
    end
    columns[name] = rows:column(name)
  end
  if #rows == 0 then log.fail("%s: %s has no rows", where, rows.source) end
  return columns
end

---@param methods any[]
---@param columns table<string, number[]>
---@return table[] a series for each method, by rising sample count
local function split_methods(methods, columns)
  local order, all, by_name = {}, {}, {}
  for row, method in ipairs(methods) do
    local name = units.cell(method)
    if not by_name[name] then
      by_name[name] =
        { samples = {}, error = {}, low = {}, high = {}, style = palette.series(#all + 1) }
      all[#all + 1], by_name[name].style.label = by_name[name], name
    end
    if units.finite(columns.samples[row]) then order[#order + 1] = row end
  end
  table.sort(
    order,
    function(a, b)
      return columns.samples[a] < columns.samples[b]
        or columns.samples[a] == columns.samples[b] and a < b
    end
  )
  for _, row in ipairs(order) do
    for name, column in pairs(columns) do
      table.insert(by_name[units.cell(methods[row])][name], column[row])
    end
  end
  return all
end

---@param where string
---@param curves Data from `compare`
---@return Figure
function studies.learning(where, curves)
  local columns = numeric_columns(where, curves, "compare", { "samples", "error", "low", "high" })
  local all, legend = split_methods(curves:column "method", columns), {}
  for i, series in ipairs(all) do
    legend[i] = series.style
  end
  local fewest, most = axis.extent(columns.samples)
  local best, worst = axis.extent(columns.error, columns.low, columns.high)
  local picture = chart.new {
    x = axis.log { title = "samples", low = fewest, high = most },
    y = axis.log { title = "error", low = best, high = worst },
    legend = legend,
  }
  for _, series in ipairs(all) do
    picture:band(
      series.samples,
      series.low,
      series.high,
      { colour = series.style.colour, opacity = 0.2 }
    )
  end
  for _, series in ipairs(all) do
    picture:line(series.samples, series.error, { colour = series.style.colour, size = 2 })
    picture:points(series.samples, series.error, series.style)
  end
  return {
    title = "Learning curves",
    caption = "The error of each method as samples are added; 1 is no better than the mean. "
      .. "Bands show how it varies between draws of the samples.",
    chart = picture,
  }
end

---@param populations Data
---@return string[] labels, string title
local function name_populations(populations)
  local keys, cells, labels = {}, {}, {}
  for _, name in ipairs(populations:names()) do
    if name == "n" then break end
    keys[#keys + 1], cells[#keys + 1] = name, populations:column(name)
  end
  for row = 1, #populations do
    local parts = {}
    for k, column in ipairs(cells) do
      parts[k] = units.cell(column[row])
    end
    labels[row] = keys[1] and table.concat(parts, ", ") or "all rows"
  end
  return labels, keys[1] and table.concat(keys, ", ") or "population"
end

---@param variances number[]
---@return number[]
local function roots(variances)
  local sigmas = {}
  for i, variance in ipairs(variances) do
    sigmas[i] = math.sqrt(variance)
  end
  return sigmas
end

---@param where string
---@param populations Data from `moments`
---@param options {of: "mean"|"sigma", unit: string?}
---@return Figure
function studies.shrinkage(where, populations, options)
  local columns = numeric_columns(
    where,
    populations,
    "moments",
    { "n", "mean", "variance", "sample_mean", "sample_variance", "outlier" }
  )
  local before, after, quantity = columns.sample_mean, columns.mean, "mean"
  if options.of == "sigma" then
    before, after = roots(columns.sample_variance), roots(columns.variance)
    quantity = "standard deviation"
  end
  local labels, title = name_populations(populations)
  local places, moves, outliers = {}, {}, {}
  for row, label in ipairs(labels) do
    places[row], moves[row] = row, { before[row], row, after[row], row }
    if columns.outlier[row] == 1 then outliers[#outliers + 1] = ("(%s)"):format(label) end
  end
  local low, high = axis.extent(before, after)
  local alone =
    { colour = palette.samples, hollow = true, size = 4, label = "from its own samples" }
  local shrunk = { colour = palette.model, shape = "diamond", label = "after shrinkage" }
  local picture = chart.new {
    x = axis.linear { title = quantity, unit = options.unit, low = low, high = high },
    y = axis.categories(labels, { title = title, most = MOST_LABELS, downward = true }),
    legend = { alone, shrunk },
    height = math.max(160, ROW_HEIGHT * math.min(#labels, MOST_LABELS)),
  }
  picture:segments(moves, { colour = palette.reference, size = 1.2 })
  picture:points(before, places, alone)
  picture:points(after, places, shrunk)
  local fewest, most = axis.extent(columns.n)
  return {
    title = ("The %s before and after shrinkage"):format(quantity),
    caption = ("%s of size %s. Each borrows from the others as far as they prove alike.%s"):format(
      text.count(#labels, "population"),
      units.cell(fewest) .. (most > fewest and " to " .. units.cell(most) or ""),
      outliers[1] and (" Outlying, and estimated alone: %s."):format(text.list(outliers)) or ""
    ),
    chart = picture,
  }
end

return studies
