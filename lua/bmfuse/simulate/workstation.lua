-- The engine "local": runs on this machine, directly or through a launcher that blocks.
local campaign = require "bmfuse.simulate.campaign"
local command = require "bmfuse.simulate.command"
local files = require "bmfuse.native.files"
local log = require "bmfuse.util.log"
local verdict = require "bmfuse.simulate.verdict"
local paths = require "bmfuse.util.paths"
local process = require "bmfuse.native.process"
local simulator = require "bmfuse.simulate.simulator"

---@param self Campaign
---@return string[] prefix
---@return string program the path of the first word
local function launch_words(self)
  local folders = { "", paths.folder(self.options.netlist) }
  local prefix = command.words("launcher", self.options.launcher)
  if not prefix[1] then
    return prefix, command.locate("command", self.simulator.given[1], folders)
  end
  local limit = campaign.timeout_prefix(self)
  table.move(limit, 1, #limit, #prefix + 1, prefix)
  return prefix, command.locate("launcher", prefix[1], folders)
end

---After an error or a signal, only the runs that ended are worth keeping for the next call.
---@param self Campaign
local function remove_unfinished(self)
  if self.bar.done >= self.bar.total then return end
  -- Stopping the runs gives up the lock. A call that takes it meanwhile clears up by itself.
  process.close(self.pool)
  local pool <close> = process.pool(1)
  if not process.lock(pool, self.folder .. "/lock") then return end
  for _, run in pairs(self.runs) do
    local is_local = run.folder and run.folder:find "%.local$"
    if is_local and not verdict.status(run.folder) then files.remove(run.folder) end
  end
end

---@param self Campaign
---@param slots integer
return function(self, slots)
  local prefix, program = launch_words(self)
  local running, count = {}, 0
  local _ <close> = setmetatable({}, { __close = function() remove_unfinished(self) end })
  local function start(slot)
    local run = campaign.next_run(self)
    running[slot] = run
    if not run then return end
    local cells = campaign.stage(self, run, "local")
    -- The status file is made beforehand, so a run with complete output counts even if the disk
    -- then fills. That is unsafe when the simulator writes its own result file, which may be cut
    -- short.
    if not self.simulator.results then files.append(run.folder .. "/" .. verdict.STATUS, " ") end
    process.start(
      self.pool,
      slot,
      run.folder,
      program,
      simulator.command(self.simulator, cells, prefix),
      not prefix[1] and self.options.timeout or nil
    )
    count = count + 1
  end
  for slot = 1, slots do
    start(slot)
  end
  while count > 0 do
    local slot, problem = campaign.wait(self, 0.1)
    if problem then
      log.fail(
        "simulate: running %s in %s: %s; finished runs are kept",
        program,
        running[slot].folder,
        problem
      )
    elseif slot then
      count = count - 1
      campaign.collect(self, running[slot], "it was stopped from outside")
      start(slot)
    end
  end
end
