-- The warnings that fits stored in their models, for the answers that rest on those models.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local warnings = {}

---@param names string[]
---@param given? table the option `inputs`
---@return boolean whether it says how each of them varies; a what-if's scale does not
local function are_declared(names, given)
  local columns, declared = {}, {}
  for i, name in ipairs(given and names or {}) do
    columns[i] = { name, {} }
  end
  local inputs = columns[1] and data.build("the inputs", columns)
  for pattern, own in pairs(inputs and given or {}) do
    for _, name in ipairs(not own.scale and data.match(inputs, pattern) or {}) do
      declared[name] = true
    end
  end
  for _, name in ipairs(names) do
    if not declared[name] then return false end
  end
  return true
end

---@param model Model
---@param options table
---@return table<string, boolean> for each warning of a contradiction, whether it still stands
local function contradictions(model, options)
  local stands = {}
  for _, one in ipairs(model.info.contradictions or {}) do
    if one.option == "correlation" then
      stands[one.warning] = options.correlation == nil
    else
      stands[one.warning] =
        not are_declared(one.inputs[1] and one.inputs or model.inputs, options.inputs)
    end
  end
  return stands
end

---@param models Model[] may repeat
---@param options? table an answer's, whose `inputs` and `correlation` settle some warnings
---@return string[] each sentence once, after the names of its metrics unless all have it
---@return boolean whether the samples contradict what the answer assumes of the inputs
function warnings.of(models, options)
  local sentences, targets, seen, count, contradicted = {}, {}, {}, 0, false
  for _, model in ipairs(models) do
    local stands = contradictions(model, options or {})
    for _, sentence in ipairs(not seen[model] and model.info.warnings or {}) do
      if stands[sentence] ~= false then
        if not targets[sentence] then
          sentences[#sentences + 1], targets[sentence] = sentence, {}
        end
        table.insert(targets[sentence], model.target)
        contradicted = contradicted or stands[sentence] == true
      end
    end
    count, seen[model] = count + (seen[model] and 0 or 1), true
  end
  for i, sentence in ipairs(sentences) do
    if #targets[sentence] < count then
      sentences[i] = ("%s: %s"):format(text.list(targets[sentence]), sentence)
    end
  end
  return sentences, contradicted
end

---Repeats the warnings that still stand, and gives what `of` does.
---@param where string the verb
---@param models Model[]
---@param options table
---@return string[], boolean
function warnings.say(where, models, options)
  local sentences, contradicted = warnings.of(models, options)
  for _, sentence in ipairs(sentences) do
    log.warn("%s: %s", where, sentence)
  end
  return sentences, contradicted
end

return warnings
