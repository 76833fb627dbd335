-- The opening of a report: the yield, the specs with the worst first, and the yield by corner.
local axis = require "bmfuse.report.axis"
local bmfuse = require "bmfuse"
local log = require "bmfuse.util.log"
local show = require "bmfuse.analysis.show"
local text = require "bmfuse.util.text"
local units = require "bmfuse.util.units"

local summary = {}

local NONE = "–"
-- Below this Cpk, a limit lies within 3 sigma of the mean.
local LEAST_CPK = 1
local RARE = 0.05 -- a failure rate that reads better as a number and in sigmas
local LONG_TABLES = 8 -- rows, beyond which the summary gets a printed page of its own

---@param share table with low and high
---@return string
local function interval(share)
  return ("%s to %s"):format(units.percent(share.low), units.percent(share.high))
end

---@param label string
---@param share table with yield, low and high
---@return string[]
function summary.yield_tile(label, share)
  return { label, units.percent(share.yield), interval(share) }
end

---@param subjects Subject[] each has a limit
---@param options table
---@return {message: string}[] messages, any result
local function ask_yield(subjects, options)
  local request, tested =
    { inputs = options.inputs, correlation = options.correlation }, options.test
  for k, subject in ipairs(subjects) do
    request[k] = { subject.model, min = subject.min, max = subject.max, state = subject.wanted }
    tested = subject.test == tested and tested or nil
  end
  request.data, request.failed = options.data or tested, options.failed
  request.tuned = options.tuned
  return log.capture(bmfuse.yield, request)
end

---@param subject Subject
---@param result any the yield
---@param spec table the subject's figures in it
local function take_spec(subject, result, spec)
  for _, state in ipairs(subject.among) do
    local is_best = state.setting == result.best_state or state.setting == subject.among[1].setting
    if is_best and state.corner == (spec.worst_corner or "") then
      subject.shown_state = state.index
    end
  end
  subject.spec = spec
end

---@param a Subject
---@param b Subject
---@return boolean? nil for a tie
local function is_worse(a, b)
  if not (a.spec and b.spec) then return (a.spec or b.spec) and a.spec ~= nil end
  if a.spec.yield ~= b.spec.yield then return a.spec.yield < b.spec.yield end
  if a.spec.cpk ~= b.spec.cpk then return (a.spec.cpk or math.huge) < (b.spec.cpk or math.huge) end
end

---A warning that names a metric stands at that metric's section too, so at the top it comes last.
---@param messages {message: string}[] of the yield
---@param result any
---@param subjects Subject[]
---@return string[] the warnings for the top
local function place_warnings(messages, result, subjects)
  local stored, general, named = {}, {}, {}
  for _, sentence in ipairs(result.warnings or {}) do
    stored[sentence] = true
  end
  for _, said in ipairs(messages) do
    local warning, list = said.message:gsub("^yield: ", ""), general
    for _, subject in ipairs(subjects[2] and not stored[warning] and subjects or {}) do
      if warning:find(("'%s'"):format(subject.model.target), 1, true) then
        table.insert(subject.warnings, warning)
        list = named
      end
    end
    table.insert(list, warning)
  end
  return table.move(named, 1, #named, #general + 1, general)
end

---Asks for the yield, gives each subject its part of the answer, and puts the worst first.
---@param subjects Subject[]
---@param options table
---@return any? result nil when there is no limit
---@return string[] warnings
function summary.assess(subjects, options)
  local limited, places = {}, {}
  for place, subject in ipairs(subjects) do
    limited[#limited + 1], places[subject] = (subject.min or subject.max) and subject, place
  end
  if not limited[1] then return nil, {} end
  local messages, result = ask_yield(limited, options)
  log.repeat_all(messages)
  local warnings = place_warnings(messages, result, limited)
  for k, subject in ipairs(limited) do
    local spec = result.specs[k]
    if not spec then
      -- A yield that had to be counted describes no spec, though most of the models may be sound.
      local alone = limited[2] and select(2, ask_yield({ subject }, options)) or result
      spec = alone.specs[1] or { yield = alone.yield, low = alone.low, high = alone.high }
    end
    take_spec(subject, result, spec)
  end
  table.sort(subjects, function(a, b)
    local worse = is_worse(a, b)
    if worse == nil then return places[a] < places[b] end
    return worse
  end)
  return result, warnings
end

---A row's figures share one prefix, which stands with the unit.
---@param subject Subject
---@return Notation
local function notation_of(subject)
  local spread = subject:spread()
  local low, high = axis.extent({ spread.mean, spread.sigma }, { subject.min }, { subject.max })
  return units.notation(math.max(-low, high), subject.unit)
end

---@param side "min"|"max"
---@return fun(subject: Subject): Cell?
local function limit_cell(side)
  return function(own)
    if not units.finite(own[side]) then return nil end
    local notation = notation_of(own)
    local last = own[side] == 0 and notation.exponent or units.last_typed(own[side])
    return units.digits(own[side], notation, last)
  end
end

---@param name "mean"|"sigma"
---@return fun(subject: Subject): Cell to the third digit of the sigma
local function spread_cell(name)
  return function(own)
    local spread, notation = own:spread(), notation_of(own)
    local varies = spread.sigma > 1e-12 * math.abs(spread.mean)
    local last = varies and units.decade(spread.sigma) - 2 or units.last_typed(spread.mean)
    return units.digits(spread[name], notation, last)
  end
end

---@type {name: string, cell: fun(subject: Subject): Cell?}[]
local SPEC_COLUMNS = {
  { name = "metric", cell = function(own) return { own.model.target, link = own.anchor } end },
  { name = "yield", cell = function(own) return own.spec and units.percent(own.spec.yield) end },
  { name = "95 % interval", cell = function(own) return own.spec and interval(own.spec) end },
  { name = "min", cell = limit_cell "min" },
  { name = "max", cell = limit_cell "max" },
  { name = "unit", cell = function(own) return notation_of(own).unit end },
  { name = "mean", cell = spread_cell "mean" },
  { name = "sigma", cell = spread_cell "sigma" },
  {
    name = "Cpk",
    cell = function(own)
      local cpk = own.spec and own.spec.cpk
      return units.finite(cpk) and { units.fixed(cpk, 2), alert = cpk < LEAST_CPK } or nil
    end,
  },
  { name = "at", cell = function(own) return own:label() end },
  {
    name = "warnings",
    cell = function(own)
      return own.warnings[1] and { tostring(#own.warnings), link = own.anchor, alert = true }
    end,
  },
}

---@param subjects Subject[]
---@param result any?
---@return Table without the columns that would be empty
local function spec_table(subjects, result)
  local head, rows = {}, {}
  for _, column in ipairs(SPEC_COLUMNS) do
    local cells = {}
    for i, subject in ipairs(subjects) do
      cells[i] = column.cell(subject)
    end
    if next(cells) then
      head[#head + 1] = column.name
      for i in ipairs(subjects) do
        rows[i] = rows[i] or {}
        rows[i][#head] = cells[i] or NONE
      end
    end
  end
  local note = "Each yield is that of its spec alone."
  if result and result.corners then
    note = note
      .. " It holds for all corners together; the mean, sigma and Cpk are those of the \z
      corner named, which is the spec's worst."
  end
  if result and result.states then
    note = note .. " The figures are those of the best single state, with no tuning."
  end
  return {
    title = result and "Specs, worst first" or "Mean and sigma",
    head = head,
    rows = rows,
    note = result and note .. " A Cpk below 1 is marked.",
  }
end

---@param title string
---@param shares Data whose first column names a corner or a state
---@return Table
local function share_table(title, shares)
  local kind, rows = shares:names()[1], {}
  local yields, lows, highs = shares:column "yield", shares:column "low", shares:column "high"
  for i, label in ipairs(shares:column(kind)) do
    rows[i] =
      { units.cell(label), units.percent(yields[i]), interval { low = lows[i], high = highs[i] } }
  end
  return { title = title, head = { kind, "yield", "95 % interval" }, rows = rows }
end

---@param result any
---@param subjects Subject[]
---@return Table
local function corner_table(result, subjects)
  local corners, anchors = result.corners, {}
  local own = share_table("Yield by corner", corners)
  local passed, counts, worst =
    corners:column "passed", corners:column "count", corners:column "worst_spec"
  for _, subject in ipairs(subjects) do
    anchors[subject.model.target] = anchors[subject.model.target] or subject.anchor
  end
  own.head[4], own.head[5] = "runs that pass", "worst spec"
  for i, row in ipairs(own.rows) do
    row[2] = { row[2], alert = own.rows[2] and row[1] == result.worst_corner }
    row[4] = counts[i] > 0 and ("%d of %d"):format(passed[i], counts[i]) or NONE
    row[5] = { worst[i], link = anchors[worst[i]] }
  end
  local failures, places = corners:column "failure", {}
  for i, row in ipairs(own.rows) do
    places[row] = i
  end
  table.sort(own.rows, function(a, b)
    local first, second = failures[places[a]], failures[places[b]]
    return first > second or first == second and places[a] < places[b]
  end)
  own.note = "Each yield is that of all the specs at one corner. The worst corner is first."
  return own
end

---@param result any
---@return string[][]
local function yield_tiles(result)
  local scope = show.scope(result)
  local label = scope ~= "" and scope:sub(2)
    or result.method == "counting" and "by counting"
    or "from the models"
  local tiles, counted = { summary.yield_tile(label, result) }, result.counted
  tiles[2] = counted
    and summary.yield_tile(
      ("counted: %d of %d pass"):format(counted.passed, counted.count),
      counted
    )
  tiles[#tiles + 1] = result.all_states and summary.yield_tile("in every state", result.all_states)
  if result.failure > 0 and result.failure < RARE then
    tiles[#tiles + 1] = {
      "failure rate",
      text.number(result.failure, 3),
      ("%s to %s; %s\u{A0}σ"):format(
        text.number(result.failure_low, 2),
        text.number(result.failure_high, 2),
        units.fixed(result.sigma, 2)
      ),
    }
  end
  tiles[#tiles + 1] = units.finite(result.cpk)
      and { "Cpk", units.fixed(result.cpk, 2), "of the tightest spec" }
    or nil
  return tiles
end

---@param subjects Subject[] as summary.assess left them
---@param result any?
---@param warnings string[]
---@param unchecked? string[] the metrics that have a limit and no model
---@return Section
function summary.section(subjects, result, warnings, unchecked)
  local tables = { spec_table(subjects, result) }
  local section = { title = "Metrics", anchor = "summary", tables = tables, warnings = warnings }
  section.class = #subjects > LONG_TABLES and "long" or nil
  if not result then return section end
  if result.shape_in_doubt then table.insert(warnings, 1, show.SHAPE_IN_DOUBT) end
  if unchecked then
    local warning = "The yield leaves out the limits of %s, for want of a model."
    table.insert(warnings, 1, warning:format(text.list(unchecked, 20)))
  end
  tables[#tables + 1] = result.corners and corner_table(result, subjects)
  tables[#tables + 1] = result.states and share_table("Yield by state", result.states)
  section.title, section.tiles = "Yield", yield_tiles(result)
  section.notes = {
    ("By %s, with 95 %% intervals. Assumed: %s."):format(result.method, result.assumed),
  }
  local unexplained = show.unexplained(result)
  section.notes[2] = unexplained and ("Unexplained: %s."):format(unexplained)
  return section
end

return summary
