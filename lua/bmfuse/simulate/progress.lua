-- A progress bar on standard error when that is a terminal, and otherwise a note now and then.
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"
local settings = require "bmfuse.util.settings"
local system = require "bmfuse.native.system"

local progress = {}

local REDRAW_SECONDS = 0.1
-- The time between notes grows from the first of these intervals to the second.
local NOTE_SECONDS, LONGEST_SILENCE = 10, 600
local CLEAR_LINE = "\r\27[K"

---@class Progress
---@field total integer
---@field done integer
---@field failed integer
---@field started number
---@field drawn? number when, if it is on the screen
---@field next_note number seconds from the start
---@field shown boolean
---@field series? string names a search of many batches, whose end is unknown
---@field whole? Progress the series that shows this batch
---@field before? integer the runs of that series before this batch

---@param seconds number
---@return string
function progress.duration(seconds)
  if seconds < 10 then return ("%.1f s"):format(seconds) end
  if seconds < 120 then return ("%.0f s"):format(seconds) end
  if seconds < 7200 then return ("%.0f min"):format(seconds / 60) end
  return ("%.1f h"):format(seconds / 3600)
end

---@param bar Progress
function progress.hide(bar)
  bar = bar.whole or bar
  if bar.drawn then io.stderr:write(CLEAR_LINE) end
  bar.drawn = nil
end

---@param total integer
---@param series? string
---@return Progress for a <close> variable
function progress.new(total, series)
  return setmetatable({
    series = series,
    total = total,
    done = 0,
    failed = 0,
    started = core.clock(),
    next_note = NOTE_SECONDS,
    shown = not settings.quiet and system.terminal(2) ~= nil and os.getenv "TERM" ~= "dumb",
  }, { __close = progress.hide })
end

---@param whole Progress of a series
---@param total integer
---@return Progress of one batch, which is drawn as a part of the series
function progress.batch(whole, total)
  local bar = progress.new(total)
  bar.whole, bar.before = whole, whole.done
  return bar
end

---@param bar Progress
---@param elapsed number
---@return string
local function describe(bar, elapsed)
  local words = bar.series and ("%s, %d runs"):format(bar.series, bar.done)
    or ("%d/%d runs"):format(bar.done, bar.total)
  if bar.failed > 0 then words = ("%s, %d failed"):format(words, bar.failed) end
  if bar.series then return ("%s, in %s"):format(words, progress.duration(elapsed)) end
  if bar.done == 0 then return words end
  return ("%s, %s left"):format(words, progress.duration(elapsed * (bar.total / bar.done - 1)))
end

---@param bar Progress
function progress.draw(bar)
  if bar.whole then
    bar.whole.done = bar.before + bar.done
    return progress.draw(bar.whole)
  end
  local now = core.clock()
  local elapsed = now - bar.started
  if not bar.shown and elapsed >= bar.next_note and bar.done > 0 then
    bar.next_note = elapsed + math.min(elapsed, LONGEST_SILENCE)
    log.note("%s%s", bar.series and "" or "simulate: ", describe(bar, elapsed))
  end
  if not bar.shown or bar.drawn and now < bar.drawn + REDRAW_SECONDS then return end
  local words = describe(bar, elapsed)
  local length = math.max(0, math.min(30, settings.width - #words - 4))
  local filled = length * bar.done // math.max(bar.total, 1)
  local line = bar.series and words
    or ("[%s%s] %s"):format(("#"):rep(filled), ("-"):rep(length - filled), words)
  io.stderr:write(CLEAR_LINE, line:sub(1, settings.width - 1))
  bar.drawn = now
end

return progress
