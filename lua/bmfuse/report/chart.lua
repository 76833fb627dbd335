-- A frame with two axes and a legend, and the marks that are drawn in it, as SVG.
local markup = require "bmfuse.report.markup"
local palette = require "bmfuse.report.palette"
local units = require "bmfuse.util.units"

local svg, coordinate = markup.tags, markup.coordinate

local WIDTH, PLOT_HEIGHT = 480, 240
local FONT_SIZE, LINE_HEIGHT = 13, 20
local LONGEST_TICK, LONGEST_KEY = 170, 420

---@class Style
---@field colour string
---@field shape? "circle"|"square"|"triangle"|"diamond"|"line"|"area" in the legend and as a point
---@field label? string its entry in the legend
---@field hollow? boolean
---@field dashed? boolean
---@field opacity? number
---@field size? number a point's radius, or a line's width

---@class Chart
---@field x Axis
---@field y Axis
---@field left number the frame, in pixels from the top left corner
---@field right number
---@field top number
---@field bottom number
---@field width number
---@field marks Markup[]
---@field legend Markup[]
local Chart = {}
Chart.__index = Chart

local chart = {}

---The width of a text. It errs on the wide side, since the reader's font is unknown.
---@param label string
---@return number pixels
function chart.text_width(label)
  local width = 0
  for _, code in utf8.codes(markup.printable(label)) do
    local letter = utf8.char(code)
    local wide = code >= 0x2E80 or letter:find "^[mwMW%%@]"
    width = width + (wide and 0.95 or letter:find "^[ .,:ijlft()]" and 0.36 or 0.64)
  end
  return width * FONT_SIZE
end

---Cuts out the middle, since the names of one circuit tend to differ at their ends.
---@param given string
---@param room number pixels
---@return string
local function shorten(given, room)
  local label = markup.printable(given)
  local shown, kept = label, math.min(utf8.len(label), math.floor(room / 4)) // 2
  while chart.text_width(shown) > room and kept > 0 do
    shown = label:sub(1, utf8.offset(label, kept + 1) - 1)
      .. "…"
      .. label:sub(utf8.offset(label, -kept))
    kept = kept - 1
  end
  return shown
end

---@param label string
---@param room number pixels
---@param attributes table
---@return Markup
local function fitted_text(label, room, attributes)
  local shown = shorten(label, room)
  attributes[1], attributes[2] = shown, shown ~= label and svg.title { label }
  return svg.text(attributes)
end

---Outlines of radius 1, about equal in area.
local OUTLINES = {
  square = { -0.9, -0.9, 0.9, -0.9, 0.9, 0.9, -0.9, 0.9 },
  triangle = { 0, -1.3, 1.2, 0.9, -1.2, 0.9 },
  diamond = { 0, -1.3, 1.3, 0, 0, 1.3, -1.3, 0 },
}

---@param x number pixels
---@param y number
---@param style Style
---@return Markup
local function marker(x, y, style)
  local radius, outline = style.size or 3.4, OUTLINES[style.shape]
  if not outline then return svg.circle { cx = x, cy = y, r = radius } end
  local corners = {}
  for i, offset in ipairs(outline) do
    corners[i] = coordinate((i % 2 == 1 and x or y) + radius * offset)
  end
  return svg.polygon { points = table.concat(corners, " ") }
end

---@param markers Markup[]
---@param style Style
---@return Markup
local function painted(markers, style)
  return svg.g {
    markers,
    fill = style.hollow and palette.paper or style.colour,
    fill_opacity = style.opacity,
    stroke = style.hollow and style.colour,
    stroke_width = style.hollow and 1.4,
  }
end

---@param path string
---@param style Style
---@return Markup
local function stroked(path, style)
  return svg.path {
    d = path,
    fill = "none",
    stroke = style.colour,
    stroke_width = style.size or 1,
    stroke_opacity = style.opacity,
    stroke_dasharray = style.dashed and "5 4",
    stroke_linejoin = "round",
  }
end

---@param x1 number pixels
---@param y1 number
---@param x2 number
---@param y2 number
---@return string
local function segment(x1, y1, x2, y2)
  return ("M%s %sL%s %s"):format(coordinate(x1), coordinate(y1), coordinate(x2), coordinate(y2))
end

---@param x number pixels
---@param y number
---@param style Style
---@return Markup
local function swatch(x, y, style)
  if style.shape == "line" then return stroked(segment(x, y, x + 14, y), style) end
  if style.shape ~= "area" then return painted({ marker(x + 7, y, style) }, style) end
  return painted({ svg.rect { x = x, y = y - 5, width = 14, height = 10 } }, style)
end

---Lays the legend out above the frame, which moves down by as many lines as it takes.
---@param styles Style[]
function Chart:place_legend(styles)
  local start = math.min(self.left, 60)
  local x, y = start, 12
  for _, style in ipairs(styles) do
    local width = 20 + chart.text_width(shorten(style.label, LONGEST_KEY - 20))
    if x > start and x + width > self.width then
      x, y = start, y + LINE_HEIGHT
    end
    self.legend[#self.legend + 1] = {
      swatch(x, y, style),
      fitted_text(style.label, LONGEST_KEY - 20, { x = x + 19, y = y + 4.5 }),
    }
    x = x + width + 10
  end
  self.top = #styles > 0 and y + 16 or 10
end

---@class ChartOptions
---@field x Axis
---@field y Axis
---@field legend? Style[]
---@field height? number of the frame
---@field width? number of the whole picture
---@field margin? number room to the right of the frame

---@param options ChartOptions
---@return Chart
function chart.new(options)
  local widest = 0
  for _, tick in ipairs(options.y.ticks) do
    widest = math.max(widest, chart.text_width(shorten(tick.label, LONGEST_TICK)))
  end
  local self = setmetatable({ x = options.x, y = options.y, marks = {}, legend = {} }, Chart)
  self.width = options.width or WIDTH
  self.left = widest + 12 + (options.y.title and LINE_HEIGHT or 0)
  self.right = self.width - (options.margin or 18)
  self:place_legend(options.legend or {})
  self.bottom = self.top + (options.height or PLOT_HEIGHT)
  return self
end

---@param x number
---@param y number
---@return number x, number y in pixels, held within the frame
function Chart:locate(x, y)
  local across = self.x.fraction(math.min(math.max(x, self.x.low), self.x.high))
  local up = self.y.fraction(math.min(math.max(y, self.y.low), self.y.high))
  return self.left + across * (self.right - self.left), self.bottom - up * (self.bottom - self.top)
end

---@param mark Markup
function Chart:add(mark) self.marks[#self.marks + 1] = mark end

---@param xs number[]
---@param ys number[]
---@param style Style
function Chart:points(xs, ys, style)
  local markers = {}
  for i, x in ipairs(xs) do
    if units.finite(x) and units.finite(ys[i]) then
      local across, down = self:locate(x, ys[i])
      markers[#markers + 1] = marker(across, down, style)
    end
  end
  self:add(painted(markers, style))
end

---@param xs number[]
---@param ys number[]
---@return string a path, with a gap at each missing value
function Chart:trace(xs, ys)
  local steps, command = {}, "M"
  for i, x in ipairs(xs) do
    if units.finite(x) and units.finite(ys[i]) then
      local across, down = self:locate(x, ys[i])
      steps[#steps + 1] = ("%s%s %s"):format(command, coordinate(across), coordinate(down))
      command = "L"
    else
      command = "M"
    end
  end
  return table.concat(steps)
end

---@param xs number[]
---@param ys number[]
---@param style Style
function Chart:line(xs, ys, style) self:add(stroked(self:trace(xs, ys), style)) end

---@param x number
---@param style Style
function Chart:vertical(x, style) self:line({ x, x }, { self.y.low, self.y.high }, style) end

---@param y number
---@param style Style
function Chart:horizontal(y, style) self:line({ self.x.low, self.x.high }, { y, y }, style) end

---@param ends number[][] x1, y1, x2, y2 of each
---@param style Style
function Chart:segments(ends, style)
  local steps = {}
  for i, line in ipairs(ends) do
    steps[i] = self:trace({ line[1], line[3] }, { line[2], line[4] })
  end
  self:add(stroked(table.concat(steps), style))
end

---The area between two curves.
---@param xs number[]
---@param lows number[]
---@param highs number[]
---@param style Style
function Chart:band(xs, lows, highs, style)
  local around_x, around_y = {}, {}
  for i, x in ipairs(xs) do
    if units.finite(lows[i]) and units.finite(highs[i]) then
      around_x[#around_x + 1], around_y[#around_y + 1] = x, highs[i]
      table.insert(around_x, 1, x)
      table.insert(around_y, 1, lows[i])
    end
  end
  self:add(painted({ svg.path { d = self:trace(around_x, around_y) } }, style))
end

---@param corners number[] x1, y1, x2, y2
---@param style Style
---@param tip? string shown when the pointer rests on it
function Chart:box(corners, style, tip)
  local x1, y1 = self:locate(corners[1], corners[2])
  local x2, y2 = self:locate(corners[3], corners[4])
  self:add(svg.rect {
    tip and svg.title { tip },
    x = math.min(x1, x2),
    y = math.min(y1, y2),
    width = math.abs(x2 - x1),
    height = math.abs(y2 - y1),
    fill = style.colour,
    fill_opacity = style.opacity,
  })
end

---@param x number
---@param y number
---@param label string
---@param placing {anchor?: string, dx?: number, dy?: number, colour?: string} shifts in pixels
function Chart:label(x, y, label, placing)
  local across, down = self:locate(x, y)
  self:add(fitted_text(label, LONGEST_KEY, {
    x = across + (placing.dx or 0),
    y = down + 4.5 + (placing.dy or 0),
    text_anchor = placing.anchor,
    fill = placing.colour,
  }))
end

---A scale of colours in the right margin.
---@param colours string[] from the bottom up
---@param labels string[] spread evenly from the bottom up
function Chart:colour_key(colours, labels)
  local x, height = self.right + 12, self.bottom - self.top
  for i, colour in ipairs(colours) do
    local y = self.bottom - height * i / #colours
    self:add(svg.rect { x = x, y = y, width = 12, height = height / #colours + 0.5, fill = colour })
  end
  for i, label in ipairs(labels) do
    local y = self.bottom - height * (i - 1) / (#labels - 1)
    self:add(svg.text { label, x = x + 17, y = y + 4.5, fill = palette.muted })
  end
end

---@return Markup grid, Markup labels
function Chart:draw_axes()
  local lines, labels = {}, {}
  local room = (self.right - self.left) / math.max(#self.x.ticks, 1) - 4
  for _, tick in ipairs(self.x.ticks) do
    local x = self:locate(tick.value, self.y.low)
    if self.x.grid then lines[#lines + 1] = segment(x, self.top, x, self.bottom) end
    labels[#labels + 1] = fitted_text(
      tick.label,
      self.x.grid and LONGEST_TICK or room,
      { x = x, y = self.bottom + 18, text_anchor = "middle" }
    )
  end
  for _, tick in ipairs(self.y.ticks) do
    local _, y = self:locate(self.x.low, tick.value)
    if self.y.grid then lines[#lines + 1] = segment(self.left, y, self.right, y) end
    labels[#labels + 1] =
      fitted_text(tick.label, LONGEST_TICK, { x = self.left - 7, y = y + 4.5, text_anchor = "end" })
  end
  local grid = stroked(table.concat(lines), { colour = palette.grid })
  return grid, svg.g { labels, fill = palette.muted }
end

---@return Content
function Chart:draw_titles()
  local middle = coordinate((self.top + self.bottom) / 2)
  return {
    self.x.title ~= nil and fitted_text(
      self.x.title,
      self.right - self.left,
      { x = (self.left + self.right) / 2, y = self.bottom + 39, text_anchor = "middle" }
    ),
    self.y.title ~= nil and fitted_text(
      self.y.title,
      self.bottom - self.top + 20,
      { transform = ("translate(13 %s) rotate(-90)"):format(middle), text_anchor = "middle" }
    ),
  }
end

---@param description string for screen readers
---@return Markup a picture that stands alone, or in a page
function Chart:render(description)
  local height = self.bottom + 46
  local grid, labels = self:draw_axes()
  local edges = segment(self.left, self.top, self.left, self.bottom)
    .. segment(self.left, self.bottom, self.right, self.bottom)
  return svg.svg {
    svg.rect { width = self.width, height = height, fill = palette.paper },
    grid,
    self.marks,
    stroked(edges, { colour = palette.reference }),
    labels,
    self:draw_titles(),
    self.legend,
    xmlns = "http://www.w3.org/2000/svg",
    viewBox = ("0 0 %s %s"):format(coordinate(self.width), coordinate(height)),
    width = self.width,
    height = height,
    role = "img",
    aria_label = description,
    fill = palette.ink,
    font_family = "Helvetica, Arial, sans-serif",
    font_size = FONT_SIZE,
  }
end

return chart
