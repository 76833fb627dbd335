-- `simulate`, from its options to its table.
local cache = require "bmfuse.simulate.cache"
local campaign = require "bmfuse.simulate.campaign"
local core = require "bmfuse.native.core"
local deck = require "bmfuse.netlist.deck"
local log = require "bmfuse.util.log"
local ngspice = require "bmfuse.simulate.ngspice"
local process = require "bmfuse.native.process"
local progress = require "bmfuse.simulate.progress"
local results = require "bmfuse.simulate.results"
local simulator = require "bmfuse.simulate.simulator"
local slurm_tools = require "bmfuse.simulate.slurm_tools"
local template = require "bmfuse.simulate.template"
local text = require "bmfuse.util.text"

local driver = {}

local ENGINES = { ["local"] = "bmfuse.simulate.workstation", slurm = "bmfuse.simulate.slurm" }

-- For each deck, the logs of the failed runs that a warning has named.
local told = setmetatable({}, { __mode = "k" })

---@param options table
local function check(options)
  if #options.data == 0 then log.fail("simulate: %s has no rows", options.data.source) end
  if options.cache == "" then log.fail "simulate: 'cache' is empty; name a folder" end
  if options.sbatch and options.engine ~= "slurm" then
    log.fail "simulate: 'sbatch' would be ignored without engine = \"slurm\""
  elseif options.launcher and options.engine == "slurm" then
    log.fail "simulate: 'launcher' would be ignored, since 'engine' is \"slurm\"; leave one out"
  end
end

---Sets variables of the environment, for the runs to inherit.
---@param variables table<string, string|false> false removes one
---@return table for a <close> variable, which puts them back
local function with_environment(variables)
  local before = {}
  for name, content in pairs(variables) do
    before[name] = os.getenv(name)
    process.set_environment(name, content or nil)
  end
  local function restore()
    for name in pairs(variables) do
      process.set_environment(name, before[name])
    end
  end
  return setmetatable({}, { __close = restore })
end

---@param self Campaign
---@param slots integer
---@param bar Progress
local function run_queue(self, slots, bar)
  template.write_shared(self.simulator.template, self.folder .. "/runs")
  local _ <close> = with_environment(self.simulator.start_up and ngspice.environment() or {})
  local is_slurm = self.options.engine == "slurm"
  local _ <close> = is_slurm and with_environment(slurm_tools.environment())
  self.bar = bar
  require(ENGINES[self.options.engine])(self, slots)
end

---@param self Campaign
---@param slots integer
local function run_all(self, slots)
  local count, cached = #self.queue, 0
  for _, key in ipairs(self.keys) do
    cached = cached + (self.journal.lines[key] and 1 or 0)
  end
  if count == 0 then
    return log.note("simulate: every run is in the cache %s", self.options.cache)
  end
  log.note(
    "simulate: %s of %s to do%s",
    text.count(count, "run"),
    self.options.netlist,
    cached > 0 and (", and %d in the cache"):format(cached) or ""
  )
  local bar = progress.new(count)
  run_queue(self, slots, bar)
  log.note("simulate: done in %s", progress.duration(core.clock() - bar.started))
end

---@param options table those of `simulate`
---@param run fun(self: Campaign, slots: integer)
---@return Columns the plan's
---@return Result[] for each row
---@return fun(row: integer): string the path of its log
local function conduct(options, run)
  check(options)
  local circuit = deck.of(options.netlist)
  options = setmetatable({ netlist = circuit.path }, { __index = options })
  local prepared = simulator.prepare(options, circuit)
  local slots = options.engine == "slurm" and 1
    or math.min(options.jobs or core.threads(), #options.data, process.most_slots)
  local pool <close> = process.pool(slots)
  local self = campaign.open(options, prepared, pool)
  run(self, slots)
  local of_row = {}
  for row, key in ipairs(self.keys) do
    of_row[row] = cache.get(self.journal, key) or self.failures[key]
  end
  local function log_path(row) return campaign.log_path(self, self.keys[row]) end
  return prepared.template.columns, of_row, log_path
end

---@param options table those of `simulate`
---@return Data
function driver.simulate(options)
  local bound, of_row, log_path = conduct(options, run_all)
  local is_deck = type(options.netlist) ~= "string"
  local known = is_deck and told[options.netlist] or {}
  if is_deck then told[options.netlist] = known end
  return results.table(bound, of_row, options.measures, log_path, known)
end

---One of many batches that share a progress line. It says nothing of itself or of failed runs.
---@param options table those of `simulate`
---@param bar Progress of the series
---@return Data with every measure; one that no run of the batch gave is absent
---@return string? why the first run that lacks one of `measures` does, with its log
function driver.batch(options, bar)
  local bound, of_row, log_path = conduct(options, function(self, slots)
    local done = bar.done + #self.keys
    bar.done, self.warned = math.max(bar.done, done - #self.queue), true
    if self.queue[1] then run_queue(self, slots, progress.batch(bar, #self.queue)) end
    bar.done = done
  end)
  local _, runs = log.capture(results.table, bound, of_row, nil, log_path)
  for row, result in ipairs(of_row) do
    local failure = results.failure(result, options.measures)
    if failure then return runs, ("%s; see %s"):format(failure, log_path(row)) end
  end
  return runs
end

return driver
