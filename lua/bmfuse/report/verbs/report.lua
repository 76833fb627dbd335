-- `report`: models and their answers as one HTML file.
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"
local settings = require "bmfuse.util.settings"
local study = require "bmfuse.analysis.study"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local make = value.define {
  kind = "report",
  description = "a report",
  show = function(self) return "report in " .. text.list(self.files, 3) end,
}

---@param sections Section[]
---@param folder string
---@return string[][] the path and the text of each picture
local function pictures(sections, folder)
  local titles, figures, files = {}, {}, {}
  local function add(section, list)
    for _, figure in ipairs(list or {}) do
      if figure.chart then
        titles[#titles + 1], figures[#figures + 1] =
          ("%s %s"):format(section.title, figure.title):lower(), figure
      end
    end
  end
  for _, section in ipairs(sections) do
    add(section, section.figures)
    add(section, section.fit and section.fit.figures)
  end
  for i, name in ipairs(require("bmfuse.model.export.names").identifiers(titles, {})) do
    files[i] = {
      ("%s/%s.svg"):format(folder:gsub("/$", ""), name),
      figures[i].chart:render(figures[i].title).source .. "\n",
    }
  end
  return files
end

local TEST = { "test", type = "data", help = "simulations that the fit has not seen" }
local UNIT = { "unit", type = "string", help = 'of the metric, such as "V"' }

verb.define {
  name = "report",
  summary = "Writes one self-contained HTML page on some models, for a design review.",
  example = require("bmfuse.lang.sample_code").MODEL
    .. 'report { { model, min = 55, unit = "dB" }, out = "gain.html" }',
  returns = "report",
  expand = require("bmfuse.model.set").unpack,
  items = {
    "models",
    type = "model|table",
    help = "each a model, a set of them, or { model, min = ..., max = ..., unit = ... }",
    items = { "model", type = "model", required = true, help = "of one metric" },
    fields = {
      { "min", type = "number", help = "its spec's lower limit" },
      { "max", type = "number", help = "the upper" },
      UNIT,
      TEST,
      require("bmfuse.model.model").state_option,
    },
  },
  options = verb.options({
    { "out", type = "string", default = "report.html", help = "where the page goes" },
    { "title", type = "string", default = "Model report", help = "its heading" },
    require("bmfuse.analysis.limits").option,
    TEST,
    require("bmfuse.prior.groups").of_shares_option,
    { "tuned", type = "boolean", help = "the states are knobs, though they look like corners" },
    { "verified", type = "verification", help = "a failure rate from verify" },
    { "curves", type = "data", help = "learning curves, from compare" },
    { "populations", type = "data", help = "a table from moments" },
    { "unit", type = "string", needs = "populations", help = "of the populations' metric" },
    { "svg", type = "string", help = "a folder in which each plot is also saved" },
  }, study.options, study.counting_options),
  run = function(options)
    if not (options[1] or options.curves or options.populations or options.verified) then
      log.fail 'report needs a model, curves or populations, as in report { model, out = \z
        "report.html" }'
    end
    local _ <close> = options.svg and require("bmfuse.util.paths").undo_on_error(options.svg)
    if options.svg then verb.public.make_folder(options.svg) end
    local sections, paths = require "bmfuse.report.sections"(options), {}
    local files = options.svg and pictures(sections, options.svg) or {}
    table.insert(
      files,
      1,
      { options.out, require("bmfuse.report.page").render(options.title, sections) }
    )
    for i, file in ipairs(files) do
      core.write_file(file[1], file[2])
      settings.record_written(file[1])
      paths[i] = file[1]
    end
    return make { files = paths }
  end,
}
