-- The report's page: one HTML file that needs nothing else.
local core = require "bmfuse.native.core"
local markup = require "bmfuse.report.markup"

local html = markup.tags

local page = {}

local MOST_WARNINGS = 3

local STYLE = [[
body { margin: 0 auto; padding: 24px; max-width: 1080px; color: #1d2733; background: #fff;
  font: 15px/1.45 Helvetica, Arial, sans-serif; overflow-wrap: anywhere; }
h1 { font-size: 26px; margin: 0 0 12px; }
h2 { font-size: 20px; margin: 28px 0 10px; padding-top: 12px; border-top: 1px solid #d5dae0;
  break-after: avoid; }
h3 { font-size: 15px; margin: 0 0 2px; }
.tiles { display: flex; flex-wrap: wrap; gap: 10px; margin: 10px 0; }
.tile { flex: 1 1 130px; padding: 8px 12px; border: 1px solid #d5dae0; border-radius: 6px;
  break-inside: avoid; }
.tile b { display: block; font-size: 21px; }
.tile span, figcaption, footer { color: #5b6773; font-size: 13px; }
.warning { margin: 8px 0; padding: 6px 12px; border-left: 4px solid #c44e00; background: #fbeee4;
  font-size: 14px; }
pre { margin: 10px 0; padding: 10px 12px; background: #f5f7f9; font-size: 12.5px;
  white-space: pre-wrap; break-inside: avoid; }
.figures { display: grid;
  grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr));
  gap: 20px 32px; margin-top: 16px; }
figure { margin: 0; break-inside: avoid; }
a { color: #0a5a8c; }
h2 a { float: right; font-size: 13px; font-weight: normal; line-height: 29px; }
.scroll { overflow-x: auto; margin: 6px 0; }
table { width: 100%; border-collapse: collapse; font-size: 14px; overflow-wrap: normal;
  font-variant-numeric: tabular-nums; }
th, td { padding: 4px 8px; border-bottom: 1px solid #e7eaee; text-align: right;
  white-space: nowrap; }
thead th { border-bottom: 1px solid #9aa4ae; color: #5b6773; }
tr > :first-child { position: sticky; left: 0; background: #fff; text-align: left; }
tbody th { font-weight: normal; white-space: normal; overflow-wrap: anywhere; min-width: 7em; }
.alert { color: #a33f00; font-weight: bold; }
.note { margin: 6px 0; color: #5b6773; font-size: 13px; }
figure p { margin: 4px 0; }
section > h3 { margin-top: 18px; break-after: avoid; }
summary { margin-top: 12px; color: #5b6773; cursor: pointer; }
svg { width: 100%; height: auto; }
footer { margin-top: 28px; }
@media (max-width: 600px) {
  body { padding: 12px; }
  table { font-size: 13px; }
  th, td { padding: 4px 6px; }
  .tile { flex-basis: 110px; }
  .tile b { font-size: 18px; }
}
@media print {
  h2 a, details:not([open]) { display: none; }
  .metric h2 { margin: 0; padding-top: 4px; border: none; }
  figure p { font-size: 10.5px; }
  a { color: inherit; text-decoration: none; }
  table, .note, .warning { font-size: 9.5px; }
  th, td { padding: 2px 4px; white-space: normal; }
  tr > :first-child { position: static; }
  tr, .warning, .scroll { break-inside: avoid; }
  .scroll { overflow: visible; }
  .metric ~ .metric, .long + .metric { break-before: page; }
  h3 { font-size: 12px; }
  figure svg { max-height: 175px; }
  body { padding: 0; font-size: 12px; }
  pre, figcaption, .tile span { font-size: 9.5px; }
  .tile { flex-basis: 100px; padding: 4px 8px; }
  .tile b { font-size: 16px; }
  .figures { grid-template-columns: 1fr 1fr; gap: 10px 16px; }
}
]]

---@alias Cell string|{[1]: string, link?: string, alert?: boolean}

---@class Table the first cell of each row names it
---@field head string[]
---@field rows Cell[][]
---@field title? string
---@field note? string

---@class Figure a chart, or a table
---@field title string
---@field lead? string
---@field caption string
---@field chart? Chart
---@field table? Table

---@class Section
---@field title string
---@field anchor? string
---@field class? string
---@field back? string the anchor of the section that links here
---@field tiles? string[][] each a label, a figure, and a remark
---@field warnings? string[]
---@field tables? Table[]
---@field notes? string[]
---@field figures? Figure[]
---@field fit? {summary: string, figures: Figure[]} how the model was fitted, folded away

---@generic T
---@param list? T[]
---@param render fun(item: T, place: integer): Content
---@return Content[]
local function each(list, render)
  local parts = {}
  for i, item in ipairs(list or {}) do
    parts[i] = render(item, i)
  end
  return parts
end

---@param cell Cell
---@param column integer
---@return Markup
local function render_cell(cell, column)
  if type(cell) == "string" then cell = { cell } end
  return html[column == 1 and "th" or "td"] {
    cell.link and html.a { cell[1], href = "#" .. cell.link } or cell[1],
    class = cell.alert and "alert",
    scope = column == 1 and "row",
  }
end

---@param own Table
---@return Markup
local function render_table(own)
  local head = each(own.head, function(name) return html.th { name, scope = "col" } end)
  local rows = each(own.rows, function(row) return { html.tr(each(row, render_cell)), "\n" } end)
  local parts = { html.thead { html.tr(head) }, html.tbody(rows) }
  return html.div { class = "scroll", html.table(parts) }
end

---@param note string
---@return Markup
local function render_note(note) return html.p { class = "note", note } end

---@param tile string[]
---@return Markup
local function render_tile(tile)
  return html.div {
    class = "tile",
    html.span { tile[1] },
    html.b { tile[2] },
    html.span { tile[3] or "" },
  }
end

---@param figure Figure
---@return Markup
local function render_figure(figure)
  return html.figure {
    html.h3 { figure.title },
    figure.lead ~= nil and html.p { figure.lead },
    figure.chart and figure.chart:render(figure.title) or render_table(figure.table),
    html.figcaption { figure.caption },
  }
end

---@param figures Figure[]
---@return Markup
local function render_figures(figures)
  return html.div { class = "figures", each(figures, render_figure) }
end

---@param section Section
---@return Markup
local function render_section(section)
  local warnings = each(
    section.warnings,
    function(said) return html.p { class = "warning", html.b { "Warning: " }, said } end
  )
  local tables = each(
    section.tables,
    function(own)
      return {
        html.h3 { own.title },
        render_table(own),
        own.note ~= nil and render_note(own.note),
      }
    end
  )
  -- A long list of warnings must not push the tables off the first screen.
  local later = {}
  if tables[1] and #warnings > MOST_WARNINGS + 1 then
    later = { html.h3 { "Further warnings", id = "warnings" } }
    table.move(warnings, MOST_WARNINGS + 1, #warnings, 2, later)
    warnings = table.move(warnings, 1, MOST_WARNINGS, 1, {})
    local link = html.a { ("%d further warnings"):format(#later - 1), href = "#warnings" }
    warnings[#warnings + 1] = html.p { class = "warning", link, " follow the tables." }
  end
  return html.section {
    id = section.anchor,
    class = section.class,
    html.h2 { section.title, section.back ~= nil and html.a { "top", href = "#" .. section.back } },
    section.tiles ~= nil and html.div { class = "tiles", each(section.tiles, render_tile) },
    warnings,
    tables,
    later,
    each(section.notes, render_note),
    section.figures ~= nil and render_figures(section.figures),
    section.fit ~= nil and html.details {
      html.summary { "How it was fitted" },
      html.pre { section.fit.summary },
      render_figures(section.fit.figures),
    },
    "\n",
  }
end

---@param title string
---@param sections Section[]
---@return string
function page.render(title, sections)
  local body = each(sections, render_section)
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
