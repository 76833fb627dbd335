-- Makes reference.csv, the failure rates that `verify` is judged by. It uses ngspice alone: none
-- of bmfuse's models, samplers or readers of decks.
--
-- It finds each region's likeliest failure by finite differences (Hasofer and Lind, 1974), then
-- samples normals centred on those points. A tenth of the dies come from the plain distribution,
-- which bounds the weights (Hesterberg, 1995).
local p = params {
  samples = { type = "integer", min = 100, default = 7000, help = "runs for each rate" },
}

local PLAIN_SHARE, STEP = 0.1, 0.05
-- The mismatch of ../ldo/models.lib: the threshold's, and the stress's effect on the mobility.
local KINDS = { nmos33 = { vth = 8e-3, stress = -0.03 }, pmos33 = { vth = -10e-3, stress = 0.04 } }
local MOBILITY = 0.012
-- Each search starts with one transistor's threshold raised by three sigma.
local CIRCUITS = {
  { deck = "cell.spice", limits = "cell_limits.csv", starts = { "xpdl", "xpdr" } },
  { deck = "extracted.spice", limits = "column_limits.csv", starts = { "none" } },
}

local function read(path)
  local file <close> = assert(io.open(path))
  return file:read "a"
end

local function dot(a, b)
  local sum = 0
  for k = 1, #a do
    sum = sum + a[k] * b[k]
  end
  return sum
end

local function vector(size, entry)
  local x = {}
  for k = 1, size do
    x[k] = entry(k)
  end
  return x
end

local function normal()
  return math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
end

-- The variables of a flat deck: each sets one parameter of a transistor to mean + sigma x.
local function variables_of(text)
  local found = {}
  for name, kind, sizes in text:lower():gmatch "\n(x%w+) [^\n]* (%amos33) ([^\n]*)" do
    local root_area = math.sqrt(sizes:match "w=([%d.]+)u" * sizes:match "l=([%d.]+)u")
    local mobility = 1 + KINDS[kind].stress / (sizes:match "sa=([%d.]+)u" or 1e6)
    local alter = ("alter @m.xdut.%s.m0"):format(name)
    found[#found + 1] =
      { name = name, set = alter .. "[delvto]", mean = 0, sigma = KINDS[kind].vth / root_area }
    found[#found + 1] =
      { set = alter .. "[mulu0]", mean = mobility, sigma = mobility * MOBILITY / root_area }
  end
  return found
end

-- The metric of each die, from one ngspice process that alters the transistors between analyses.
local function simulate_dies(circuit, dies)
  local path = os.tmpname()
  local file = assert(io.open(path, "w"))
  file:write(circuit.cards, ".control\nset num_threads=1\n")
  for i, x in ipairs(dies) do
    for k, v in ipairs(circuit.variables) do
      if i == 1 or x[k] ~= dies[i - 1][k] then
        file:write(("%s=%.7g\n"):format(v.set, v.mean + v.sigma * x[k]))
      end
    end
    file:write(circuit.analysis, "destroy all\n")
  end
  file:write "quit\n.endc\n.end\n"
  file:close()
  local ngspice <close> = assert(io.popen(("ngspice -b < '%s' 2>&1"):format(path)))
  local output, values = ngspice:read "a", {}
  os.remove(path)
  for value in output:gmatch("\n" .. circuit.metric .. " = (%S+)") do
    values[#values + 1] = tonumber(value)
  end
  assert(#values == #dies, "ngspice did not finish every run:\n" .. output:sub(-500))
  return values
end

local function likeliest_failure(circuit, start)
  local size = #circuit.variables
  local x = vector(size, function(k) return circuit.variables[k].name == start and 3 or 0 end)
  for _ = 1, 8 do
    local dies = vector(size + 1, function(i)
      return vector(size, function(k) return x[k] + (k == i and STEP or 0) end)
    end)
    local y = simulate_dies(circuit, dies)
    local slope = vector(size, function(k) return (y[k] - y[size + 1]) / STEP end)
    local length = (dot(slope, x) + circuit.min - y[size + 1]) / dot(slope, slope)
    local before = x
    x = vector(size, function(k) return length * slope[k] end)
    if dot(x, x) - 2 * dot(x, before) + dot(before, before) < 0.2 ^ 2 then break end
  end
  print(("%s fails %.2f sigma from the nominal die"):format(circuit.deck, math.sqrt(dot(x, x))))
  return x
end

-- The plain density over the sampled one.
local function weight(x, centres)
  local ratio = PLAIN_SHARE
  for _, c in ipairs(centres) do
    ratio = ratio + (1 - PLAIN_SHARE) / #centres * math.exp(dot(x, c) - dot(c, c) / 2)
  end
  return 1 / ratio
end

local function failure_rate(circuit, centres)
  local sum, squares = 0, 0
  for done = 0, p.samples - 1, 50 do
    local dies = vector(math.min(50, p.samples - done), function()
      local centre = math.random() >= PLAIN_SHARE and centres[math.random(#centres)] or {}
      return vector(#circuit.variables, function(k) return (centre[k] or 0) + normal() end)
    end)
    for i, y in ipairs(simulate_dies(circuit, dies)) do
      local w = y < circuit.min and weight(dies[i], centres) or 0
      sum, squares = sum + w, squares + w * w
    end
  end
  local rate = sum / p.samples
  return rate, math.sqrt((squares / p.samples - rate ^ 2) / (p.samples - 1))
end

local rows = { "deck,failure,standard_error,runs\n" }
for _, circuit in ipairs(CIRCUITS) do
  math.randomseed(1)
  local text = read(circuit.deck):gsub("%.include (%S+)", read)
  local metric, min = read(circuit.limits):match "\n(%w+),([^,]+)"
  circuit.metric, circuit.min, circuit.variables = metric, tonumber(min), variables_of(text)
  circuit.cards, circuit.analysis = text:match "^(.*)%.control\n(.*)quit\n"
  local centres = vector(
    #circuit.starts,
    function(k) return likeliest_failure(circuit, circuit.starts[k]) end
  )
  local rate, standard_error = failure_rate(circuit, centres)
  rows[#rows + 1] = ("%s,%.3e,%.1e,%d\n"):format(circuit.deck, rate, standard_error, p.samples)
  io.write(rows[#rows])
end
local out <close> = assert(io.open("reference.csv", "w"))
out:write(table.concat(rows))
