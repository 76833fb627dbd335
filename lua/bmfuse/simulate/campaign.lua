-- The runs of one call of `simulate`: which are still to do, and what becomes of each that ends.
-- An engine (workstation.lua, slurm.lua) takes runs with `next_run` and hands them to `collect`.
local cache = require "bmfuse.simulate.cache"
local cache_folder = require "bmfuse.simulate.folder"
local columns = require "bmfuse.simulate.columns"
local core = require "bmfuse.native.core"
local files = require "bmfuse.native.files"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.plan"
local verdict = require "bmfuse.simulate.verdict"
local paths = require "bmfuse.util.paths"
local process = require "bmfuse.native.process"
local progress = require "bmfuse.simulate.progress"
local repeatable = require "bmfuse.simulate.repeatable"
local results = require "bmfuse.simulate.results"
local system = require "bmfuse.native.system"
local template = require "bmfuse.simulate.template"
local value = require "bmfuse.lang.value"

local campaign = {}

---@class Run
---@field key string
---@field row integer the first of the plan that asks for it
---@field tries integer
---@field taken? boolean an engine has it
---@field folder? string
---@field first? Result for a second run of a row, what the first gave

---@class Campaign
---@field options table those of `simulate`
---@field simulator Simulator
---@field shown string its folder, as the user would write it
---@field folder string absolute
---@field pool userdata
---@field journal Journal
---@field keys string[] for each row of the plan
---@field runs table<string, Run> those that the journal lacked, by key
---@field queue Run[]
---@field position integer of the last run taken from the queue
---@field failures table<string, Result> of this call only: the next call tries these again
---@field bar Progress
---@field must_repeat? boolean a row is still to be run twice
---@field warned? boolean

---@param self Campaign
local function take_lock(self)
  local started, told = core.clock(), false
  while not process.lock(self.pool, self.folder .. "/lock") do
    if not told and core.clock() > started + 1 then
      log.note("simulate: waiting for another bmfuse, which is using %s", self.shown)
      told = true
    end
    process.wait(self.pool, 0.05)
    process.check_interrupt()
  end
end

---@param self Campaign
---@param key string
---@return string where the run's log is kept, from the campaign's folder
local function log_name(self, key)
  local kept = ("/runs/%s.failed/run.log"):format(key)
  return paths.is_file(self.folder .. kept) and kept or ("/logs/%s.log"):format(key)
end

---@param self Campaign
---@param key string
---@return string
function campaign.log_path(self, key) return self.shown .. log_name(self, key) end

---@param folder string of a run
---@param path string
local function join_logs(folder, path)
  local output, errors = verdict.logs(folder)
  files.remove(path)
  files.append(path, errors == "" and output or output .. "\n---- standard error ----\n" .. errors)
end

---The run's folder is removed last, so that after a crash at any point the run can be recovered.
---@param self Campaign
---@param key string
---@param folder string
---@param result Result
---@param final boolean
local function store(self, key, folder, result, final)
  local kept = ("%s/runs/%s.failed"):format(self.folder, key)
  local is_flawed = results.failure(result, self.options.measures) ~= nil
  files.make_folder(folder)
  join_logs(
    folder,
    is_flawed and folder .. "/run.log" or ("%s/logs/%s.log"):format(self.folder, key)
  )
  if final then
    cache.add(self.journal, key, result)
  else
    self.failures[key] = result
  end
  files.remove(kept)
  if not (is_flawed and os.rename(folder, kept)) then files.remove(folder) end
end

---Collects the runs that had ended when an earlier call was killed, and removes its unfinished
---local runs.
---@param self Campaign
local function recover(self)
  for _, name in ipairs(paths.entries(self.folder .. "/runs")) do
    local key, place = name:match "^(%x+)%.(.*)$"
    local folder = self.folder .. "/runs/" .. name
    local status = key and place ~= "failed" and verdict.status(folder)
    if status and not self.journal.lines[key] then
      local result, final = verdict.judge(self.simulator, folder, status)
      if final then store(self, key, folder, result, true) end
    end
    if status or place == "local" then files.remove(folder) end
  end
end

---Queues a second run of a row that has measures, to be taken next.
---@param self Campaign
---@param row integer
---@param first Result
---@return boolean whether it did
local function queue_repeat(self, row, first)
  if not self.must_repeat or results.failure(first, self.options.measures) then return false end
  self.must_repeat = false
  local run = { key = self.keys[row] .. "02", row = row, tries = 0, first = first }
  self.runs[run.key] = run
  table.insert(self.queue, self.position + 1, run)
  -- A seed that comes from the clock changes only once a second.
  local second = os.time()
  while repeatable.causes(self.simulator.remarks)[1] and os.time() == second do
    process.check_interrupt()
    process.sleep(50)
  end
  return true
end

---@param options table those of `simulate`
---@param simulator Simulator
---@param pool userdata
---@return Campaign
function campaign.open(options, simulator, pool)
  local found = cache_folder.find(options, simulator)
  local self = {
    options = options,
    simulator = simulator,
    pool = pool,
    runs = {},
    queue = {},
    position = 0,
    failures = {},
    keys = native.keys(value.hidden(options.data), found.keyed),
    shown = found.path,
  }
  files.make_folder(self.shown .. "/runs")
  files.make_folder(self.shown .. "/logs")
  self.folder = system.real_path(self.shown)
  take_lock(self)
  self.journal = cache_folder.claim(found, simulator)
  recover(self)
  for row, key in ipairs(self.keys) do
    if not self.journal.lines[key] and not self.runs[key] then
      self.runs[key] = { key = key, row = row, tries = 0 }
      self.queue[#self.queue + 1] = self.runs[key]
    end
  end
  self.must_repeat = options.repeatable and not repeatable.is_known(self.folder)
  for row, key in ipairs(self.keys) do
    if not self.must_repeat then break end
    if self.journal.lines[key] then queue_repeat(self, row, cache.get(self.journal, key)) end
  end
  return self
end

---@param self Campaign
---@return Run?
function campaign.next_run(self)
  while self.position < #self.queue do
    self.position = self.position + 1
    local run = self.queue[self.position]
    if not run.taken then
      run.taken = true
      return run
    end
  end
end

---Puts a run back, to be taken next.
---@param self Campaign
---@param run Run
function campaign.put_back(self, run)
  files.remove(run.folder)
  run.taken = false
  if self.position == 0 then return table.insert(self.queue, 1, run) end
  self.queue[self.position], self.position = run, self.position - 1
end

---Makes the run's folder.
---@param self Campaign
---@param run Run
---@param place string tells it from the folders of other tries
---@return string[] the run's cells
function campaign.stage(self, run, place)
  local cells = columns.cells(self.simulator.template.columns, run.row)
  run.folder = ("%s/runs/%s.%s"):format(self.folder, run.key, place)
  template.write_run(self.simulator.template, run.folder, cells)
  return cells
end

---Takes in a run that has ended.
---@param self Campaign
---@param run Run
---@param lost string what to say if it left no status
function campaign.collect(self, run, lost)
  local status, result, final = verdict.status(run.folder), verdict.failed(lost), false
  if status then
    result, final = verdict.judge(self.simulator, run.folder, status, self.options.timeout)
  end
  run.tries = run.tries + 1
  if not final and run.tries <= self.options.retries then return campaign.put_back(self, run) end
  if run.first then
    files.remove(run.folder)
    self.bar.done, self.must_repeat = self.bar.done + 1, not final
    if final then repeatable.compare(self, run.row, run.first, result) end
    return
  end
  store(self, run.key, run.folder, result, final)
  if queue_repeat(self, run.row, result) then self.bar.total = self.bar.total + 1 end
  local failure = results.failure(result, self.options.measures)
  self.bar.done, self.bar.failed = self.bar.done + 1, self.bar.failed + (failure and 1 or 0)
  -- In a long campaign, the user should not have to wait for the end to learn of a mistake.
  if failure and not self.warned and self.bar.done < self.bar.total then
    log.warn(
      "simulate: the run of row %d failed (%s); see %s",
      run.row,
      failure,
      campaign.log_path(self, run.key)
    )
    self.warned = true
  end
end

---The words to put before a command to enforce the time-out, so that time in a queue does not
---count.
---@param self Campaign
---@return string[]
function campaign.timeout_prefix(self)
  return self.options.timeout and { "timeout", "-k", "3", core.exact(self.options.timeout) } or {}
end

---Waits a little, keeping the progress bar alive and heeding Ctrl-C.
---@param self Campaign
---@param seconds number
---@return integer? slot one whose program ended
---@return string? problem
function campaign.wait(self, seconds)
  process.check_interrupt()
  progress.draw(self.bar)
  return process.wait(self.pool, seconds)
end

return campaign
