-- Puts the parser's remarks on a deck into words, with what to do about each.
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local text = require "bmfuse.util.text"

local remarks = {}

local WORDS = {
  fault = "%s",
  absent = "it includes %s, which is not there",
  choice = "@%s@ chooses a file or a model, so the circuit is not known yet; give its values, as "
    .. "with 'cross' in draw",
  undefined = "the subcircuit %s is not defined, so any random calls in it are not variables",
  uncontrolled = "%s is randomness that bmfuse does not control, and will look like noise in the "
    .. "results. Take it out of the deck, or write it as agauss() calls or as .param x_name=0",
  ignored = "this value of %s is passed over, since an earlier card makes it random, and so does "
    .. "ngspice; to fix its value, give the plan a column of that name",
  untaken = "%s takes this value although its branch of the .if is not taken, as in ngspice; "
    .. "write condition ? a : b to choose a value",
  overridden = "this value of %s replaces the subcircuit's random default. ngspice 39 on its own "
    .. "ignores such a value and keeps the default, so its results can differ",
}

---@param remark Remark|DeckVariable|DeckSetting
---@return string such as "amp.cir line 12"
function remarks.place(remark) return ("%s line %d"):format(remark.file, remark.line) end

---@param remark Remark
---@return string
function remarks.describe(remark)
  return ("%s: %s"):format(remarks.place(remark), WORDS[remark.kind]:format(remark.text))
end

---Fails on the first remark of these kinds.
---@param where string the verb
---@param reading DeckReading
---@param ... string
function remarks.refuse(where, reading, ...)
  local first = deck.remarks(reading, ...)[1]
  if first then log.fail("%s: %s", where, remarks.describe(first)) end
end

---@param self Deck
---@param say fun(pattern: string, ...)
---@param where string
---@param message string
function remarks.once(self, say, where, message)
  if deck.is_news(self, message) then say("%s: %s", where, message) end
end

local MOST_OF_A_KIND = 3

---Warns of the remarks of these kinds, once for each deck.
---@param where string
---@param self Deck
---@param reading DeckReading
---@param ... string
function remarks.warn(where, self, reading, ...)
  for _, kind in ipairs { ... } do
    local found = deck.remarks(reading, kind)
    for i = 1, math.min(#found, MOST_OF_A_KIND) do
      local rest = i == MOST_OF_A_KIND and #found - i or 0
      local more = rest > 0 and (" (and %d more like it)"):format(rest) or ""
      remarks.once(self, log.warn, where, remarks.describe(found[i]) .. more)
    end
  end
end

---@param reading DeckReading
---@return string? such as "sw_mismatch (amp.cir line 3) is 0"
function remarks.switches(reading)
  local words = {}
  for i, remark in ipairs(deck.remarks(reading, "switch")) do
    words[i] = ("%s (%s)"):format(remark.text, remarks.place(remark))
  end
  return words[1] and ("%s %s 0"):format(text.list(words, 3), words[2] and "are" or "is")
end

---Says what a designer would not expect of the deck's random calls.
---@param where string
---@param self Deck
---@param reading DeckReading
function remarks.explain_calls(where, self, reading)
  local switches, redrawn = remarks.switches(reading), {}
  if switches then
    local say = reading.calls[1] and log.note or log.warn
    local share = reading.calls[1] and "some" or "all"
    remarks.once(
      self,
      say,
      where,
      ("%s random calls of %s are off, because %s"):format(share, self.path, switches)
    )
  end
  local seen = {}
  for _, call in ipairs(reading.calls) do
    if call.redrawn and not seen[call.parameter] then
      redrawn[#redrawn + 1], seen[call.parameter] = call.parameter, true
    end
  end
  if redrawn[1] then
    remarks.once(
      self,
      log.note,
      where,
      (
        "ngspice's own Monte Carlo draws %s anew at each use. Here each is drawn once for the die, "
        .. "or once for its instance, so the spread can differ from ngspice's"
      ):format(text.list(redrawn, 4))
    )
  end
  local overridden = deck.remarks(reading, "overridden")[1]
  if overridden then remarks.once(self, log.note, where, remarks.describe(overridden)) end
  if reading.has_calls then remarks.warn(where, self, reading, "ignored", "untaken") end
end

return remarks
