-- The errors of fuse on curved metrics, each beside the figure that is required and the aim.
local circuits = require "circuits"
local text = require "bmfuse.util.text"

local p = params { data = { type = "file", required = true, help = "the reference folder" } }

local COUNTS = { 20, 40, 80, 160 }
-- The errors of a plain numpy version at those counts, and the error allowed without a prior.
local SRAM = {
  { "read_snm", plain = { 0.274, 0.251, 0.239, 0.236 }, alone = 0.75, aim = 0.09 },
  { "read_delay", plain = { 0.028, 0.015, 0.013, 0.009 }, alone = 0.14 },
  { "leakage", plain = { 0.119, 0.108, 0.109, 0.105 }, alone = 0.19 },
}
-- The first columns are the inputs. The peer is scikit-learn's Gaussian process.
local SWEEPS = {
  { "csva", inputs = 4, peer = { 0.381, 0.107 } },
  { "tsva", inputs = 6, peer = { 0.692, 0.235 } },
  { "lna", inputs = 7, peer = { 0.054, 0.002 } },
  { "mixer", inputs = 4, peer = { 0.031, 0.010 } },
}

local misses = {}

local function load(name) return read(("%s/data/%s.csv.xz"):format(p.data, name)) end

local function cell(name, found, required, aim)
  local mark = found > required and "!" or found > (aim or required) and "*" or " "
  if mark == "!" then misses[#misses + 1] = name end
  return ("%.4f (%.4f)%s"):format(found, required, mark)
end

-- Each case has `rows(count)`, `target` and `test`.
local function fuse(cases, count, terms, priors)
  return log.quietly(
    circuits.mean_error,
    cases,
    function(case)
      return fit.fuse {
        data = case.rows(count),
        target = case.target,
        basis = terms,
        priors = priors,
      }
    end,
    count
  )
end

local function add_draws(cases, all, draws, stride, target, test)
  for d = 0, draws - 1 do
    local function rows(count) return all:rows(stride * d + 1, stride * d + count) end
    cases[#cases + 1] = { rows = rows, target = target, test = test }
  end
  return cases
end

local function sram()
  local schematic, layout, test = load "sram/schematic", load "sram/layout", load "sram/test"
  local lines = { { "sram", "20", "40", "80", "160", "160, no prior" } }
  for _, metric in ipairs(SRAM) do
    local target = metric[1]
    local cases, line = add_draws({}, layout, 5, 160, target, test), { target }
    local early =
      log.quietly(fit.fuse, { data = schematic, target = target, basis = basis.hermite { "x_*" } })
    for j, count in ipairs(COUNTS) do
      local name, plain = ("%s at %d"):format(target, count), metric.plain[j]
      local found = fuse(cases, count, circuits.basis, { early })
      line[j + 1] = cell(name, found, 1.2 * plain, metric.aim or plain / 2)
    end
    line[#line + 1] = cell(target .. " alone", fuse(cases, 160, circuits.basis), metric.alone)
    lines[#lines + 1] = line
  end
  return lines
end

local function sweeps()
  local lines = { { "sweeps", "50", "200" } }
  for _, sweep in ipairs(SWEEPS) do
    local all, cases, line = load("sweeps/" .. sweep[1]), {}, { sweep[1] }
    local names = all:names()
    for m = sweep.inputs + 1, #names do
      add_draws(cases, all, 3, 200, names[m], all:rows(601, 1600))
    end
    for j, count in ipairs { 50, 200 } do
      local name, peer = ("%s at %d"):format(sweep[1], count), sweep.peer[j]
      local found = fuse(cases, count, basis.linear { table.unpack(names, 1, sweep.inputs) })
      line[j + 1] = cell(name, found, math.max(1.1 * peer, 0.01), 0.8 * peer)
    end
    lines[#lines + 1] = line
  end
  return lines
end

print "Curved metrics: the error (required); ! misses that, and * misses only the aim"
print(text.columns(sram()) .. "\n")
print(text.columns(sweeps()) .. "\n")
if misses[1] then error("missed: " .. text.list(misses), 0) end
