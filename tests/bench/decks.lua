-- Checks the parser on real libraries and designs, against ngspice on the unedited decks.
local paths = require "bmfuse.util.paths"
local system = require "bmfuse.native.system"
local t = require "testing"

local p = params {
  data = { type = "string", help = "the folder of reference data" },
  cache = { type = "string", default = "bmfuse-cache", help = "where the runs are kept" },
}

local function run(command)
  local pipe <close> = assert(io.popen(command .. " 2>&1"))
  return pipe:read "a"
end

-- The decks are copied, since one library must be unpacked and each gets a twin beside it.
local folder = t.file "designs/"
run(
  ("cp -R '%s/designs' '%s' && chmod -R u+w '%s'"):format(system.real_path(p.data), folder, folder)
)
run(("cd '%smirror' && tar xf classic.tar.xz"):format(folder))

local GF180_OFF = { "sw_stat_global=1 sw_stat_mismatch=1", "sw_stat_global=0 sw_stat_mismatch=0" }
local SKY130_OFF = { " tt_mm", " tt" }

-- The sigmas are from `of` runs of ngspice's own Monte Carlo, as the designs' README gives them.
local DECKS = {
  {
    "bandgap/schematic.spice",
    variables = 93,
    off = GF180_OFF,
    sigmas = { vout = 6.2e-3, isup = 0.94e-6, psrr = 0.62 },
    of = 300,
    runs = 200,
  },
  {
    "bandgap/extracted.spice",
    variables = 209,
    off = GF180_OFF,
    sigmas = { vout = 6.14e-3, isup = 1.084e-6, psrr = 0.704 },
    of = 3000,
    runs = 200,
  },
  {
    "detector/schematic.spice",
    variables = 436,
    off = SKY130_OFF,
    sigmas = { iavdd = 0.90e-9, idvdd = 4.0e-9 },
    of = 300,
    runs = 60,
  },
  {
    "detector/extracted.spice",
    variables = 636,
    off = SKY130_OFF,
    sigmas = { iavdd = 0.93e-9, idvdd = 4.07e-9 },
    of = 300,
    runs = 40,
  },
  {
    "mirror/mirror.spice",
    variables = 6,
    off = SKY130_OFF,
    sigmas = { iout = 1.19e-6 },
    of = 600,
    runs = 200,
  },
  { "ota/ota.spice", variables = 24 },
}

-- ngspice takes most of a minute over these libraries, so the twins run while the rest is checked.
for _, case in ipairs(DECKS) do
  if case.off then
    local twin, changes = t.content(folder .. case[1]):gsub(case.off[1], case.off[2])
    assert(changes == 1)
    t.file("designs/" .. case[1] .. ".off", twin)
    case.twin = assert(
      io.popen(
        ("cd '%s' && ngspice -b '%s.off' 2>&1"):format(
          paths.folder(folder .. case[1]),
          folder .. case[1]
        )
      )
    )
  end
end

for _, case in ipairs(DECKS) do
  t.case(("%s has %d variables"):format(case[1], case.variables), function()
    case.deck = netlist(folder .. case[1])
    t.equal(#case.deck:variables(), case.variables)
  end)
  for _, name in ipairs(require("bmfuse.util.text").sorted_keys(case.sigmas or {})) do
    local runs = simulate {
      netlist = case.deck,
      data = draw { netlist = case.deck, samples = case.runs },
      cache = p.cache,
    }
    local ratio = runs:select({ name }):summary():column("sd")[1] / case.sigmas[name]
    local standard_error = math.sqrt(0.5 / case.runs + 0.5 / case.of)
    t.case(
      ("%s: the sigma of %s is %.2f of ngspice's, +- %.2f"):format(
        case[1],
        name,
        ratio,
        standard_error
      ),
      function() t.near(ratio, 1, 3 * standard_error) end
    )
  end
end

for _, case in ipairs(DECKS) do
  if case.twin then
    t.case(case[1] .. ": all variables at 0 give the deck with its switches off", function()
      local zeros = {}
      for i, name in ipairs(case.deck:variables():column "name") do
        zeros[i] = { name, { 0 } }
      end
      local ours = simulate { netlist = case.deck, data = samples(zeros), cache = p.cache }
      local output = case.twin:read "a"
      for name in pairs(case.sigmas) do
        t.near(ours:column(name)[1] / tonumber(output:match("\n" .. name .. " = (%S+)")), 1, 1e-6)
      end
    end)
    case.twin:close()
  end
end

t.finish()
