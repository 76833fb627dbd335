-- The primitives of `verify`: a first design, and models that choose the dies to simulate.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.steering"
local settings = require "bmfuse.util.settings"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local STEERING = [[
local inputs = { "x_1", "x_2" }
local function run(plan) return plan:with { y = function(r) return r.x_1 + r.x_2 / 2 end } end
local first = run(draw_wide { inputs = inputs, samples = 10 })
local model = fit.fuse { data = first, target = "y", basis = basis.hermite(inputs) }
local steer = steering { { model, max = 5 }, inputs = inputs }
]]

---@class Search what verify_loop.lua takes
---@field specs {target: string, min: number?, max: number?, priors: any[]?}[]
---@field inputs string[]
---@field simulator fun(plan: Data): Data
---@field known? Data runs to go on from, in place of a first design
---@field flag? boolean a metric says little more than whether a die fails
---@field precision number
---@field most integer
---@field batch integer the fewest runs worth starting together
---@field seed integer

-- Models whose typical miss is more of their standard deviations than this support no bound.
local TRUSTED = 2

local INPUTS = {
  "inputs",
  type = "string",
  list = true,
  required = true,
  help = "the names of the inputs, which are independent and standard normal",
}
local SEED = { "seed", type = "integer", help = "by default --seed" }
local COUNT = { "count", type = "integer", min = 1, max = 1000000, required = true, help = "rows" }

---@param object userdata
---@return Data
local function chosen_plan(object)
  local plan = data.wrap(object)
  return plan:mark_chosen()
end

verb.define {
  name = "draw_wide",
  summary = "A plan that begins at nominal and reaches as far out as rare failures lie.",
  example = 'print(draw_wide { inputs = { "x_1", "x_2" }, samples = 6 })',
  returns = "data",
  options = {
    INPUTS,
    { "samples", type = "integer", min = 1, max = 1000000, required = true, help = "its rows" },
    { "sigmas", type = "number", min = 1, max = 20, default = 5, help = "how far it reaches" },
    SEED,
  },
  run = function(o)
    local own = { sigmas = o.sigmas, seed = o.seed or settings.seed }
    return chosen_plan(native.wide(o.inputs, o.samples, own))
  end,
}

local make = value.define {
  kind = "steering",
  description = "a steering",
  show = function(self)
    return ("steering by models that expect a failure rate of %s"):format(
      text.number(self.failure, 3)
    )
  end,
}

verb.define {
  name = "steering",
  summary = "Freezes some models, to choose the dies on which to simulate a rare failure.",
  details = [[
It finds where the models fail or may fail, by subset simulation. `failure` is their failure rate
with their doubt, and `best` without it. If they cannot reach any limit, `out_of_reach` is true and
it steers toward their worst dies instead.]],
  example = STEERING .. "print(steer)",
  returns = "steering",
  items = {
    "specs",
    type = "table",
    required = true,
    help = "each is { model, min = ..., max = ... }, with a model from fit.fuse",
  },
  options = {
    INPUTS,
    { "widening", type = "number", above = 0, default = 1, help = "multiplies the models' doubt" },
    {
      "flag",
      type = "boolean",
      help = "a metric has few values or lacks some, so the picks rely less on the models' doubt",
    },
    {
      "precision",
      type = "number",
      above = 0,
      below = 1,
      help = "that its estimates are to reach; without it, a quick sketch that serves for learning",
    },
    SEED,
  },
  run = function(o)
    local specs, own = {}, { widening = o.widening }
    for k, spec in ipairs(o) do
      local limits_fit = type(spec.min or 0) == "number" and type(spec.max or 0) == "number"
      if value.kind(spec[1]) ~= "model" or not limits_fit then
        log.fail("steering: spec %d must be such as { model, max = 5 }", k)
      end
      specs[k] = { model = value.hidden(spec[1]), min = spec.min, max = spec.max }
      own[k] = { model = spec[1], target = spec[1].target, min = spec.min, max = spec.max }
    end
    local figures
    own.engine, figures = native.create {
      specs = specs,
      inputs = o.inputs,
      widening = o.widening,
      has_flag = o.flag,
      precision = o.precision and o.precision / 5,
      seed = o.seed or settings.seed,
    }
    return make(figures, own)
  end,
}

---@param self any
---@param count integer
---@param way "doubtful"|"scout"|"probe"
---@return Data
local function explore(self, count, way)
  return chosen_plan(native.doubtful(value.hidden(self).engine, count, way))
end

verb.define {
  name = "steering:doubtful",
  summary = "A plan of dies near the limits whose fate the models are least sure of.",
  example = STEERING .. "print(steer:doubtful(4))",
  returns = "data",
  arguments = { COUNT },
  run = function(self, count) return explore(self, count, "doubtful") end,
}

verb.define {
  name = "steering:scout",
  summary = "A plan of dies away from the known failure regions, where a further one is likeliest.",
  example = STEERING .. "print(steer:scout(4))",
  returns = "data",
  arguments = { COUNT },
  run = function(self, count) return explore(self, count, "scout") end,
}

verb.define {
  name = "steering:probe",
  summary = "A plan of dies with every sigma scaled up, to reveal regions that models miss.",
  example = STEERING .. "print(steer:probe(4))",
  returns = "data",
  arguments = { COUNT },
  run = function(self, count) return explore(self, count, "probe") end,
}

verb.define {
  name = "steering:runs_needed",
  summary = "How many picks the models expect to need for a relative standard error.",
  example = STEERING .. "print(steer:runs_needed(0.1))",
  returns = "integer",
  arguments = {
    { "precision", type = "number", above = 0, required = true, help = "such as 0.1" },
  },
  run = function(self, precision) return native.needed(value.hidden(self).engine, precision) end,
}

verb.define {
  name = "steering:pick",
  summary = "A plan of random dies, most of which the models expect to fail.",
  details = "The picks form one fixed list, of which this gives a part.",
  example = STEERING .. "print(steer:pick(4))",
  returns = "data",
  arguments = { COUNT },
  options = { { "after", type = "integer", min = 0, default = 0, help = "picks to pass over" } },
  run = function(self, count, o)
    return chosen_plan(native.pick(value.hidden(self).engine, o.after + 1, o.after + count))
  end,
}

---@param spec {min: number?, max: number?}
---@param y number
---@return number how far it is past a limit; below 0 if it passes
local function excess(spec, y)
  return math.max((spec.min or -math.huge) - y, y - (spec.max or math.huge))
end

---@param self any
---@param runs Data
---@return number[] 1 for each run that misses a limit or lacks a value, and 0 for the others
---@return boolean[] whether it lacks one
local function judge(self, runs)
  local fails, broken = {}, {}
  for _, spec in ipairs(value.hidden(self)) do
    for row, y in ipairs(runs:column(spec.target)) do
      broken[row] = broken[row] or type(y) ~= "number" or y - y ~= 0
      fails[row] = (broken[row] or excess(spec, y) > 0) and 1 or fails[row] or 0
    end
  end
  return fails, broken
end

local RUNS = { "runs", type = "data", required = true, help = "simulated rows" }

verb.define {
  name = "steering:unforeseen",
  summary = "The runs that failed although the models pass them, if there are any.",
  example = STEERING .. "print(steer:unforeseen(run(steer:probe(8))))",
  returns = "data?",
  arguments = { RUNS },
  options = {
    {
      "within",
      type = "number",
      above = 0,
      help = "a prediction must also be within this share of the run's distance past the limit",
    },
  },
  run = function(self, runs, o)
    local fails, rows = judge(self, runs), {}
    for _, spec in ipairs(value.hidden(self)) do
      local values = runs:column(spec.target)
      for row, y in ipairs((select(2, log.capture(spec.model.predict, spec.model, runs)))) do
        local real = tonumber(values[row]) or y
        local is_off = o.within and math.abs(y - real) > o.within * excess(spec, real)
        fails[row] = excess(spec, y) > 0 and not is_off and 0 or fails[row]
      end
    end
    for row, is_left in ipairs(fails) do
      rows[#rows + 1] = is_left == 1 and row or nil
    end
    return rows[1] and data.take(runs, rows) or nil
  end,
}

verb.define {
  name = "steering:around",
  summary = "A plan of dies about some runs, from which a model can learn their region.",
  example = STEERING .. "print(steer:around(first:rows(2, 3), 4))",
  returns = "data",
  arguments = { RUNS, COUNT },
  run = function(self, runs, count)
    return chosen_plan(native.around(value.hidden(self).engine, value.hidden(runs), count))
  end,
}

verb.define {
  name = "steering:estimate",
  summary = "The failure rate from the simulated picks, unbiased however poor the models are.",
  details = [[
The runs must be the picks from the first on, in order. A run without a value fails. The result has
`failure`, `low`, `high`, `precision`, the count of `failures`, the share of the rate that is due to
`failed_runs`, and each run's part of the rate in `parts`. Without a failure, `failure` is the upper
bound, which rests on the models only if they predicted these runs well.]],
  example = STEERING .. "print(steer:estimate(run(steer:pick(50))).failure)",
  returns = "table",
  arguments = { RUNS },
  options = {
    { "level", type = "number", above = 0, below = 1, default = 0.95, help = "of the interval" },
  },
  run = function(self, runs, o)
    local fails, broken = judge(self, runs)
    local own, surprise = value.hidden(self), select(2, self:compare(runs)) or math.huge
    -- A bound is only needed when no run fails, and that refutes models which expected some to.
    local expects_none = self.out_of_reach or self.best < 0.01 * self.failure
    local trusted = expects_none and surprise < TRUSTED * own.widening
    local found = native.estimate(own.engine, fails, o.level, trusted)
    local total, of_broken = 0, 0
    found.parts, found.weights = found.weights, nil
    for row, weight in ipairs(found.parts) do
      found.parts[row] = weight * fails[row] / #runs
      total, of_broken =
        total + found.parts[row], of_broken + (broken[row] and found.parts[row] or 0)
    end
    found.failed_runs = total > 0 and of_broken / total or 0
    return found
  end,
}

verb.define {
  name = "steering:compare",
  summary = "Sets new runs against the models' predictions of them.",
  details = [[
It gives the runs to train on, in which a failed simulation has a value just beyond the nearest
limit. Then it gives the typical miss in the models' own standard deviations,
which should be near 1.]],
  example = STEERING .. "print(steer:compare(run(steer:doubtful(4))))",
  returns = "data, number?",
  arguments = { RUNS },
  run = function(self, runs)
    local own, values, columns = value.hidden(self), {}, {}
    for _, spec in ipairs(own) do
      for _, y in ipairs(runs:column(spec.target)) do
        values[#values + 1] = type(y) == "number" and y or 0 / 0
      end
    end
    local found = native.compare(own.engine, value.hidden(runs), { values = values })
    for k, spec in ipairs(own) do
      local column = columns[spec.target] or found.values[k]
      -- Of several models of one metric, only the nearest fills a missing value.
      for row, y in ipairs(found.values[k]) do
        column[row] = y == y and y or column[row]
      end
      columns[spec.target] = column
    end
    return runs:with(columns), found.surprise == found.surprise and found.surprise or nil
  end,
}

verb.define {
  name = "steering:regions",
  summary = "Sorts the failing runs into regions, the largest first.",
  details = [[
Each has its `target`, its `side` ("high" or "low"), the `rows` of its runs, its `share` of the
estimate, and as a plan of one row the likeliest failing `point` that the models give it.]],
  example = STEERING .. "print(steer:regions(run(steer:pick(50)))[1].point)",
  returns = "table",
  arguments = { RUNS },
  run = function(self, runs)
    local own, parts, rows, total = value.hidden(self), self:estimate(runs).parts, {}, 0
    for row, part in ipairs(parts) do
      rows[#rows + 1], total = part > 0 and row or nil, total + part
    end
    if not rows[1] then return {} end
    local points, of_row, limits = native.regions(own.engine, value.hidden(data.take(runs, rows)))
    local regions, plan = {}, chosen_plan(points)
    for r, limit in ipairs(limits) do
      regions[r] = { target = own[limit.spec].target, side = limit.upward and "high" or "low" }
      regions[r].rows, regions[r].share, regions[r].point = {}, 0, data.take(plan, { r })
    end
    for i, row in ipairs(rows) do
      local region = regions[of_row[i]]
      region.rows[#region.rows + 1], region.share = row, region.share + parts[row] / total
    end
    table.sort(
      regions,
      function(a, b) return a.share > b.share or a.share == b.share and a.rows[1] < b.rows[1] end
    )
    return regions
  end,
}
