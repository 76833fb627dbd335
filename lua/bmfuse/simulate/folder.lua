-- Finds a campaign's folder in the cache. docs/simulate.md describes the record that each holds.
local cache = require "bmfuse.simulate.cache"
local columns = require "bmfuse.simulate.columns"
local core = require "bmfuse.native.core"
local files = require "bmfuse.native.files"
local inputs = require "bmfuse.util.inputs"
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.plan"
local ngspice = require "bmfuse.simulate.ngspice"
local verdict = require "bmfuse.simulate.verdict"
local paths = require "bmfuse.util.paths"
local simulator = require "bmfuse.simulate.simulator"
local system = require "bmfuse.native.system"
local text = require "bmfuse.util.text"

local folder = {}

local HEADER = "bmfuse simulation inputs 1\n"

---@class Record what the runs of a folder depend on
---@field common string the digest of all but the netlist's variants
---@field variants table<string, string> the digest of each, by that of its choice
---@field keyed? string[] in an adopted folder, the columns that its keys cover
---@field doubt? string why an adopted folder's runs may be wrong

---@class CacheFolder
---@field path string
---@field record Record
---@field keyed integer[] the columns that its keys cover
---@field wanted Record that of this call

---@param path string of a folder
---@return Record|false|nil false for a record that cannot be read
local function read_record(path)
  local content = paths.content(path .. "/inputs")
  if not content then return nil end
  if content:sub(1, #HEADER) ~= HEADER then return false end
  local record = { variants = {} }
  for field, rest in content:gmatch "\n(%a+)\t([^\n]*)" do
    if field == "variant" then
      record.variants[rest:match "^%x*"] = rest:match "%x*$"
    elseif field == "column" then
      record.keyed = record.keyed or {}
      table.insert(record.keyed, rest)
    elseif field == "common" or field == "doubt" then
      record[field] = rest
    end
  end
  return record
end

---@param record Record
---@return string
local function format_record(record)
  local lines = { HEADER .. "common\t" .. record.common }
  for _, choice in ipairs(text.sorted_keys(record.variants)) do
    lines[#lines + 1] = ("variant\t%s\t%s"):format(choice, record.variants[choice])
  end
  for _, name in ipairs(record.keyed or {}) do
    lines[#lines + 1] = "column\t" .. name
  end
  lines[#lines + 1] = record.doubt and "doubt\t" .. record.doubt:gsub("\n", " ")
  return table.concat(lines, "\n") .. "\n"
end

---@param bound Template
---@return Record
local function record_of(bound)
  local record = { variants = {} }
  -- Variants may use different columns, but all run keys in one folder must cover the same columns.
  local common = { table.concat(bound.identity, "\n") }
  for i, position in ipairs(bound.choices[1] and bound.columns.used or {}) do
    common[i + 1] = bound.columns.names[position]:lower()
  end
  record.common = native.digest(table.concat(common, "\n"))
  for choice, variant in pairs(bound.variants) do
    record.variants[native.digest(choice)] = native.digest(table.concat(variant.identity, "\n"))
  end
  return record
end

---@param found Record
---@param wanted Record
---@return integer? how many variants they share; nil when they disagree
---@return boolean? whether the folder knows them all
local function overlap(found, wanted)
  if found.common ~= wanted.common then return nil end
  local shared, is_whole = 0, true
  for choice, digest in pairs(wanted.variants) do
    if (found.variants[choice] or digest) ~= digest then return nil end
    shared = shared + (found.variants[choice] and 1 or 0)
    is_whole = is_whole and found.variants[choice] ~= nil
  end
  return shared, is_whole
end

---@param plan Columns
---@param names string[]
---@return integer[]? their positions, if they are all there and cover what a run gets
local function key_columns(plan, names)
  local positions, covered = {}, 0
  for i, name in ipairs(names) do
    positions[i] = columns.find(plan, name)
    if not positions[i] then return nil end
    covered = covered + (plan.cell_of[positions[i]] and 1 or 0)
  end
  return covered == #plan.used and positions or nil
end

---@param options table those of `simulate`
---@param prepared Simulator
---@return CacheFolder
function folder.find(options, prepared)
  local plan, wanted = prepared.template.columns, record_of(prepared.template)
  local root = options.cache:gsub("/+$", "") .. "/"
  local prefix = inputs.plain_name(options.netlist) .. "-"
  local best, most, candidates = nil, 0, {}
  for _, name in ipairs(paths.entries(root)) do
    if name:sub(1, #prefix) == prefix and name:find("^%x+$", #prefix + 1) then
      local record = read_record(root .. name)
      local is_unrecorded = record == nil and paths.is_file(root .. name .. "/journal")
      local shared, is_whole = overlap(record or {}, wanted)
      local keyed = shared and (not record.keyed and plan.used or key_columns(plan, record.keyed))
      -- A folder taken over from an earlier campaign may hold runs of variants that its record
      -- lacks.
      if keyed and shared > most and (is_whole or not record.keyed) then
        best, most = { path = root .. name, record = record, keyed = keyed }, shared
      elseif keyed and record.keyed or is_unrecorded then
        candidates[name] = record or wanted
      end
    end
  end
  if not best and next(candidates) then
    local ok, digest, used = pcall(simulator.unrecorded_digest, prepared, options)
    if not ok and tostring(digest):find "interrupted!?$" then error(digest, 0) end
    local record, names = ok and digest and candidates[prefix .. digest], {}
    for i, position in ipairs(record and used or {}) do
      names[i] = plan.names[position]
    end
    if record and key_columns(plan, names) then
      record.keyed = names
      best = { path = root .. prefix .. digest, record = record, keyed = used }
    end
  end
  best = best
    or {
      path = root .. prefix .. native.digest(format_record(wanted)),
      record = wanted,
      keyed = plan.used,
    }
  best.wanted = wanted
  return best
end

---@param path string of an unrecorded folder
---@param prepared Simulator
---@return string? why its runs cannot be vouched for
local function find_doubt(path, prepared)
  local _, last_run = files.stamp(path .. "/journal")
  local read = table.move(prepared.programs, 1, #prepared.programs, 1, {})
  for _, circuit in ipairs(prepared.template.circuits) do
    for _, file in ipairs(circuit.files) do
      read[#read + 1] = file.path
    end
  end
  for _, source in ipairs(read) do
    local _, changed = files.stamp(source)
    if not prepared.covered[system.real_path(source)] and (changed or 0) > last_run then
      return source .. " has changed since they were made"
    end
  end
  if prepared.start_up and prepared.results then
    return "their logs may not show an analysis that broke off"
  elseif prepared.start_up and prepared.start_up.path and not prepared.is_ngspice then
    return "they may have been made without " .. prepared.start_up.path
  end
end

---Turns results whose logs show an aborted analysis into failures.
---@param path string
---@param journal Journal
local function strike_aborted(path, journal)
  for _, key in ipairs(text.sorted_keys(journal.lines)) do
    local said = paths.content(("%s/logs/%s.log"):format(path, key))
      or verdict.all_said(("%s/runs/%s.failed"):format(path, key))
    local aborted = ngspice.aborted(said)
    if aborted and not cache.get(journal, key).failure then
      cache.add(journal, key, verdict.failed(aborted))
    end
  end
end

---Brings the folder's record up to date. The caller holds its lock.
---@param self CacheFolder
---@param prepared Simulator
---@return Journal
function folder.claim(self, prepared)
  local record = read_record(self.path) or self.record
  local is_first = not paths.is_file(self.path .. "/inputs")
  if not overlap(record, self.wanted) then
    log.fail("simulate: another bmfuse has just taken %s for another netlist; try again", self.path)
  end
  for choice, digest in pairs(self.wanted.variants) do
    record.variants[choice] = digest
  end
  local journal
  if is_first and record.keyed then
    record.doubt, journal = find_doubt(self.path, prepared), cache.open(self.path .. "/journal")
    strike_aborted(self.path, journal)
  end
  local content = format_record(record)
  if paths.content(self.path .. "/inputs") ~= content then
    core.write_file(self.path .. "/inputs", content)
  end
  if record.doubt then
    log.warn(
      "simulate: %s has runs from an earlier bmfuse, and %s; delete it to run them again",
      self.path,
      record.doubt
    )
  end
  return journal or cache.open(self.path .. "/journal")
end

return folder
