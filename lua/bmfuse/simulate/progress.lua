-- Counts runs on the status line, or where there is none, in a note now and then.
local core = require "bmfuse.native.core"
local log = require "bmfuse.util.log"
local status_line = require "bmfuse.native.progress"

local progress = {}

-- The time between notes grows from the first of these intervals to the second.
local NOTE_SECONDS, LONGEST_SILENCE = 10, 600
local BAR_LENGTH = 10

---@class Progress
---@field total integer
---@field done integer
---@field failed integer
---@field started number
---@field next_note number seconds from the start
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

---@param total integer
---@param series? string
---@return Progress
function progress.new(total, series)
  return {
    series = series,
    total = total,
    done = 0,
    failed = 0,
    started = core.clock(),
    next_note = NOTE_SECONDS,
  }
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
  local words = bar.series and ("%d runs"):format(bar.done)
    or ("%d/%d runs"):format(bar.done, bar.total)
  if bar.failed > 0 then words = ("%s, %d failed"):format(words, bar.failed) end
  if bar.series or bar.done == 0 then return words end
  return ("%s, %s left"):format(words, progress.duration(elapsed * (bar.total / bar.done - 1)))
end

---@param bar Progress
function progress.draw(bar)
  if bar.whole then
    bar.whole.done = bar.before + bar.done
    return progress.draw(bar.whole)
  end
  local elapsed = core.clock() - bar.started
  if status_line.is_on() then
    local filled = BAR_LENGTH * bar.done // math.max(bar.total, 1)
    local picture = bar.series and ""
      or ("[%s%s] "):format(("#"):rep(filled), ("-"):rep(BAR_LENGTH - filled))
    status_line.detail(picture .. describe(bar, elapsed))
  elseif elapsed >= bar.next_note and bar.done > 0 then
    bar.next_note = elapsed + math.min(elapsed, LONGEST_SILENCE)
    local words = describe(bar, elapsed)
    if not bar.series then return log.note("simulate: %s", words) end
    log.note("%s, %s, in %s", bar.series, words, progress.duration(elapsed))
  end
end

return progress
