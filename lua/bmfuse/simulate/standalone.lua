-- The deck that a run would get for one row, as a file that needs no run's folder.
local columns = require "bmfuse.simulate.columns"
local decks = require "bmfuse.simulate.decks"
local log = require "bmfuse.util.log"
local remarks = require "bmfuse.netlist.remarks"
local resolve = require "bmfuse.netlist.resolve"
local startup = require "bmfuse.netlist.startup"
local system = require "bmfuse.native.system"
local template = require "bmfuse.simulate.template"
local text = require "bmfuse.util.text"
local variables = require "bmfuse.netlist.variables"

local standalone = {}

---Refuses to write over any of the files, under whatever name.
---@param where string the verb
---@param circuit Deck
---@param files string[]
---@param path string
function standalone.protect(where, circuit, files, path)
  local kind, identity = system.identify(path)
  for _, file in ipairs(path ~= "-" and kind and files or {}) do
    if select(2, system.identify(file)) == identity then
      log.fail("%s: %s is a file of the netlist %s; give another name", where, path, circuit.path)
    end
  end
end

---@param where string the verb
---@param circuit Deck
---@param row Data
---@param path string where the text will go
---@return string
function standalone.text(where, circuit, row, path)
  for _, reading in ipairs(resolve.choices(circuit, row).readings) do
    standalone.protect(where, circuit, reading.files, path)
    remarks.refuse(where, reading, "absent")
    local obstacle = variables.obstacle(reading)
    if obstacle then
      log.fail(
        "%s: %s cannot be written as one deck, because %s has %s; take that card out, or leave "
          .. "'netlist' out to get .param lines",
        where,
        circuit.path,
        remarks.place(obstacle),
        obstacle.text
      )
    end
  end
  local bound, start_up = template.new(row, where), startup.read(circuit.path)
  bound.in_place = true
  decks.add(
    bound,
    { verb = where, path = circuit.path, start_up = start_up, beside = {}, deck = circuit },
    resolve.for_plan(where, circuit, row)
  )
  local read, unused = { start_up.path }, columns.unused(bound.columns)
  for _, file in ipairs(bound.circuits[1].files) do
    read[#read + 1] = file.path
  end
  standalone.protect(where, circuit, read, path)
  if not bound.columns.used[1] then
    log.fail("%s: %s has none of %s; is it the right deck?", where, circuit.path, text.list(unused))
  elseif unused[1] then
    log.warn("%s: %s does not use %s", where, circuit.path, text.list(unused))
  end
  local filled = template.fill(bound, columns.cells(bound.columns, 1))
  if filled[2] then
    log.fail(
      "%s: %s reads another file that holds a variable, so it cannot be written as one deck; "
        .. "move those lines into it",
      where,
      circuit.path
    )
  end
  if start_up.path then
    log.note("%s: run the deck where ngspice finds %s, as simulate does", where, start_up.path)
  end
  return filled[1].content
end

return standalone
