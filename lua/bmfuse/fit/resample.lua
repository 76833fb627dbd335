-- Cross-validation of any function from training rows to a model.
local data = require "bmfuse.table.data"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.table"
local progress = require "bmfuse.native.progress"
local settings = require "bmfuse.util.settings"
local subsets = require "bmfuse.table.subsets"
local value = require "bmfuse.lang.value"

local resample = {}

---Copies of a row share its fold, so that no fit has seen what it is asked to predict.
---@param options table
---@param count integer
---@return integer[] the fold of each row
local function deal(options, count)
  local rows = value.hidden(options.data)
  local original, fold_of_original, fold, dealt = native.group(rows, native.names(rows)), {}, {}, 0
  local rank = native.shuffle(rows, options.seed or settings.seed)
  for _, stratum in ipairs(subsets.strata(options.data, options.by)) do
    table.sort(stratum, function(a, b) return rank[a] < rank[b] end)
    for _, row in ipairs(stratum) do
      if original[row] == 0 then original[row] = -row end
      if not fold_of_original[original[row]] then
        fold_of_original[original[row]], dealt = dealt % count + 1, dealt + 1
      end
      fold[row] = fold_of_original[original[row]]
    end
  end
  return fold
end

---@param rows Data
---@param target string
---@param by? string[]
---@return number the standard deviation within states
function resample.spread(rows, target, by)
  local square, count = 0, 0
  for _, part in ipairs(by and rows:split { by = by } or { rows }) do
    local figures = native.statistics(value.hidden(part), target)
    local usable = #part - figures.missing
    square, count = square + (usable > 1 and figures.sd ^ 2 * (usable - 1) or 0), count + usable
  end
  return math.sqrt(square / count)
end

---@param where string the verb, for messages
---@param options {data: Data, by?: string[], folds?: integer, seed?: integer}
---@return fun(train: fun(rows: Data): Model): number? the error; nil for a target without spread
function resample.folds(where, options)
  local rows = options.data
  local count = options.folds or math.min(5, #rows)
  if count > #rows or #rows < 3 then
    log.fail(
      "%s: %d folds need at least %d rows, but %s has %d",
      where,
      count,
      math.max(count, 3),
      rows.source,
      #rows
    )
  end
  local fold_of, folds = deal(options, count), {}
  for k = 1, count do
    local inside, outside = {}, {}
    for row = 1, #rows do
      if fold_of[row] then table.insert(fold_of[row] == k and inside or outside, row) end
    end
    if inside[1] then folds[#folds + 1] = { inside, outside } end
  end
  return function(train)
    local square, scored, fitted = 0, 0, nil
    for k, fold in ipairs(folds) do
      local _ <close> = progress.step(("fold %d of %d"):format(k, #folds))
      fitted = select(2, log.capture(train, subsets.take(rows, fold[2])))
      if value.kind(fitted) ~= "model" then
        log.fail("%s: the function must return a model, not %s", where, value.describe(fitted))
      end
      local held = data.take(rows, fold[1])
      local observed = held:column(fitted.target)
      local _, predicted = log.capture(fitted.predict, fitted, held, { sd = "none" })
      for i, prediction in ipairs(predicted) do
        local miss = observed[i] - prediction
        if miss - miss == 0 then
          square, scored = square + miss ^ 2, scored + 1
        end
      end
    end
    local error = math.sqrt(square / scored)
      / select(2, log.capture(resample.spread, rows, fitted.target, fitted.by))
    return error - error == 0 and error or nil
  end
end

return resample
