-- Records how a fit's inputs vary: as declared, or as all the dies at hand say together.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native_dies = require "bmfuse.native.dies"
local native_terms = require "bmfuse.native.terms"
local own_variation = require("bmfuse.prior.units").own_variation
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local population = {}

-- In standard errors: a source that differs by more, in one input or in all, is another population.
local APART = 4.5

---Counts a further table's dies, such as those of cheap metrics.
---@param job Job
---@param rows Data
function population.add_table(job, rows)
  local names = {}
  for _, name in ipairs(native_terms.inputs(job.terms)) do
    if data.match(rows, name)[1] then names[#names + 1] = name end
  end
  table.insert(
    job.cache.dies,
    { label = rows.source, inputs = native_dies.measure(value.hidden(rows), names) }
  )
end

---@param a Variation
---@param b Variation
---@return Variation
local function pool(a, b)
  local larger, dies = a.dies >= b.dies and a or b, a.dies + b.dies
  if a.dies == 0 then return b end
  -- Runs with one seed repeat their dies, which must not count twice.
  if a.first and b.first and math.abs(a.first - b.first) <= 1e-4 * larger.sigma then
    return larger
  end
  local step = b.mean - a.mean
  local squares = (a.dies - 1) * a.sigma ^ 2
    + (b.dies - 1) * b.sigma ^ 2
    + step ^ 2 * a.dies * b.dies / dies
  return {
    mean = a.mean + step * b.dies / dies,
    sigma = math.sqrt(squares / (dies - 1)),
    dies = dies,
    first = larger.first,
  }
end

---@param names string[]
---@param own table<string, Variation>
---@param other table<string, Variation>
---@return string[] the inputs that vary alike in both
---@return string[] those that do not
local function compare(names, own, other)
  local alike, unlike, sum = {}, {}, 0
  for _, name in ipairs(names) do
    if own[name].dies and other[name] and (other[name].dies or 0) > 0 then
      local of_mean, of_sigma = native_dies.compare(own[name], other[name])
      local is_alike = math.max(math.abs(of_mean), math.abs(of_sigma)) < APART
      table.insert(is_alike and alike or unlike, name)
      sum = sum + (is_alike and of_sigma or 0)
    end
  end
  if math.abs(sum) <= APART * math.sqrt(#alike) then return alike, unlike end
  return {}, table.move(alike, 1, #alike, #unlike + 1, unlike)
end

---@param job Job
---@param names string[]
---@return table<string, Variation>
local function pooled(job, names)
  local own = own_variation(job)
  local all, taken = setmetatable({}, { __index = own }), {}
  for _, source in ipairs(job.cache.dies) do
    local alike, unlike = compare(names, own, source.inputs)
    for _, name in ipairs(alike) do
      local key = ("%s %d %a"):format(name, source.inputs[name].dies // 1, source.inputs[name].mean)
      if not taken[key] then all[name] = pool(all[name], source.inputs[name]) end
      taken[key] = true
    end
    if unlike[1] and not source.said then
      source.said = true
      log.note(
        "%s: the dies of %s vary otherwise in %s, so they do not count toward the spread there",
        job.name,
        source.label,
        text.list(unlike, 3)
      )
    end
  end
  return all
end

---@param job Job
---@param info ModelInfo gains `variables` and `seen`
function population.record(job, info)
  local names, declared, is_estimated = native_terms.inputs(job.terms), {}, false
  local all, seen = pooled(job, names), { mean = {}, sigma = {}, dies = {}, first = {} }
  for k, name in ipairs(names) do
    local own = all[name]
    seen.mean[k], seen.sigma[k] = own.mean, own.sigma
    seen.dies[k], seen.first[k] = own.dies or 0, own.first or 0
    is_estimated = is_estimated or own.dies ~= nil
    if own.distribution then
      declared[name] = { mean = own.mean, sigma = own.sigma, distribution = own.distribution }
    end
  end
  info.variables = next(declared) and declared
  -- The first release knows only `seen`, and needs it for every input of plain terms.
  info.seen = (is_estimated or info.variables) and seen or nil
end

return population
