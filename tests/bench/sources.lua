-- What fuse gains from combining sources, and what it loses to a source that is useless.
local circuits = require "circuits"
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local p = params { data = { type = "file", required = true, help = "the reference folder" } }

local misses, rows = {}, {}

local function fuse(cases, count, extra)
  return circuits.mean_error(
    cases,
    function(case) return fit.fuse(case.options(count, extra(case))) end,
    count
  )
end

local function flush()
  print(text.columns(rows, { right = { false, true, true, true, true } }) .. "\n")
  rows = {}
end

local function combination(name, first, second, both)
  rows[#rows + 1] = { name, ("%.3f"):format(first), ("%.3f"):format(second), ("%.3f"):format(both) }
  return { first, second, both }
end

-- In the geometric mean over both counts.
local function require_gain(name, few, more)
  if few[3] * more[3] >= math.min(few[1] * more[1], few[2] * more[2]) then
    misses[#misses + 1] = name
  end
end

-- The prior is a model of the same amplifier in the wide process, from other rows.
local function priors_with_states(count)
  local cases, wide, alone =
    circuits.tunable(p.data, "tunable"), circuits.tunable(p.data, "tunable_wide"), 0
  for i, case in ipairs(cases) do
    local seen = {}
    local other_rows = wide[i].train:where(function(row)
      seen[row.state] = (seen[row.state] or 0) + 1
      return seen[row.state] > 25
    end)
    case.prior =
      fit.fuse { data = other_rows, target = case.target, basis = circuits.basis, by = "state" }
    local square, spread = 0, 0
    for state = 1, 32 do
      local score = fit
        .fuse({
          data = case.train:where({ state = state }):head(count),
          target = case.target,
          basis = circuits.basis,
          priors = { case.prior:coefficients(state) },
        })
        :score(case.test:where { state = state })
      square, spread = square + score.rmse ^ 2, spread + (score.rmse / score.error) ^ 2
    end
    alone = alone + math.log(square / spread) / 2 / #cases
  end
  return combination(
    ("tunable, %d a state: states"):format(count),
    math.exp(alone),
    fuse(cases, count, function() end),
    fuse(cases, count, function(case) return { priors = { case.prior } } end)
  )
end

-- The prior is a model from 30 other rows.
local function priors_with_side(ring, count)
  local earlier = read(p.data .. "/data/ring/train.csv.xz"):rows(971)
  local priors = { fit.fuse { data = earlier, target = "y_freq", basis = circuits.basis } }
  return combination(
    ("ring, %d samples: side"):format(count),
    fuse(ring, count, function() return { priors = priors } end),
    fuse(ring, count, function(case) return { side = case.side } end),
    fuse(ring, count, function(case) return { priors = priors, side = case.side } end)
  )
end

local function altered(model, change)
  local names, values, prior = {}, {}, {}
  for name, coefficient in pairs(model:coefficients()) do
    if name ~= "1" then
      names[#names + 1], values[#values + 1] = name, coefficient
    end
  end
  for i = #names, 1, -1 do
    prior[names[i]] = change(values, i)
  end
  return { priors = { prior } }
end

local function shuffled(values, i)
  local j = math.random(i)
  values[i], values[j] = values[j], values[i]
  return values[i]
end

-- A cheap metric of pure noise, with the rows of the corner table as its cheap samples.
local function noise_side(options, cheap)
  local function noise() return math.random() end
  options.data = options.data:with { z_noise = noise }
  options.side = { data = cheap:with { z_noise = noise }, basis = basis.linear { "z_noise" } }
  return options
end

local function robustness(counts)
  local cases, without = circuits.opamp(p.data), {}
  local cheap = read(p.data .. "/data/opamp/corner.csv.xz"):head(300)
  rows[1] = { "opamp: change of the error", table.unpack(counts) }
  for j, count in ipairs(counts) do
    rows[1][j + 1], without[j] = tostring(count), fuse(cases, count, function() end)
  end
  for _, row in ipairs {
    {
      "a shuffled prior",
      function(case, count) return case.options(count, altered(case.schematic, shuffled)) end,
    },
    {
      "a negated prior",
      function(case, count)
        return case.options(
          count,
          altered(case.schematic, function(values, i) return -values[i] end)
        )
      end,
    },
    {
      "a prior in the wrong units",
      function(case, count)
        return case.options(
          count,
          altered(case.schematic, function(values, i) return 1e6 * values[i] end)
        )
      end,
    },
    {
      "a side metric of noise",
      function(case, count) return noise_side(case.options(count), cheap) end,
    },
    {
      "random groups",
      function(case, count)
        return case.options(count, { groups = function() return math.random(80) end })
      end,
    },
  } do
    local line = { row[1] }
    for j, count in ipairs(counts) do
      local change = circuits.mean_error(
        cases,
        function(case) return fit.fuse(row[2](case, count)) end,
        count
      ) / without[j] - 1
      line[j + 1] = ("%+.0f %%"):format(100 * change)
      if change >= 0.1 then misses[#misses + 1] = ("%s at %d"):format(row[1], count) end
    end
    rows[#rows + 1] = line
  end
end

rows[1] = { "a prior, and another source", "prior alone", "source alone", "both" }
log.capture(function()
  local ring = circuits.ring(p.data)
  require_gain("states", priors_with_states(4), priors_with_states(8))
  require_gain("side", priors_with_side(ring, 10), priors_with_side(ring, 20))
end)
flush()
robustness { 40, 80, 160 }
flush()
if misses[1] then error("missed: " .. text.list(misses), 0) end
