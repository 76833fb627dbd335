-- `draw`: a plan's states, and the values of its variables in each.
local chosen = require "bmfuse.table.chosen"
local data = require "bmfuse.table.data"
local distributions = require "bmfuse.table.distributions"
local drawn_names = require "bmfuse.simulate.drawn_names"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.plan"
local settings = require "bmfuse.util.settings"
local tables = require "bmfuse.native.table"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

local plan = {}

local MOST_STATES = 1e6

---@param name string
---@param given any
---@return (number|string)[]
local function levels_of(name, given)
  local levels = value.kind(given) == "table" and given or { given }
  local count = data.length("draw: 'cross'", name, levels)
  if count == 0 then log.fail("draw: 'cross' gives no values for '%s'", name) end
  for i = 1, count do
    local level = levels[i]
    if type(level) ~= "string" and (type(level) ~= "number" or level - level ~= 0) then
      log.fail(
        "draw: value %d of '%s' in 'cross' must be a finite number or text, not %s",
        i,
        name,
        value.describe(level)
      )
    end
  end
  return levels
end

---Every combination, with the last column changing fastest.
---@param columns {[1]: string, [2]: any}[] names and their values
---@param source string names the table
---@return Data
local function combinations(columns, source)
  local count = 1
  for _, column in ipairs(columns) do
    column[2] = levels_of(column[1], column[2])
    count = count * #column[2]
    if count > MOST_STATES then log.fail("draw: 'cross' has over %d combinations", MOST_STATES) end
  end
  local period = count
  for _, column in ipairs(columns) do
    local levels, cells = column[2], {}
    period = period // #levels
    for row = 1, count do
      cells[row] = levels[(row - 1) // period % #levels + 1]
    end
    column[2] = cells
  end
  return data.build(source, columns)
end

---@param states Data
---@param independent boolean?
---@return string[] for each state, what tells its random values from another's
local function state_labels(states, independent)
  local columns, names, seen = {}, states:names(), {}
  for j in ipairs(names) do
    columns[j] = j
  end
  table.sort(columns, function(a, b) return names[a] < names[b] end)
  local labels = native.keys(value.hidden(states), columns)
  for row, label in ipairs(labels) do
    if seen[label] then
      log.fail(
        "draw: 'cross' has the state %s twice",
        table.concat(native.cells(value.hidden(states), columns, row), ", ")
      )
    end
    seen[label], labels[row] = true, independent and label or ""
  end
  return labels
end

local SHAPES = { normal = 1, uniform = 2, lognormal = 3 }
local STANDARD = { mean = 0, sigma = 1, distribution = "normal" }

---@param request table
---@param names string[]
---@param declared table<string, Distribution>
---@param scale number
local function add_distributions(request, names, declared, scale)
  request.means, request.sigmas, request.shapes = {}, {}, {}
  for j, name in ipairs(names) do
    local own = declared[name:lower()] or STANDARD
    request.means[j], request.sigmas[j] = own.mean, own.sigma * scale
    request.shapes[j] = SHAPES[own.distribution]
  end
end

---@param request table
---@param names string[]
---@param relevance Relevance
local function add_relevance(request, names, relevance)
  local deck, sizes, labels, count, known = value.hidden(relevance), {}, {}, 0, false
  for name, size in pairs(relevance.sizes) do
    sizes[name:lower()] = math.max(size, sizes[name:lower()] or 0)
  end
  request.groups, request.loadings, request.shares = {}, {}, {}
  for j, name in ipairs(names) do
    local size, variable = sizes[name:lower()], deck and deck.by_name[name:lower()]
    local pool = variable and variable.pool
    if not labels[pool or j] then
      labels[pool or j], count = count + 1, count + 1
    end
    request.groups[j], request.shares[j] = labels[pool or j], (size or 0) ^ 2
    request.loadings[j], known = pool and math.sqrt(pool.shares[variable.name]) or 1, known or size
  end
  if known then return end
  log.fail(
    "draw: 'balance' has none of the plan's variables: it has %s, and the plan has %s",
    text.list(text.sorted_keys(relevance.sizes), 3),
    text.list(names, 3)
  )
end

---@param options table those of `draw`
---@param names string[]
---@return table what the engine needs to balance the plan
local function balance_of(options, names)
  if options.method == "latin" then
    log.fail "draw: a Latin hypercube cannot be balanced or extended; leave 'method' out"
  end
  local request = { keep = {}, independent = options.independent }
  for k, earlier in ipairs(options.keep or {}) do
    request.keep[k] = value.hidden(earlier)
  end
  if options.balance then add_relevance(request, names, options.balance) end
  return request
end

---@param given string[] such as { "temp=-40", "125", "vdd=3" }
---@return Data every combination
function plan.parse_corners(given)
  local columns = {}
  for word in table.concat(given, ","):gmatch "[^,%s]+" do
    local name, cell = word:match "^([^=]+)=(.+)$"
    columns[#columns + 1] = name and { name, {} }
    if not columns[1] or not name and word:find "=" then
      log.fail(
        "read_corners: give one file, or lists such as section=ff,ss,temp=-40,125, not '%s'",
        word
      )
    end
    local number = require("bmfuse.util.words").read(cell or word, "number")
    table.insert(columns[#columns][2], type(number) == "number" and number or cell or word)
  end
  return combinations(columns, "the corners")
end

---@param options table those of `draw`
---@return Data
function plan.draw(options)
  local states = options.cross
  if value.kind(states) == "table" then
    states = combinations(data.entries("draw: 'cross'", states), "'cross'")
  end
  if states and (#states == 0 or #states:names() == 0) then log.fail "draw: 'cross' is empty" end
  local request =
    { samples = options.samples, latin = options.method == "latin", digits = options.digits }
  local declared, by_name = {}, {}
  if options.variables then
    declared, by_name = distributions.read("draw", options.variables)
  end
  local names = drawn_names(options, states, declared)
  local scale = options.scale or 1
  if declared[1] or scale ~= 1 then add_distributions(request, names, by_name, scale) end
  if options.balance or options.keep then request.balance = balance_of(options, names) end
  local drawn = data.wrap(
    native.draw(
      names,
      states and state_labels(states, options.independent) or { "" },
      request,
      options.seed or settings.seed
    )
  )
  if scale ~= 1 then drawn = chosen.mark(drawn) end
  if not states then return drawn end
  local rows = {}
  for row = 1, #drawn do
    rows[row] = (row - 1) % #states + 1
  end
  local columns = data.copies(data.wrap(tables.take(value.hidden(states), rows)))
  local values = data.copies(drawn)
  table.move(values, 1, #values, #columns + 1, columns)
  return data.wrap(tables.build(columns, value.hidden(drawn)))
end

return plan
