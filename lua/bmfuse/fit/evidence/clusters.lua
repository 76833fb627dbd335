-- Clusters of states that are alike, by average linkage on the directions of their S-OMP models.
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local model_of = require "bmfuse.model.model"
local training = require "bmfuse.fit.training"

local PROBES = 200

---@param values number[]
---@return number[] those that are finite, less their mean
local function centred(values)
  local kept, sum = {}, 0
  for _, number in ipairs(values) do
    if number - number == 0 then
      kept[#kept + 1], sum = number, sum + number
    end
  end
  for i, number in ipairs(kept) do
    kept[i] = number - sum / #kept
  end
  return kept
end

---@param job Job
---@return number[][] cosines between the states
local function similarities(job)
  local o = job.options
  local options = { data = training.new(job), intercept = "free" }
  local _, model = log.capture(bmfuse.fit.s_omp, options)
  -- The terms that are useful to some states only are the ones that tell clusters apart.
  options.terms = math.max(model.info.settings.terms, math.min(job.count // #job.states // 2, 8), 1)
  _, model = log.capture(bmfuse.fit.s_omp, options)
  -- States are compared by their predictions on the same rows, so the inputs' units cancel.
  local predictions, cosines = {}, {}
  local probe = o.data:head(math.min(#o.data, PROBES))
  for s = 1, #job.states do
    local knobs = {}
    for _, knob in ipairs(model_of.knob_columns(model, s)) do
      knobs[knob[1]] = knob[2][1]
    end
    predictions[s], cosines[s] =
      centred(select(2, log.capture(model.predict, model, probe:with(knobs)))), {}
  end
  local function dot(a, b)
    local sum = 0
    for i, effect in ipairs(predictions[a]) do
      sum = sum + effect * predictions[b][i]
    end
    return sum
  end
  for a = 1, #predictions do
    for b = 1, #predictions do
      cosines[a][b] = dot(a, b) / math.max(math.sqrt(dot(a, a) * dot(b, b)), 1e-300)
    end
  end
  return cosines
end

---@param members integer[][]
---@return integer[] the cluster of each state
local function labels_of(members)
  local cluster = {}
  for k, states in ipairs(members) do
    for _, s in ipairs(states) do
      cluster[s] = k
    end
  end
  return cluster
end

---@param job Job
---@return integer[][] for each number of clusters, the cluster of each state
return function(job)
  local likeness, members, levels = similarities(job), {}, {}
  for s = 1, #job.states do
    members[s] = { s }
  end
  while true do
    levels[#members] = labels_of(members)
    if #members == 1 then return levels end
    local a, b = 1, 2
    for i = 1, #members do
      for j = i + 1, #members do
        if likeness[i][j] > likeness[a][b] then
          a, b = i, j
        end
      end
    end
    local share = #members[a] / (#members[a] + #members[b])
    for i, row in ipairs(likeness) do
      row[a] = share * row[a] + (1 - share) * row[b]
      if i ~= a then likeness[a][i] = row[a] end
    end
    for _, row in ipairs(likeness) do
      table.remove(row, b)
    end
    table.move(members[b], 1, #members[b], #members[a] + 1, members[a])
    table.remove(members, b)
    table.remove(likeness, b)
  end
end
