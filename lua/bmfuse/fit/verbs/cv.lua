-- `cv`: chooses hyper-parameters by the error on held-out rows.
local fitting = require "bmfuse.fit.fitting"
local hyper = require "bmfuse.fit.graph.hyper"
local log = require "bmfuse.util.log"
local schema = require "bmfuse.lang.schema"
local text = require "bmfuse.util.text"
local verb = require "bmfuse.lang.verb"

local MOST_POINTS, MOST_WIDENINGS = 100000, 8

---@param given? table
---@return table<string, number[]>
local function check_over(given)
  local over = {}
  for _, name in ipairs(text.sorted_keys(given or {})) do
    if type(name) ~= "string" then log.fail "cv: write over = { name = { values } }" end
    over[name] = schema.check_option(
      "cv: 'over'",
      given[name],
      { name, type = "number", list = true, required = true, help = "the values to try" }
    )
    hyper.ratios[over[name]] = type(given[name]) == "table" and hyper.ratios[given[name]] or nil
  end
  return over
end

---@param over table<string, number[]>
---@return table<string, number>[] every combination
local function combinations(over)
  local points = { {} }
  for _, name in ipairs(text.sorted_keys(over)) do
    if #points * #over[name] > MOST_POINTS then
      log.fail("cv: the grid is over the limit of %d points for a function", MOST_POINTS)
    end
    local longer = {}
    for _, point in ipairs(points) do
      for _, number in ipairs(over[name]) do
        longer[#longer + 1] = { [name] = number }
        for other, chosen in pairs(point) do
          longer[#longer][other] = chosen
        end
      end
    end
    points = longer
  end
  return points
end

---@param over table<string, number[]>
---@param best table<string, number>
---@return table<string, number[]>? a grid of the points just beyond the edge that the best is on
local function beyond(over, best)
  local grid, widened = {}, false
  for name, values in pairs(over) do
    local ratio, chosen = hyper.ratios[values], best[name]
    local step = ratio
      and (chosen <= values[1] and 1 / ratio or chosen >= values[#values] and ratio)
    grid[name], widened = step and { chosen, chosen * step } or { chosen }, widened or step
  end
  return widened and grid or nil
end

---@param train function
---@param options table
---@return table<string, number> best
---@return number? error
local function choose(train, options)
  local folds = require("bmfuse.fit.resample").folds("cv", options)
  local grid, best, least = options.over, nil, nil
  for _ = 0, MOST_WIDENINGS do
    local before = least or math.huge
    for _, point in ipairs(combinations(grid)) do
      local error = folds(function(rows) return train(rows, point) end)
      if not best or error and error < (least or math.huge) then
        best, least = point, error
      end
    end
    grid = least and least < 0.999 * before and beyond(options.over, best)
    if not grid then break end
  end
  return best, least
end

---@param train function
---@param options table
---@return Model
local function validate_function(train, options)
  if not options.data then log.fail "cv: a function needs 'data', the rows to share out" end
  if options.search then log.fail "cv: 'search' would be ignored with a function" end
  local best, error = choose(train, options)
  local kind = next(best) and fitting.OPTIMISTIC or "cross-validated"
  if options.nested then
    kind, error =
      "nested cross-validation", require("bmfuse.fit.resample").folds("cv", options)(function(rows)
        local fewer = { data = rows, folds = options.folds and math.min(options.folds, #rows) }
        return train(rows, (choose(train, setmetatable(fewer, { __index = options }))))
      end)
  end
  return fitting.amend(
    train(options.data, best),
    { error = error, error_kind = kind, settings = next(best) and best or nil }
  )
end

verb.define {
  name = "cv",
  summary = "Chooses hyper-parameters by cross-validation, and returns the model fitted with them.",
  details = "It takes a graph, or any function that gets training rows and a table of the "
    .. "hyper-parameters and returns a model. What it chose is in model.info.settings.",
  example = require("bmfuse.lang.sample_code").GRAPH
    .. "print(cv { g, over = { k = logspace(-2, 2, 5) } })",
  returns = "model",
  items = { "subject", type = "graph|function", required = true, help = "what to fit" },
  options = {
    { "over", type = "table", help = "the values to try, as name = list" },
    fitting.folds_option,
    { "nested", type = "boolean", help = "estimates the error by choosing anew in each fold" },
    {
      "search",
      type = "string",
      choices = { "grid", "coordinate" },
      help = "every combination, or one axis at a time; by default the grid unless it is large",
    },
    { "seed", type = "integer", help = "chooses the folds; by default --seed" },
    { "data", type = "data", help = "for a function: the rows to share out" },
    {
      "by",
      type = "string",
      list = true,
      needs = "data",
      help = "columns of states, which the folds share evenly",
    },
  },
  run = function(options)
    if #options > 1 then log.fail "cv takes one graph or one function" end
    options.over, options.validate = check_over(options.over), true
    if type(options[1]) == "function" then return validate_function(options[1], options) end
    if options.data then
      log.fail "cv: 'data' would be ignored: a graph's factors have their own"
    end
    return require "bmfuse.fit.graph.request"("cv", options[1], options)
  end,
}
