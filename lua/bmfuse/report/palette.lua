-- Colours that colour-blind readers can tell apart, from the set of Okabe and Ito. Series also
-- differ in shape, for print in grey.
local palette = {
  model = "#0072b2",
  model_mid = "#9cc7e4",
  model_light = "#cfe5f3",
  samples = "#e69f00",
  limit = "#c44e00",
  limit_light = "#fbeee4",
  ink = "#1d2733",
  muted = "#5b6773",
  reference = "#9aa4ae",
  grid = "#e7eaee",
  paper = "#ffffff",
}

local COLOURS = { "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#1d2733" }
local SHAPES = { "circle", "square", "triangle", "diamond" }

---@param index integer from 1
---@return Style
function palette.series(index)
  return { colour = COLOURS[(index - 1) % #COLOURS + 1], shape = SHAPES[(index - 1) % #SHAPES + 1] }
end

---@param number number from -1 (orange) through 0 (white) to 1 (blue)
---@return string
function palette.diverging(number)
  local full = number < 0 and { 179, 88, 6 } or { 5, 76, 130 }
  local strength, channels = math.min(math.abs(number), 1), {}
  for i, channel in ipairs(full) do
    channels[i] = math.floor(250 + (channel - 250) * strength + 0.5)
  end
  return ("#%02x%02x%02x"):format(table.unpack(channels))
end

return palette
