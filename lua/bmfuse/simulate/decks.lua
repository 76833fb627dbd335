-- Chooses what a run reads: one self-contained deck, or copies of the user's files. Tells the user
-- what of it the cache cannot keep track of.
local columns = require "bmfuse.simulate.columns"
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local marks = require "bmfuse.native.marks"
local native = require "bmfuse.native.plan"
local deck_files = require "bmfuse.simulate.deck_files"
local paths = require "bmfuse.util.paths"
local resolve = require "bmfuse.netlist.resolve"
local template = require "bmfuse.simulate.template"
local text = require "bmfuse.util.text"

local decks = {}

---@class DeckContext
---@field verb string for messages
---@field path string
---@field start_up? Startup for ngspice
---@field beside table<string, boolean> the names of further files in a run's folder
---@field deck Deck

---Simulators other than ngspice look beside the file that names another first.
---@param path string of the netlist
---@return SearchPath
function decks.plain_search(path) return { first = {}, last = { paths.folder(path), "" } } end

---@param context DeckContext
---@param pattern string
local function warn(context, pattern, ...)
  local message = pattern:format(...)
  if deck.is_news(context.deck, message) then log.warn("%s: %s", context.verb, message) end
end

---A library may well name absent files in sections that the circuit does not use, and a simulator
---may have a search path of its own.
---@param context DeckContext
---@param mention Mention
---@param where string
local function report_absent(context, mention, where)
  local mark, name = mention.mark, mention.name
  if mark.in_section or context.beside[name:gsub("^%./", "")] or tonumber(name) then return end
  local is_written = mention.file.content:find("write%s+" .. name:gsub("%p", "%%%0") .. "%s")
  if is_written then return end
  local verb = mark.kind == "include" and "includes" or "reads"
  local words = ("%s %s %s, which is not there"):format(where, verb, name)
  if mark.kind == "include" and mark.place ~= "command" and context.start_up then
    log.fail("%s: %s", context.verb, words)
  end
  warn(context, "%s; if the simulator finds it, a change to it will go unnoticed", words)
end

---@param context DeckContext
---@param circuit Netlist
---@param is_own_text boolean whether its first file is the user's, with the user's line numbers
function decks.report(context, circuit, is_own_text)
  local function locate(file, mark)
    return (is_own_text or file ~= circuit.files[1]) and deck_files.locate(file, mark) or file.path
  end
  for _, mention in ipairs(circuit.absent) do
    if not mention.mark.in_section then
      report_absent(context, mention, locate(mention.file, mention.mark))
    end
  end
  for _, mention in ipairs(circuit.ambiguous) do
    if not mention.mark.in_section then
      local where = locate(mention.file, mention.mark)
      warn(context, "%s gets %s, though %s has that name too", where, mention.path, mention.other)
    end
  end
  for _, file in ipairs(circuit.files) do
    for _, mark in ipairs(file.marks) do
      if mark.kind == "shell" then
        warn(
          context,
          "%s runs a shell command; name what that reads in 'files', or a change will go unnoticed",
          locate(file, mark)
        )
      end
    end
  end
end

---@param bound Template
---@param context DeckContext
---@param remarks Remark[]
local function act_on_remarks(bound, context, remarks)
  for _, remark in ipairs(remarks) do
    local where = ("%s line %s"):format(remark.file, remark.line)
    if remark.kind == "fault" then
      log.fail("%s: %s: %s", context.verb, where, remark.text)
    elseif remark.kind == "absent" then
      log.fail("%s: %s includes %s, which is not there", context.verb, where, remark.text)
    elseif remark.kind == "placeholder" and not columns.find(bound.columns, remark.text) then
      columns.refuse_placeholder(bound.columns, remark.text, where)
    elseif remark.kind == "ambiguous" then
      -- The order of the search is known for ngspice alone.
      local words = ("%s: %s"):format(where, remark.text)
      if not context.start_up then
        log.fail("%s: %s; write the file's whole path", context.verb, words)
      end
      warn(context, "%s, as by ngspice alone", words)
    end
  end
end

---In a variant the placeholders that chose it are already filled, so look for them in the user's
---files.
---@param plan Columns
---@param context DeckContext
local function check_choices(plan, context)
  local seen = {}
  for _, reading in ipairs(resolve.choices(context.deck, plan.data).readings) do
    for _, path in ipairs(reading.files) do
      local file = { path = path, content = not seen[path] and paths.content(path) or "" }
      seen[path] = true
      local has_marks = file.content:find("@", 1, true)
      local options = { has_title = path == context.path, spectre = path:find "%.scs$" ~= nil }
      for _, mark in ipairs(has_marks and marks.find(file.content, options) or {}) do
        for name in file.content:sub(mark.from, mark.to):gmatch(deck_files.PLACEHOLDER) do
          columns.check(
            plan,
            columns.find(plan, name),
            mark.place,
            function() return deck_files.locate(file, mark) end
          )
        end
      end
    end
  end
end

---@param bound Template
---@param context DeckContext
---@param resolved Resolved
function decks.add(bound, context, resolved)
  local start_up, plan = context.start_up, bound.columns
  local options = {
    search = start_up or decks.plain_search(context.path),
    lib_includes = start_up and start_up.lib_includes,
    spellings = function(name) return columns.spellings(plan, name) end,
  }
  local variants = { [""] = false }
  if next(resolved.variables) or start_up and not resolved.opaque then
    act_on_remarks(bound, context, resolved.remarks)
    variants, bound.variables = resolved.variants, resolved.variables
    for i, name in ipairs(resolved.choices) do
      bound.choices[i] = columns.use(plan, columns.find(plan, name) --[[@as integer]])
    end
    if bound.choices[1] then check_choices(plan, context) end
    for name in pairs(bound.variables) do
      if plan.is_text[columns.find(plan, name)] then
        log.fail("%s: the variable '%s' has text in %s", context.verb, name, plan.data.source)
      end
    end
  end
  for _, choice in ipairs(text.sorted_keys(variants)) do
    options.content = variants[choice] or nil
    options.prefix = choice ~= "" and native.digest(choice):sub(1, 8) .. "_" or nil
    local circuit = deck_files.read(context.path, options)
    template.add_variant(bound, choice, circuit)
    decks.report(context, circuit, not options.content)
    bound.circuits[#bound.circuits + 1] = circuit
  end
end

return decks
