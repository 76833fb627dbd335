-- The engine "slurm": job arrays on a folder that the nodes share.
--
-- A task is a few lines of sh that leave the same files as a local run, so the nodes need only the
-- simulator. Nothing is remembered but the runs' folders, named KEY.ARRAY.INDEX, where ARRAY is
-- also the job's name: a later call finds its jobs again whenever this one is killed.
local campaign = require "bmfuse.simulate.campaign"
local command = require "bmfuse.simulate.command"
local core = require "bmfuse.native.core"
local files = require "bmfuse.native.files"
local inputs = require "bmfuse.util.inputs"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.plan"
local verdict = require "bmfuse.simulate.verdict"
local paths = require "bmfuse.util.paths"
local settings = require "bmfuse.util.settings"
local simulator = require "bmfuse.simulate.simulator"
local text = require "bmfuse.util.text"
local tools = require "bmfuse.simulate.slurm_tools"

-- This limits how many run folders wait on the disk, however large the site's arrays may be.
local LARGEST_ARRAY = 1000
-- A controller that has never answered may be misconfigured. Later on, it is always waited for.
local LONGEST_FIRST_WAIT = 600
-- A network file system may show a task's files this long after the task has ended.
local LATEST_FILES = 60
local LOST = "its Slurm task ended early: cancelled, out of time or memory, or on a node that"
  .. " cannot see the cache"

local TASK = ([[
#!/bin/sh
cd ./*."$1.$SLURM_ARRAY_TASK_ID" || exit 1
# A requeued task starts without the files of its earlier try.
if [ -s .staged ]; then
  for file in *; do grep -qxF -e "$file" .staged || rm -rf "./$file"; done
else
  printf '%s\n' * >.staged
fi
exec </dev/null >OUTPUT 2>ERRORS
sh ./run.sh
code=$?
if [ "$code" -gt 128 ]; then echo "signal $((code - 128))"; else echo "exit $code"; fi >STATUS
]]):gsub("%u+", { OUTPUT = verdict.OUTPUT, ERRORS = verdict.ERRORS, STATUS = verdict.STATUS })

---@class JobArray
---@field name string
---@field runs table<integer, Run> those not yet collected, by index
---@field submitted number when, or when it was found again
---@field adopted? boolean from an earlier call
---@field unconfirmed? boolean sbatch got no answer, and the queue has not shown it yet
---@field gone table<integer, number> when each task was first missed in the queue

---@class Cluster
---@field campaign Campaign
---@field arrays JobArray[]
---@field size integer the most tasks in one array
---@field next_look number when to ask for the queue again
---@field next_submit number
---@field serial integer
---@field clusters? string as in --clusters
---@field away_since? number when the controller stopped answering
---@field warned? boolean that squeue fails

---@param cluster Cluster
local function pause(cluster)
  local self = cluster.campaign
  local finish = core.clock() + math.min(5, 0.1 + (core.clock() - self.bar.started) / 50)
  while core.clock() < finish do
    campaign.wait(self, 0.1)
  end
end

---Runs a tool, and keeps track of whether the controller answers.
---@param cluster Cluster
---@param words string[]
---@return string? output nil when the tool failed
---@return string errors
local function run_tool(cluster, words)
  local output, errors, away = tools.run(cluster.campaign, words)
  if away and not cluster.away_since then
    log.note("simulate: Slurm does not answer; waiting for it (%s)", errors:match "[^\n]*$")
  end
  cluster.away_since = away and (cluster.away_since or core.clock()) or nil
  return output, errors
end

---@param cluster Cluster
---@param name? string of one of several clusters
---@return string
local function site_config(cluster, name)
  while true do
    local config, errors = run_tool(cluster, tools.words(name, "scontrol", "show", "config"))
    if config then return config end
    if not cluster.away_since or core.clock() > cluster.away_since + LONGEST_FIRST_WAIT then
      log.fail("simulate: Slurm does not answer: %s", errors)
    end
    pause(cluster)
  end
end

---@param cluster Cluster
---@return integer
local function site_limit(cluster)
  local configs, limit = {}, LARGEST_ARRAY
  -- scontrol asks one cluster at a time.
  for name in (cluster.clusters or "all"):gmatch "[^,]+" do
    configs[#configs + 1] = site_config(cluster, name ~= "all" and name or nil)
  end
  for _, setting in ipairs { "MaxArraySize", "max_array_tasks", "MaxJobCount" } do
    for size in table.concat(configs, "\n"):gmatch(setting .. "%s*=%s*(%d+)") do
      limit = math.min(limit, tonumber(size))
    end
  end
  if limit == 0 then
    log.fail "simulate: this Slurm allows no job arrays; use launcher = \"srun\" instead of \z
      'engine'"
  end
  return limit
end

---@param cluster Cluster
---@return string[]
local function array_names(cluster)
  local names = {}
  for i, array in ipairs(cluster.arrays) do
    names[i] = array.name
  end
  return names
end

---Takes over the tasks of an earlier call.
---@param cluster Cluster
local function adopt(cluster)
  local self, by_name, count = cluster.campaign, {}, 0
  for _, entry in ipairs(paths.entries(self.folder .. "/runs")) do
    local key, name, index = entry:match "^(%x+)%.(bmfuse%-%x+)%.(%d+)$"
    local run = self.runs[key]
    if run and not run.taken then
      if not by_name[name] then
        by_name[name] =
          { name = name, runs = {}, gone = {}, submitted = core.clock(), adopted = true }
        table.insert(cluster.arrays, by_name[name])
      end
      run.taken, run.folder = true, self.folder .. "/runs/" .. entry
      by_name[name].runs[tonumber(index)], count = run, count + 1
    end
  end
  if count > 0 then
    log.note("simulate: picking up %s submitted earlier", text.count(count, "run"))
  end
end

---@param words string[]
---@return string a script in which each word stays one word, whatever it holds
local function script_of(words)
  local quoted = {}
  for i, word in ipairs(words) do
    quoted[i] = "'" .. word:gsub("'", "'\\''") .. "'"
  end
  return "exec " .. table.concat(quoted, " ") .. "\n"
end

---@param cluster Cluster
---@return JobArray? array nil when no run is waiting
---@return integer size
local function stage_array(cluster)
  local self, size = cluster.campaign, 0
  cluster.serial = cluster.serial + 1
  local unique = ("%s %d %.9f %d"):format(self.folder, os.time(), core.clock(), cluster.serial)
  local array = { name = "bmfuse-" .. native.digest(unique):sub(1, 12), runs = {}, gone = {} }
  while size < cluster.size do
    local run = campaign.next_run(self)
    if not run then break end
    local cells = campaign.stage(self, run, ("%s.%d"):format(array.name, size))
    files.append(
      run.folder .. "/run.sh",
      script_of(simulator.command(self.simulator, cells, campaign.timeout_prefix(self)))
    )
    array.runs[size], size = run, size + 1
  end
  array.submitted = core.clock()
  return size > 0 and array or nil, size
end

---A site may limit the jobs of a user in ways that only a refusal shows.
---@param cluster Cluster
---@param size integer of the array that was refused
---@param errors string
local function after_refusal(cluster, size, errors)
  local is_limit = errors:find "MaxSubmit"
    or errors:find "GrpSubmit"
    or errors:find "temporarily unable"
    or errors:find "temporarily unavailable"
  if not is_limit then log.fail("simulate: Slurm refused the jobs:\n%s", errors) end
  if #cluster.arrays == 0 and size > 1 then
    cluster.size = size // 2
  else
    cluster.next_submit = core.clock() + 30
    log.note "simulate: Slurm takes no more jobs for now; waiting"
  end
end

---@param cluster Cluster
---@return boolean whether any run was waiting
local function submit(cluster)
  local self = cluster.campaign
  local array, size = stage_array(cluster)
  if not array then return false end
  local words = { "sbatch", "--output=/dev/null" }
  local own = command.words("sbatch", self.options.sbatch)
  table.move(own, 1, #own, #words + 1, words)
  local ours = {
    "--job-name=" .. array.name,
    "--chdir=" .. self.folder .. "/runs",
    ("--array=0-%d%s"):format(size - 1, self.options.jobs and "%" .. self.options.jobs or ""),
    "task.sh",
    array.name,
  }
  table.insert(cluster.arrays, array)
  local accepted, errors = run_tool(cluster, table.move(ours, 1, #ours, #words + 1, words))
  -- If sbatch's reply was lost, the jobs may still have been submitted. The next poll finds out.
  array.unconfirmed = cluster.away_since ~= nil
  if accepted or array.unconfirmed then return true end
  table.remove(cluster.arrays)
  for index = size - 1, 0, -1 do
    campaign.put_back(self, array.runs[index])
  end
  after_refusal(cluster, size, errors)
  return true
end

---@param cluster Cluster
---@return table<string, boolean>? each "name index" that waits or runs; nil when Slurm is silent
local function queued_tasks(cluster)
  local names = "--name=" .. table.concat(array_names(cluster), ",")
  local listing, errors = run_tool(
    cluster,
    tools.words(
      cluster.clusters,
      "squeue",
      "--noheader",
      "--all",
      "--array",
      "--format=%j %K",
      names
    )
  )
  if not (listing or cluster.away_since or cluster.warned) then
    log.warn("simulate: squeue fails, so failed runs go unnoticed until it works: %s", errors)
    cluster.warned = true
  end
  if not listing then return nil end
  local tasks = {}
  for line in listing:gmatch "[^\n]+" do
    tasks[line] = true
  end
  return tasks
end

---@param cluster Cluster
---@param array JobArray
---@param index integer
---@param queued? table<string, boolean>
local function follow_task(cluster, array, index, queued)
  local run, now = array.runs[index], core.clock()
  local status = verdict.status(run.folder)
  -- A preempted task looks like a failed one, but stays in the queue to run again.
  if status ~= "exit 0" then
    if not queued then return end
    if queued[array.name .. " " .. index] then
      array.gone[index], array.unconfirmed = nil, nil
      return
    end
    array.gone[index] = array.gone[index] or now
    local patience = math.min(LATEST_FILES, 2 + (now - array.submitted) / 2)
    if not (status or ""):find "^exit" and now < array.gone[index] + patience then return end
    -- Without its folder, a task that Slurm starts after all does nothing.
    if not status and (array.adopted or array.unconfirmed) then
      array.runs[index] = nil
      return campaign.put_back(cluster.campaign, run)
    end
  end
  array.runs[index] = nil
  campaign.collect(cluster.campaign, run, LOST)
end

---Looks less often as time goes by, to spare the controller and the file server.
---@param cluster Cluster
---@return integer how many runs are still out
local function follow(cluster)
  local queued, out = nil, 0
  if core.clock() >= cluster.next_look and cluster.arrays[1] then
    queued = queued_tasks(cluster)
    cluster.next_look = core.clock()
      + math.min(30, 1 + (core.clock() - cluster.campaign.bar.started) / 10)
  end
  for position = #cluster.arrays, 1, -1 do
    local array = cluster.arrays[position]
    for _, index in ipairs(text.sorted_keys(array.runs)) do
      follow_task(cluster, array, index, queued)
      out = out + (array.runs[index] and 1 or 0)
    end
    if not next(array.runs) then table.remove(cluster.arrays, position) end
  end
  return out
end

---Ctrl-C and errors cancel the jobs. A lost terminal or a SIGTERM leaves them to be picked up.
---@param cluster Cluster
local function leave(cluster)
  if not cluster.arrays[1] then return end
  if settings.told_to_end and settings.told_to_end() then
    return log.warn "simulate: the Slurm jobs go on; the same command picks them up again"
  end
  tools.cancel(cluster.campaign, array_names(cluster))
end

---@param self Campaign
return function(self)
  for _, tool in ipairs { "sbatch", "squeue", "scancel", "scontrol" } do
    if not inputs.find_program(tool) then
      log.fail('simulate: engine "slurm" needs %s, which is not on PATH', tool)
    end
  end
  local cluster <close> = setmetatable(
    { campaign = self, arrays = {}, next_look = 0, next_submit = 0, serial = 0 },
    { __close = leave }
  )
  cluster.clusters = tools.clusters(self.options)
  adopt(cluster)
  cluster.size = site_limit(cluster)
  core.write_file(self.folder .. "/slurm/task.sh", TASK)
  while self.bar.done < self.bar.total do
    local out = follow(cluster)
    -- Slurm limits the running tasks of each array apart, so `jobs` allows only one at a time.
    local has_room = out == 0
      or not (self.options.jobs or cluster.away_since) and out < cluster.size
    if
      not (has_room and core.clock() >= cluster.next_submit and submit(cluster))
      and self.bar.done < self.bar.total
    then
      pause(cluster)
    end
  end
end
