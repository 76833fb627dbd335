-- The warnings that fits stored in their models, for the answers that rest on those models.
local text = require "bmfuse.util.text"

local warnings = {}

---@param models Model[] may repeat
---@return string[] each sentence once, after the names of its metrics unless all have it
function warnings.of(models)
  local sentences, targets, seen, count = {}, {}, {}, 0
  for _, model in ipairs(models) do
    for _, sentence in ipairs(not seen[model] and model.info.warnings or {}) do
      if not targets[sentence] then
        sentences[#sentences + 1], targets[sentence] = sentence, {}
      end
      table.insert(targets[sentence], model.target)
    end
    count, seen[model] = count + (seen[model] and 0 or 1), true
  end
  for i, sentence in ipairs(sentences) do
    if #targets[sentence] < count then
      sentences[i] = ("%s: %s"):format(text.list(targets[sentence]), sentence)
    end
  end
  return sentences
end

return warnings
