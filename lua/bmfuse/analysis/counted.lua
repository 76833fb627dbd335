-- The yield counted on simulations. One that failed counts as a die that fails.
local chosen = require "bmfuse.table.chosen"
local model_of = require "bmfuse.model.model"
local native = require "bmfuse.native.study"
local native_model = require "bmfuse.native.model"
local native_table = require "bmfuse.native.table"
local unmeasured = require "bmfuse.model.unmeasured"
local value = require "bmfuse.lang.value"

---@param model Model
---@param rows? Data
---@return any[] observed
---@return integer[] states
---@return boolean[] skipped the rows that are no dies of their own: copies and chosen rows
local function columns_of(model, rows)
  local observed, states, repeated, marked, _
  if rows then
    observed, states = rows:column(model.target), model_of.states_of(model, rows)
    -- Without the inputs, equal rows may well be different dies.
    local has_inputs = model.inputs[1] and native_table.lookup(value.hidden(rows), model.inputs[1])
    repeated = has_inputs and native_table.repeated(value.hidden(rows)) or {}
    marked = chosen.flags(rows)
  else
    observed, _, states, repeated, marked = native_model.training(value.hidden(model))
  end
  for row in ipairs(marked) do
    marked[row] = marked[row] or repeated[row] or false
  end
  return observed, states, marked
end

---@param model Model
---@param rows? Data
---@return table<integer, number> the model's value for a row that has none, where it is known
local function predictions_of(model, rows)
  local stored = rows and unmeasured.of(model, rows) or not rows and model.info.unmeasured
  local found = {}
  for k, row in ipairs(stored and stored.rows or {}) do
    found[row] = stored.predicted[k]
  end
  return found
end

---Without a table, the rows of the fits serve, if all the models were fitted to the same rows.
---@param opened Study
---@param specs table[] as the engine takes them, each with its `of`
---@param rows? Data
---@return table? with yield, low, high, passed, count and failed; `unforeseen` are the failed runs
---that meet every limit, by their other measures and by the models
return function(opened, specs, rows)
  local fails, skipped, broken, size = {}, {}, {}, nil
  for _, spec in ipairs(specs) do
    local observed, states, no_die = columns_of(spec.of, rows)
    if
      not rows and (#observed ~= (size or #observed) or spec.of.info.data ~= specs[1].of.info.data)
    then
      return nil
    end
    size = #observed
    local predicted
    for row, number in ipairs(observed) do
      if type(number) ~= "number" or number ~= number then
        predicted = predicted or predictions_of(spec.of, rows)
        broken[row], number = true, predicted[row]
      end
      fails[row] = fails[row]
        or number and (number < (spec.min or number) or number > (spec.max or number))
      skipped[row] = skipped[row] or no_die[row] or spec.of.states and states[row] ~= spec.state
    end
  end
  local counted = { passed = 0, count = 0, failed = 0, unforeseen = 0 }
  for row = 1, size do
    if not skipped[row] then
      local outcome = not fails[row] and (broken[row] and "unforeseen" or "passed")
      if outcome then counted[outcome] = counted[outcome] + 1 end
      counted.count, counted.failed = counted.count + 1, counted.failed + (broken[row] and 1 or 0)
    end
  end
  if counted.count == 0 then return nil end
  local share = native.count(opened.engine, counted.passed, counted.count)
  counted.yield, counted.low, counted.high = share.value, share.low, share.high
  return counted
end
