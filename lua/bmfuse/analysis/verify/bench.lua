-- What `verify` runs its plans on: a deck through the driver, or a user's function.
local bmfuse = require "bmfuse"
local data = require "bmfuse.table.data"
local deck = require "bmfuse.netlist.deck"
local driver = require "bmfuse.simulate.driver"
local limits = require "bmfuse.analysis.limits"
local log = require "bmfuse.util.log"
local progress = require "bmfuse.simulate.progress"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"
local value = require "bmfuse.lang.value"
local values_of = require("bmfuse.analysis.verify.specs").values

local bench = {}

local FEW = 12

-- Inputs that went through a file may come back rounded by this many sigmas.
local ROUNDING = 0.006

---@class Bench
---@field inputs string[]
---@field specs VerifySpec[]
---@field simulate fun(plan: Data): Data a row for each of the plan, in its order
---@field deck? Deck
---@field bar? Progress
---@field runs? Data all so far
---@field failed integer how many of them lack a value
---@field cause? string of the first that does
local Bench = {}
Bench.__index = Bench

---@return integer
function Bench:used() return self.runs and #self.runs or 0 end

---@param runs Data
---@param target string
---@return string? its column; a sweep that does not vary has one column for both its extremes
local function column_of(runs, target)
  local found, swept = {}, target:match "^m[ia][nx]%((.+)%)$"
  for _, name in ipairs(runs:names()) do
    found[name:lower()] = name == target and name or found[name:lower()] or name
  end
  return found[target:lower()] or swept and found[swept:lower()]
end

---@param self Bench
---@param target string
---@param given Data runs with all their columns, of which none has a value of it
---@param count integer of all such runs
local function refuse_target(self, target, given, count)
  local measures, is_input = {}, { failure = true, log = true, chosen_row = true }
  for _, name in ipairs(self.inputs) do
    is_input[name] = true
  end
  for _, name in ipairs(not column_of(given, target) and given:names() or {}) do
    measures[#measures + 1] = not is_input[name] and name or nil
  end
  local hint = text.suggestion(target, measures)
  log.fail(
    "verify: none of the first %s%s gave a number for '%s'%s%s",
    text.count(count, "run"),
    self.deck and " of " .. self.deck.path or "",
    target,
    hint == "" and measures[1] and (", only for %s"):format(text.list(measures, 20)) or "",
    hint ~= "" and hint or self.cause and ": " .. self.cause or ""
  )
end

---Stops at a mistake that would otherwise pass for a failure rate of 0 or 1.
---@param self Bench
---@param given Data the latest runs, with all their columns
local function check_first(self, given)
  for _, spec in ipairs(self.specs) do
    local values = values_of(spec, self.runs)
    if not values[1] then refuse_target(self, spec.target, given, #self.runs) end
    local spread = { mean = values[(#values + 1) // 2], sigma = (values[#values] - values[1]) / 10 }
    limits.check_prefix("verify", spec, spec.target, function() return spread end)
  end
end

---@param plan Data
---@return Data the plan, with a number or a missing value of each target
function Bench:run(plan)
  local given, columns, lacks = self.simulate(plan), {}, {}
  for _, spec in ipairs(self.specs) do
    local name = column_of(given, spec.target)
    if not (name or self.deck) then
      local hint = text.suggestion(spec.target, given:names())
      log.fail("verify: the simulator's table has no column '%s'%s", spec.target, hint)
    end
    local cells = name and given:column(name) or {}
    for row = 1, #plan do
      local number = tonumber(cells[row])
      cells[row] = number and units.finite(number) and number or 0 / 0
      lacks[row] = lacks[row] or cells[row] ~= cells[row] or nil
    end
    columns[spec.target] = cells
  end
  local runs, before = plan:with(columns), self:used()
  self.runs = self.runs and self.runs:append(runs) or runs
  self.failed = self.failed + #text.sorted_keys(lacks)
  if before == 0 then check_first(self, given) end
  return runs
end

---@param inputs string[]
---@param specs VerifySpec[]
---@return Bench
local function new(inputs, specs)
  local seen = {}
  for _, name in ipairs(inputs) do
    if seen[name:lower()] then log.fail("verify: 'inputs' has '%s' twice", name) end
    seen[name:lower()] = true
  end
  for _, spec in ipairs(specs) do
    if seen[spec.target:lower()] then
      log.fail("verify: '%s' is an input, so it cannot be a target", spec.target)
    end
  end
  if not inputs[1] then log.fail "verify: 'inputs' is empty" end
  return setmetatable({ inputs = inputs, specs = specs, failed = 0 }, Bench)
end

---@param plan Data
---@param runs Data as many rows, with any of the plan's columns
---@param inputs string[]
---@return Data those rows in the order of the plan
local function in_order(plan, runs, inputs)
  local asked, got, order, taken = {}, {}, {}, {}
  for _, name in ipairs(inputs) do
    if data.match(runs, name)[1] then
      asked[#asked + 1], got[#got + 1] = plan:column(name), runs:column(name)
    end
  end
  local function gap(row, other)
    local widest = 0
    for j, cells in ipairs(asked) do
      local apart = math.abs(cells[row] - (tonumber(got[j][other]) or math.huge))
      if apart > ROUNDING or apart ~= apart then return math.huge end
      widest = math.max(widest, apart)
    end
    return widest
  end
  for row = 1, #plan do
    local least = math.huge
    for step = 0, #plan - 1 do
      local other = (row + step - 1) % #plan + 1
      local apart = taken[other] and math.huge or gap(row, other)
      if apart < least then
        order[row], least = other, apart
      end
      if least == 0 then break end
    end
    if not order[row] then
      log.fail(
        "verify: the simulator's table has no row with the inputs of row %d of its plan; it must \z
          leave the inputs as they are",
        row
      )
    end
    taken[order[row]] = true
  end
  return data.take(runs, order)
end

---@param simulator fun(plan: Data): Data
---@param inputs string[]
---@param specs VerifySpec[]
---@return Bench
function bench.of_function(simulator, inputs, specs)
  local self = new(inputs, specs)
  function self.simulate(plan)
    local runs = simulator(plan)
    if value.kind(runs) ~= "data" then
      log.fail(
        "verify: the simulator must return a table of samples, as plan:with { ... } does, not %s",
        value.describe(runs)
      )
    elseif #runs ~= #plan then
      log.fail(
        "verify: the simulator gave %s for a plan of %d; keep the row of a failed run, with 0/0 \z
          as its value",
        text.count(#runs, "row"),
        #plan
      )
    end
    return in_order(plan, runs, inputs)
  end
  return self
end

---A limit on a swept measure holds at every step, so it becomes one on the sweep's extreme.
---@param specs VerifySpec[]
---@param nominal Data a die of the deck
---@return VerifySpec[]
local function with_sweeps(specs, nominal)
  local list = {}
  for _, spec in ipairs(specs) do
    if
      column_of(nominal, spec.target) or not column_of(nominal, ("min(%s)"):format(spec.target))
    then
      list[#list + 1] = spec
    else
      for _, side in ipairs { "min", "max" } do
        local target = ("%s(%s)"):format(side, spec.target)
        list[#list + 1] = spec[side] and { target = target, [side] = spec[side], unit = spec.unit }
      end
    end
  end
  return list
end

---@param circuit Deck
---@param patterns? string[]
---@return string[]
local function variables_of(circuit, patterns)
  if patterns then
    return bmfuse.draw({ netlist = circuit, inputs = patterns, samples = 1 }):names()
  end
  local names = circuit:variables():column "name"
  if names[1] then return names end
  return log.fail(
    "verify: nothing in %s varies; choose its library's statistical section, and turn its Monte \z
      Carlo switches on",
    circuit.path
  )
end

---@param netlist Deck|string
---@param patterns? string[] of its inputs
---@param specs VerifySpec[]
---@param options table with those of the driver
---@param is_early? boolean it may lack some of the measures, and then leaves their specs out
---@return Bench
function bench.of_deck(netlist, patterns, specs, options, is_early)
  local circuit = deck.of(netlist)
  if value.hidden(circuit).corners then
    log.fail("verify takes one corner at a time, but %s was read with 'corners'", circuit.path)
  end
  local self = new(variables_of(circuit, patterns), specs)
  self.deck, self.bar = circuit, progress.new(0, "verify: " .. circuit.path)
  function self.simulate(plan)
    local measures = {}
    for k, spec in ipairs(self.specs) do
      measures[k] = spec.target:match "^m[ia][nx]%((.+)%)$" or spec.target
    end
    local own = { netlist = circuit, data = plan, measures = measures, repeatable = true }
    local runs, cause = driver.batch(setmetatable(own, { __index = options }), self.bar)
    self.cause = self.cause or cause
    return (select(2, log.capture(runs.dies, runs, plan)))
  end
  -- The search begins with this die too, and then finds it in the cache.
  local nominal = self.simulate(bmfuse.draw_wide { inputs = self.inputs, samples = 1 })
  self.specs, self.bar.done = with_sweeps(specs, nominal), 0
  local measured = {}
  for _, spec in ipairs(is_early and self.specs or {}) do
    measured[#measured + 1] = column_of(nominal, spec.target) and spec
  end
  self.specs = measured[1] and measured or self.specs
  -- A misspelt target shows in a few runs, where the first plan may take hundreds.
  for _, spec in ipairs(self.specs) do
    if not column_of(nominal, spec.target) then
      local few = self.simulate(bmfuse.draw_wide { inputs = self.inputs, samples = FEW })
      local is_swept = column_of(few, ("min(%s)"):format(spec.target))
      if not (is_swept or column_of(few, spec.target)) then
        refuse_target(self, spec.target, few, FEW)
      end
      self.bar.done = 0
    end
  end
  return self
end

return bench
