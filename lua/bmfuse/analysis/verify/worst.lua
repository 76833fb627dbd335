-- The likeliest failing die of each region, confirmed by a run, and the devices that cause it.
local data = require "bmfuse.table.data"
local devices = require "bmfuse.analysis.devices"
local show = require "bmfuse.analysis.verify.show"
local specs = require "bmfuse.analysis.verify.specs"
local text = require "bmfuse.util.text"

local worst = {}

-- The models' point lies on the limit, so the tries lie beyond it by these factors.
local STEPS = { 1.01, 1.05, 1.15 }
-- A random die has stray parts, so the models' point is preferred even if this much farther out.
local STRAY = 1.03
-- Devices are named until they make up this share of a die's squared distance.
local NAMED, MOST_NAMED = 0.9, 6

---@class Region
---@field target string
---@field side "high"|"low"|"no value"
---@field share number of the failure rate
---@field distance number of its worst die from nominal, in sigmas
---@field devices {name: string, share: number, variable: string, sigmas: number}[]

---@param runs Data
---@param inputs string[]
---@return number[] of each row from nominal, in sigmas
function worst.distances(runs, inputs)
  local sums = {}
  for _, name in ipairs(inputs) do
    for row, x in ipairs(runs:column(name)) do
      sums[row] = (sums[row] or 0) + x * x
    end
  end
  for row, sum in ipairs(sums) do
    sums[row] = math.sqrt(sum)
  end
  return sums
end

---@param dies Data
---@param inputs string[]
---@param factors number[] for each row
---@return Data a plan of those dies, moved along their rays from nominal
function worst.scaled(dies, inputs, factors)
  local columns = {}
  for j, name in ipairs(inputs) do
    columns[j] = { name, dies:column(name) }
    for row, factor in ipairs(factors) do
      columns[j][2][row] = factor * columns[j][2][row]
    end
  end
  return data.build("the plan", columns):mark_chosen()
end

---@param die Data
---@param inputs string[]
---@param device_of table<string, string>
---@return table[] the devices that move most, each with its variable that does
local function causes(die, inputs, device_of)
  local row, list, by_name, total = data.row(die, 1), {}, {}, 0
  for _, variable in ipairs(inputs) do
    local name, x = device_of[variable] or variable, row[variable]
    if not by_name[name] then
      by_name[name] = { name = name, share = 0, sigmas = 0, variable = variable }
      list[#list + 1] = by_name[name]
    end
    local device = by_name[name]
    device.share, total = device.share + x * x, total + x * x
    if math.abs(x) > math.abs(device.sigmas) then
      device.variable, device.sigmas = variable, x
    end
  end
  table.sort(
    list,
    function(a, b) return a.share > b.share or a.share == b.share and a.name < b.name end
  )
  local named, sum = {}, 0
  for k, device in ipairs(total > 0 and list or {}) do
    if sum >= NAMED or k > MOST_NAMED then break end
    device.share = device.share / total
    named[k], sum = device, sum + device.share
  end
  return named
end

---@param bench Bench
---@param models? table[] the loop's
---@return table<string, string> each input's device: the schematic's, or else the deck's own
local function devices_of(bench, models)
  local fitted = {}
  for _, spec in ipairs(models or {}) do
    fitted[#fitted + 1] = (spec[1].info.devices or not bench.deck) and spec[1] or nil
  end
  if fitted[1] or not bench.deck then return (devices.of(fitted)) end
  local variables, found = bench.deck:variables(), {}
  local instances = variables:column "instance"
  for k, name in ipairs(variables:column "name") do
    found[name] = type(instances[k]) == "string" and instances[k] ~= "" and instances[k] or nil
  end
  return found
end

---@param bench Bench
---@param region table takes the die as its worst, if that fails and is the nearest so far
---@param runs Data
---@param rows integer[] the candidates
---@param handicap number multiplies their distances
local function offer(bench, region, runs, rows, handicap)
  runs = data.take(runs, rows)
  local misses = specs.misses(bench.specs, runs)
  for row, distance in ipairs(worst.distances(runs, bench.inputs)) do
    if misses[row] and handicap * distance < (region.to_beat or math.huge) then
      region.to_beat = handicap * distance
      region.die, region.distance, region.miss = data.take(runs, { row }), distance, misses[row]
    end
  end
end

---@param bench Bench
---@param regions table[] as steering:regions gives them
---@param most integer the bench's runs stay within it
local function confirm(bench, regions, most)
  for _, step in ipairs(STEPS) do
    local open, points, factors = {}, nil, {}
    for _, region in ipairs(regions) do
      local is_nearer = region.point
        and step * worst.distances(region.point, bench.inputs)[1] < region.to_beat * (1 - 1e-9)
      if is_nearer and #bench.runs + #open < most then open[#open + 1] = region end
    end
    if not open[1] then return end
    for row, region in ipairs(open) do
      points, factors[row] = points and points:append(region.point) or region.point, step
    end
    local runs = bench:run(worst.scaled(points, bench.inputs, factors))
    for row, region in ipairs(open) do
      offer(bench, region, runs, { row }, 1)
    end
  end
end

---@param bench Bench
---@param found table the loop's result
---@param most integer
---@return Region[]
---@return Data a row for each
function worst.find(bench, found, most)
  local regions = found.steering and found.steering:regions(found.picks) or {}
  for _, region in ipairs(regions) do
    offer(bench, region, found.simulated, region.rows, STRAY)
  end
  local failing = text.sorted_keys(specs.misses(bench.specs, bench.runs))
  -- Regions around a nominal die that fails are all one.
  if failing[1] == 1 or failing[1] and not regions[1] then
    regions = { { share = 1 } }
    offer(bench, regions[1], bench.runs, failing, 1)
  end
  confirm(bench, regions, most)
  local labels = {}
  local device_of, described, dies = devices_of(bench, found.models), {}, data.take(bench.runs, {})
  for r, region in ipairs(regions) do
    dies = dies:append(region.die)
    described[r] = {
      target = region.miss.target,
      side = region.miss.side,
      share = region.share,
      distance = region.distance,
      devices = causes(region.die, bench.inputs, device_of),
    }
    labels[r] = show.devices(described[r])
  end
  return described, dies:with { devices = labels }
end

return worst
