-- Pairing a schematic's devices with those of its extraction.
local circuit = require "random_circuit"
local t = require "testing"

local INCLUDE = ".include " .. t.file("plain.inc", circuit.library)
local SECTION = ".lib " .. t.file("pdk.lib", ".lib mc\n" .. circuit.library .. ".endl\n") .. " mc"

local written = 0
local function deck(content)
  written = written + 1
  return netlist(t.file(written .. ".cir", content))
end

local function flat(body)
  return deck(("* Flat\n%s\nvdd vdd 0 1.8\nv1 in1 0 1\nv2 in2 0 1\n%s\n"):format(INCLUDE, body))
end

local function rows_of(from, to)
  local devices, rows = prior.map({ {}, from = from, to = to }):devices(), {}
  local early, late, result = devices:column "early", devices:column "late", devices:column "result"
  for k = 1, #devices do
    local function name(cell) return type(cell) == "string" and cell or "" end
    rows[k] = { early = name(early[k]), late = name(late[k]), result = result[k] }
  end
  return rows
end

-- Each row as "early=late result", sorted.
local function outcome(from, to)
  local words = {}
  for k, row in ipairs(rows_of(flat(from), flat(to))) do
    words[k] = ("%s=%s %s"):format(row.early, row.late, row.result)
  end
  table.sort(words)
  return table.concat(words, "; ")
end

-- Fails at a wrong pair. Gives the set of the devices that were paired, and their number.
local function check_pairs(made, library, change)
  local schematic = deck(circuit.schematic(made, library))
  if change then change() end
  local extraction, part_of = circuit.extraction(made, library)
  local paired, count = {}, 0
  for _, row in ipairs(rows_of(schematic, deck(extraction))) do
    if row.result == "paired" then
      local k = tonumber(row.early:match "^xtop%.xb%d%.xd(%d+)$")
      for path in row.late:gmatch "%S+" do
        t.equal(part_of[path], k)
      end
      paired[k], count = true, count + 1
    end
  end
  return paired, count
end

local function real_devices(made)
  local found = {}
  for k, device in ipairs(made.devices) do
    found[#found + 1] = device.model ~= "ideal" and k or nil
  end
  return found
end

t.case("random circuits are recovered from renamed, split and shuffled extractions", function()
  for seed = 1, 60 do
    math.randomseed(seed)
    local made = circuit.make(math.random(3, 40), math.random(0, 50))
    local _, count = check_pairs(made, seed % 2 == 0 and INCLUDE or SECTION)
    t.equal(("seed %d: %d"):format(seed, count), ("seed %d: %d"):format(seed, #real_devices(made)))
  end
end)

t.case("a changed device is never paired, and the difference stays local", function()
  for seed = 1, 120 do
    math.randomseed(seed)
    local made = circuit.make(30, 50)
    local real = real_devices(made)
    local victim = real[math.random(#real)]
    local device = made.devices[victim]
    local paired, count = check_pairs(made, SECTION, function()
      if seed % 3 == 0 then
        device.w, device.l = device.w * 2, device.l * 1.5
      elseif seed % 3 == 1 then
        device.model = device.model == "nch" and "pch" or "nch"
      else
        device.a = device.a == "in1" and "in2" or "in1"
      end
    end)
    t.equal(paired[victim], nil)
    t.below(#real - count, 5)
  end
end)

local PAIR = "xa o1 in1 s 0 nch\nxb o2 in2 s 0 nch\nxt s vdd 0 0 lvt\n"

t.case(
  "the testbench tells the halves of a differential pair apart",
  function()
    t.equal(
      outcome(
        PAIR .. "r1 vdd o1 10k\nr2 vdd o2 10k",
        "xa o1 in2 s 0 nch\nxb s in1 o2 0 nch\nxc s vdd 0 0 lvt\nr7 vdd o1 10k\nr8 vdd o2 10k"
      ),
      "xa=xb paired; xb=xa paired; xt=xc paired"
    )
  end
)

t.case("devices that could change places are reported, whatever their names", function()
  local stacks = "xa vdd in1 p 0 nch\nxb p in2 0 0 lvt\nxc vdd in1 q 0 nch\nxd q in2 0 0 lvt\n"
    .. "xe vdd in1 0 0 pch"
  t.equal(
    outcome(stacks, stacks),
    "=xa symmetric; =xb symmetric; =xc symmetric; =xd symmetric; xa= symmetric; xb= symmetric; "
      .. "xc= symmetric; xd= symmetric; xe=xe paired"
  )
  local said = t.messages(function() prior.map { {}, from = flat(stacks), to = flat(stacks) } end)
  t.contains(said, "warning: paired 1 of the 5 device groups")
  t.contains(said, "Symmetric")
end)

t.case("symmetric devices are not made one by shorting their loads", function()
  local function mirror(load)
    return ("xa o1 in1 0 0 nch\nxb o2 in1 0 0 nch\nr1 vdd o1 %s\nr2 vdd o2 %s"):format(load, load)
  end
  for _, load in ipairs { "10k", "10.1k" } do
    t.equal(
      outcome(mirror "10k", mirror(load)),
      "=xa symmetric; =xb symmetric; xa= symmetric; xb= symmetric"
    )
  end
end)

t.case("decks that differ say how", function()
  local early = PAIR .. "xl vdd o1 0 poly2"
  local late = PAIR:gsub("lvt", "lvt w=2u") .. "xn vdd o2 0 0 pch"
  t.equal(outcome(early, late), "=xn alone; xa=xa paired; xb=xb paired; xl= alone; xt=xt resized")
  t.contains(prior.map { {}, from = flat(early), to = flat(late) }, "xt against xt (2 times)")
end)

t.case(
  "a design resistor that the layout cuts in two still parts its nets",
  function()
    t.equal(
      outcome(
        "xa o1 in1 0 0 nch\nxb o2 in1 0 0 nch\nr1 vdd o1 10k\nr2 vdd o2 30k",
        "xp a in1 0 0 nch\nxq b2 in1 0 0 nch\nr1 vdd a 30k\nr2 vdd c 5k\nr3 c b 5k\nr4 b b2 12"
      ),
      "xa=xq paired; xb=xp paired"
    )
  end
)

t.case(
  "a designer's subcircuit with calls on its elements is not one device",
  function()
    t.equal(
      outcome(
        ".subckt stage o i s\nm1 o i 0 0 plain_n w={agauss(2u, 0.1u, 1)} l=1u\n"
          .. "r1 s o {agauss(1k, 10, 1)}\n.ends\nx1 out in1 vdd stage",
        "m5 n in1 0 0 plain_n w={agauss(2u, 0.1u, 1)} l=1u\nr5 n vdd {agauss(1k, 10, 1)}"
      ),
      "x1.m1=m5 paired; x1.r1=r5 paired"
    )
  end
)

t.case("a long ladder pairs from end to end", function()
  local lines = {}
  for k = 1, 3000 do
    lines[k] = ("x%d n%d in1 n%d 0 nch"):format(k, k - 1, k):gsub(" n0 ", " vdd ")
  end
  local ladder = table.concat(lines, "\n")
  local rows = rows_of(flat(ladder), flat(ladder))
  t.equal(#rows, 3000)
  for _, row in ipairs(rows) do
    t.equal(row.result .. row.late, "paired" .. row.early)
  end
end)

local schematic = flat [[
xa vdd in1 0 0 nch w=1u m=3
xb vdd in1 0 0 nch w=1u
xc vdd in2 0 0 nch]]
local extracted = flat [[
x1 vdd in1 0 0 nch w=0.4u
x2 0 in1 vdd 0 nch w=3.6u
xc vdd vdd 0 0 nch w=5u]]
local early =
  { x_xa_dvt = 3, x_xb_dvt = 2, x_xc_dvt = 7, x_g_g_tox = 5, x_own = 4, ["H2(x_xa_dvt)"] = 1 }
local mapped = prior.map { early, from = schematic, to = extracted }
local late = draw({
  inputs = { "x_x1_dvt", "x_x2_dvt", "x_xc_dvt", "x_g_g_tox", "x_own" },
  samples = 12,
}):with { y = function(x) return x.x_x1_dvt + 3 * x.x_x2_dvt + 5 * x.x_g_g_tox + 4 * x.x_own end }

t.case("the weights are the roots of the shares of the area", function()
  local terms = basis.hermite { "x_*", degree = 2 }
  local found =
    fit.bmf({ data = late, target = "y", basis = terms, prior = mapped, eta = 1e15 }):coefficients()
  local pooled = 3 * math.sqrt(0.75) + 2 * math.sqrt(0.25)
  t.near(
    { found.x_x1_dvt, found.x_x2_dvt, found.x_g_g_tox, found.x_own, found["H2(x_x2_dvt)"] },
    { pooled * math.sqrt(0.1), pooled * math.sqrt(0.9), 5, 4, 0.75 * 0.9 },
    1e-4
  )
end)

t.case("an unpaired device does not match by its name", function()
  local job = { data = late, target = "y", basis = basis.hermite { "x_xc_dvt" }, prior = mapped }
  t.fails(function() fit.bmf(job) end, "shares no term")
end)

local function names_of(shares)
  local names = shares:column "name"
  table.sort(names)
  return table.concat(names, ", ")
end

t.case("contributions go by the schematic's devices, also from a model file", function()
  local terms = basis.hermite { "x_*" }
  local model = fit.fuse { data = late, target = "y", basis = terms, priors = { mapped } }
  model:save(t.file "y.json")
  model = read_model(t.file "y.json")
  t.equal(model.info.netlist, extracted.path)
  t.contains(model, "taken from the netlist")
  t.equal(names_of(model:contributions()), "x_g_g_tox, x_own, xa + xb, xc (unpaired)")
  t.equal(#model:contributions { groups = false }, 5)
  local alone = fit.fuse { data = late, target = "y", basis = terms, netlist = extracted.path }
  t.equal(names_of(alone:contributions()), "x1 + x2, x_g_g_tox, x_own, xc")
end)

t.case("two decks are paired once, and both are needed", function()
  t.equal(t.messages(function() prior.map { early, from = schematic, to = extracted } end), "")
  t.fails(function() prior.map { early, from = schematic } end, "needs both decks")
end)

t.finish()
