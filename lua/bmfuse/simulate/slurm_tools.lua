-- Slurm's commands: what they are told, and what their failures mean.
local campaign = require "bmfuse.simulate.campaign"
local command = require "bmfuse.simulate.command"
local core = require "bmfuse.native.core"
local files = require "bmfuse.native.files"
local inputs = require "bmfuse.util.inputs"
local log = require "bmfuse.util.log"
local process = require "bmfuse.native.process"
local verdict = require "bmfuse.simulate.verdict"

local tools = {}

local TOOL_SECONDS = 120
local CANCEL_SECONDS = 60
-- In lower case, what the tools say when the controller is restarting, overloaded or cut off.
local AWAY = {
  "unable to contact slurm controller",
  "socket timed out",
  "zero bytes were transmitted",
  "missing socket",
  "connection refused",
  "connection reset",
  "connection timed out",
  "connection failure",
  "send failure",
  "receive failure",
  "transport endpoint",
  "standby mode",
}

---The user's defaults could hide jobs from squeue and scancel, or make sbatch wait for them. Other
---SBATCH_ variables choose an account or a partition, and are kept.
---@return table<string, false> the variables to remove
function tools.environment()
  local removed = { SBATCH_WAIT = false }
  for _, name in ipairs(process.environment_names()) do
    if name:find "^SQUEUE_" or name:find "^SCANCEL_" or name:find "^SCONTROL_" then
      removed[name] = false
    end
  end
  return removed
end

---@param options table those of `simulate`
---@return string? the clusters that sbatch sends the jobs to, with commas between them
function tools.clusters(options)
  local words = command.words("sbatch", options.sbatch)
  local clusters = os.getenv "SLURM_CLUSTERS" or os.getenv "SBATCH_CLUSTERS"
  for i, word in ipairs(words) do
    clusters = (word == "-M" or word:find "^%-%-clusters?$") and words[i + 1]
      or word:match "^%-%-clusters?=(.+)"
      or word:match "^%-M(.+)"
      or clusters
  end
  return clusters ~= "" and clusters or nil
end

---@param clusters? string
---@param tool string
---@return string[] the words of a command that asks those clusters
function tools.words(clusters, tool, ...)
  return clusters and { tool, "--clusters=" .. clusters, ... } or { tool, ... }
end

---@param self Campaign
---@param pool userdata
---@param words string[]
---@param wait fun(): integer?, string?
---@return string? output nil when the tool failed
---@return string errors
---@return boolean away whether it failed for want of an answer from the controller
local function run(self, pool, words, wait)
  local folder = self.folder .. "/slurm"
  files.make_folder(folder)
  files.remove(folder .. "/" .. verdict.STATUS)
  process.start(pool, 1, folder, inputs.find_program(words[1]), words, TOOL_SECONDS)
  local slot, problem
  repeat
    slot, problem = wait()
  until slot
  if problem then return nil, ("running %s in %s: %s"):format(words[1], folder, problem), false end
  local status, output, errors = verdict.status(folder), verdict.logs(folder)
  errors = errors:gsub("%s+$", "")
  if status == "exit 0" then return output, errors, false end
  local away = status == "timeout"
  for _, phrase in ipairs(AWAY) do
    away = away or errors:lower():find(phrase, 1, true) ~= nil
  end
  return nil, errors ~= "" and errors or ("%s: %s"):format(words[1], status), away
end

---@param self Campaign
---@param words string[]
---@return string? output nil when the tool failed
---@return string errors
---@return boolean away whether it failed for want of an answer from the controller
function tools.run(self, words)
  return run(self, self.pool, words, function() return campaign.wait(self, 0.1) end)
end

---Works after Ctrl-C too. scancel takes a single name, unlike squeue.
---@param self Campaign
---@param names string[] of job arrays
function tools.cancel(self, names)
  -- This ends an sbatch that is under way, so that it cannot come after the scancel.
  process.close(self.pool)
  local pool <close> = process.pool(1)
  local function wait() return process.wait(pool, 1) end
  local deadline, left, cause = core.clock() + CANCEL_SECONDS, {}, nil
  for _, name in ipairs(names) do
    local words = tools.words(tools.clusters(self.options), "scancel", "--name=" .. name)
    local done, errors, away
    repeat
      if away then process.sleep(1000) end
      done, errors, away = run(self, pool, words, wait)
    until not away or core.clock() > deadline
    if not (done or away) then
      -- On a full disk the tool's output cannot be kept, but the jobs must still be cancelled.
      process.start(pool, 1, "", inputs.find_program "scancel", words, CANCEL_SECONDS)
      repeat
      until wait()
    end
    if not done then
      left[#left + 1], cause = table.concat(words, " "), errors
    end
  end
  if not cause then return log.note "simulate: cancelled the Slurm jobs; finished runs are kept" end
  log.warn(
    "simulate: the Slurm jobs may go on (%s); to cancel them, run\n  %s",
    cause,
    table.concat(left, "\n  ")
  )
end

return tools
