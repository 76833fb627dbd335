-- Random circuits, written once as a schematic and once as an extraction. Seed math.random first.
local circuit = {}

-- A wrapper in each style: calls in a local .param, on an element and in a model, a resistor of
-- several parts, and a wrapper around that.
circuit.library = [[
.model plain_n nmos level=1
.model plain_p pmos level=1
.param g_tox=agauss(0, 1, 1)
.subckt nch d g s b w=1u l=1u
.param dvt=agauss(0, 1, 1)
m0 d g s b plain_n w=w l=l delvto={dvt*1n/sqrt(w*l) + g_tox*1m}
.ends
.subckt pch d g s b w=1u l=1u
rd d di 5
m0 di g s b plain_p w=w l=l delvto={agauss(0, 1, 1)*1n/sqrt(w*l)}
.ends
.subckt lvt d g s b w=1u l=1u
m0 d g s b own w=w l=l
.model own nmos level=1 vto={agauss(0.3, 0.01, 1)}
.ends
.subckt poly a b sub r_width=1u r_length=1u
.param dr=agauss(0, 0.01, 1)
rhead a i 20
rbody i b {300*r_length/r_width*(1 + dr)}
csub i sub 1f
.ends
.subckt poly2 a b sub l=1u
x0 a b sub poly r_width=2u r_length=l
.ends
]]

local random = math.random
local function pick(list) return list[random(#list)] end

local function shuffled(list)
  for i = #list, 2, -1 do
    local j = random(i)
    list[i], list[j] = list[j], list[i]
  end
  return list
end

local PINS = "vdd 0 in1 in2"
local BENCH = "vdd vdd 0 1.8\nv1 in1 0 1\nv2 in2 0 1\n"

-- No two devices are in parallel, and each net has a gate on it, so each device is one group. Net
-- k is on the drain of a device whose gate is on net k - 1, so there is no symmetry.
function circuit.make(net_count, extra)
  local nets, devices, taken = { "vdd", "vss", "in1", "in2" }, {}, {}
  local function add(model, a, gate, b)
    local key = (model == "poly2" and "r " or "m ") .. (a < b and a .. " " .. b or b .. " " .. a)
    if a == b or taken[key] then return end
    taken[key] = true
    devices[#devices + 1] =
      { model = model, a = a, gate = gate, b = b, w = pick { 6, 12 }, l = pick { 6, 12 } }
  end
  for k = 1, net_count do
    nets[k + 4] = "n" .. k
    add(pick { "nch", "pch", "lvt" }, nets[k + 4], nets[k + 3], pick { "vdd", "vss" })
  end
  for _ = 1, extra do
    local model = pick { "nch", "pch", "lvt", "poly2", "poly2", "ideal" }
    add(model, pick(nets), pick(nets), nets[random(5, #nets)])
  end
  return { nets = nets, devices = devices }
end

local function card(name, device, a, gate, b, bulk, w, l, m)
  if random(2) == 1 then
    a, b = b, a
  end
  if device.model == "ideal" then return ("r%s %s %s %dk"):format(name, a, b, device.l) end
  if device.model == "poly2" then
    return ("x%s %s %s %s poly2 l=%gu"):format(name, a, b, bulk, l)
  end
  local nets = table.concat({ a, gate, b, bulk }, " ")
  return ("x%s %s %s w=%gu l=%gu m=%d"):format(name, nets, device.model, w, l, m)
end

local function deck(library, body, top)
  return ("* Random\n%s\n.subckt dut vdd vss in1 in2\n%s\n.ends\n%s%s %s dut\n.end\n"):format(
    library,
    table.concat(body, "\n"),
    BENCH,
    top,
    PINS
  )
end

-- Gives the deck. Device k is named xd<k>, in one of three blocks.
function circuit.schematic(made, library)
  local blocks, body, ports = { {}, {}, {} }, {}, table.concat(made.nets, " ")
  for k, d in ipairs(made.devices) do
    local m = pick { 1, 1, 2 }
    table.insert(pick(blocks), card("d" .. k, d, d.a, d.gate, d.b, "vss", d.w / m, d.l, m))
  end
  for k, block in ipairs(blocks) do
    local cards = table.concat(block, "\n")
    library = ("%s\n.subckt block%d %s\n%s\n.ends"):format(library, k, ports, cards)
    body[k] = ("xb%d %s block%d"):format(k, ports, k)
  end
  return deck(library, body, "xtop")
end

-- Gives the deck, and the number of the device that each instance is a part of.
function circuit.extraction(made, library)
  local body, part_of, renamed, numbers, used = {}, {}, {}, {}, 0
  for k = 1, 40 * #made.devices do
    numbers[k] = k
  end
  shuffled(numbers)
  local function fresh()
    used = used + 1
    return numbers[used]
  end
  for k, net in ipairs(made.nets) do
    renamed[net] = k <= 4 and net or "n" .. fresh()
  end
  local function tap(net)
    if random(2) == 1 then return renamed[net] end
    local node = "t" .. fresh()
    body[#body + 1] = ("rp%s %s %s %g"):format(node, node, renamed[net], 10 ^ (4 * random()))
    body[#body + 1] = ("cp%s %s vss %gf"):format(node, node, random())
    return node
  end
  for k, d in ipairs(made.devices) do
    local count, from = d.model == "ideal" and 1 or random(3), tap(d.a)
    for piece = 1, count do
      local name = "d" .. fresh()
      local line
      if d.model == "poly2" then
        local to = piece < count and "s" .. fresh() or tap(d.b)
        line, from = card(name, d, from, nil, to, tap "vss", nil, d.l / count), to
      else
        line = card(name, d, tap(d.a), tap(d.gate), tap(d.b), tap "vss", d.w / count, d.l, 1)
      end
      body[#body + 1], part_of["x1.x" .. name] = line, k
    end
  end
  for _ = 1, 3 do
    local name = fresh()
    local dummy = ("xd%d %s %s vss vss nch"):format(name, tap "vss", tap "vss")
    body[#body + 1] = dummy
  end
  return deck(library, shuffled(body), "x1"), part_of
end

return circuit
