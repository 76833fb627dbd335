-- The report's page: one HTML file that needs nothing else.
local core = require "bmfuse.native.core"
local markup = require "bmfuse.report.markup"

local html = markup.tags

local page = {}

local STYLE = [[
body { margin: 0 auto; padding: 24px; max-width: 1080px; color: #1d2733; background: #fff;
  font: 15px/1.45 Helvetica, Arial, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 26px; margin: 0 0 12px; }
h2 { font-size: 20px; margin: 28px 0 10px; padding-top: 12px; border-top: 1px solid #d5dae0;
  break-after: avoid; }
h3 { font-size: 15px; margin: 0 0 2px; }
.tiles { display: flex; flex-wrap: wrap; gap: 10px; margin: 10px 0; }
.tile { flex: 1 1 150px; padding: 8px 12px; border: 1px solid #d5dae0; border-radius: 6px;
  break-inside: avoid; }
.tile b { display: block; font-size: 21px; }
.tile span, figcaption, footer { color: #5b6773; font-size: 13px; }
.warning { margin: 8px 0; padding: 6px 12px; border-left: 4px solid #c44e00; background: #fbeee4; }
pre { margin: 10px 0; padding: 10px 12px; background: #f5f7f9; font-size: 12.5px;
  white-space: pre-wrap; break-inside: avoid; }
.figures { display: grid;
  grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr));
  gap: 20px 32px; margin-top: 16px; }
figure { margin: 0; break-inside: avoid; }
svg { width: 100%; height: auto; }
footer { margin-top: 28px; }
@media print {
  body { padding: 0; font-size: 12px; }
  pre, figcaption, .tile span { font-size: 9.5px; }
  .tile { flex-basis: 100px; }
  .tile b { font-size: 16px; }
  .figures { grid-template-columns: 1fr 1fr; gap: 10px 16px; }
}
]]

---@class Figure
---@field title string
---@field caption string
---@field chart Chart

---@class Section
---@field title string
---@field tiles string[][] each a label, a figure, and a remark
---@field warnings string[]
---@field summary? string
---@field figures Figure[]

---@param section Section
---@return Markup
local function render_section(section)
  local tiles, warnings, figures = {}, {}, {}
  for i, tile in ipairs(section.tiles) do
    tiles[i] = html.div {
      class = "tile",
      html.span { tile[1] },
      html.b { tile[2] },
      html.span { tile[3] or "" },
    }
  end
  for i, warning in ipairs(section.warnings) do
    warnings[i] = html.p { class = "warning", warning }
  end
  for i, figure in ipairs(section.figures) do
    figures[i] = html.figure {
      html.h3 { figure.title },
      figure.chart:render(figure.title),
      html.figcaption { figure.caption },
    }
  end
  return html.section {
    html.h2 { section.title },
    tiles[1] ~= nil and html.div { class = "tiles", tiles },
    warnings,
    section.summary ~= nil and html.pre { section.summary },
    html.div { class = "figures", figures },
    "\n",
  }
end

---@param title string
---@param sections Section[]
---@return string
function page.render(title, sections)
  local body = {}
  for i, section in ipairs(sections) do
    body[i] = render_section(section)
  end
  return "<!DOCTYPE html>\n"
    .. html.html({
      lang = "en",
      html.head {
        markup.verbatim [[<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'">]],
        html.title { title },
        html.style { markup.verbatim(STYLE) },
      },
      html.body { html.h1 { title }, body, html.footer { "Made by bmfuse " .. core.version } },
    }).source
    .. "\n"
end

return page
