-- Exports, run by their own tools; and the report.
local shell = dofile(beside "shell.lua")
local t = require "testing"

local NAMES = { "x", "int", "Temp", "temp", "a b", '*/ "); system("id', "1st\\", "é\n.end" }
local plan = draw({ inputs = { "1", "2", "3", "4", "5", "6", "7", "8" }, samples = 80 }):rename(
  function(name) return NAMES[tonumber(name)] end
)
local rows = plan:with {
  ["gain (dB)"] = function(r) return r.x ^ 3 * 1e-3 + r.int * r.Temp - r[NAMES[6]] + t.normal() end,
}
local model = fit.ols {
  data = rows,
  target = "gain (dB)",
  basis = basis.hermite { "x", "int", degree = 4, mean = 0.1, sigma = 1.2 }
    + basis.quadratic { "Temp", "temp" }
    + basis.linear { table.unpack(NAMES, 5) },
}

local expected, point = model:predict(rows:head(1))[1], {}
for k, name in ipairs(model.inputs) do
  point[k] = ("%.17g"):format(rows:column(name)[1])
end

local function matches(printed, wanted) t.near(tonumber(printed), wanted or expected, 1e-9) end

t.case("C", function()
  model:export(t.file "m.c")
  t.file(
    "main.c",
    (
      '#include <stdio.h>\n#include "m.c"\nint main(void) { double x[gain_dB_input_count] = {%s};\n'
      .. 'printf("%%.17g", gain_dB(x)); return gain_dB__x; }'
    ):format(table.concat(point, ","))
  )
  matches(
    shell.output(shell.run "${CC:-cc} -std=c99 -Wall -Wextra -Werror -pedantic main.c -o m && ./m")
  )
end)

t.case("Python", function()
  model:export(t.file "m.py")
  matches(
    shell.output(
      shell.run([[python3 -B -c "import m; print(m.gain_dB($1))"]], table.concat(point, ","))
    )
  )
  t.equal(
    shell.output(shell.run [[python3 -B -c "import m; print(*m.INPUTS, sep='|', end='')"]]),
    table.concat(model.inputs, "|")
  )
end)

local function in_ngspice(parameters, call)
  t.file(
    "m.cir",
    ("check\n%s\n.include m.inc\nv1 out 0 {%s}\n.control\nset numdgt=15\nop\nprint v(out)\n\z
      quit\n.endc\n.end\n"):format(parameters, call)
  )
  return shell.output(shell.run "ngspice -b m.cir"):match "v%(out%) = (%S+)"
end

t.case("SPICE", function()
  model:export(t.file "m.inc")
  local corner = model:corner { sigma = 1 }
  corner:write(t.file "corner.inc")
  matches(in_ngspice(".include corner.inc", "gain_dB()"), corner.value)
end)

t.case("Verilog-A", function()
  model:export(t.file "m.va")
  t.file(
    "disciplines.vams",
    'nature Voltage\nunits = "V";\naccess = V;\nabstol = 1e-6;\nendnature\n'
      .. 'nature Current\nunits = "A";\naccess = I;\nabstol = 1e-12;\nendnature\n'
      .. "discipline electrical\npotential Voltage;\nflow Current;\nenddiscipline\n"
  )
  t.equal(shell.run("admsXml m.va").status, 0)
  t.file("broken.va", t.content(t.file "m.va"):gsub("real y;", "real y"))
  assert(shell.run("admsXml broken.va").status ~= 0)
end)

t.case("the op-amp: its export runs, and its corner lands where predicted", function()
  local folder, terms = shell.root .. "/examples/opamp/", basis.hermite { "x_*", "p_*" }
  local fused
  for _, target in ipairs { "offset", "gain_db", "power", "gbw" } do
    fused = fit.fuse {
      data = read(folder .. "layout.csv.xz"):head(40),
      target = target,
      basis = terms,
      priors = folder .. "schematic.csv.xz",
    }
    for _, side in ipairs { "high", "low" } do
      local corner = fused:corner { sigma = 3, side = side }
      local run =
        simulate { netlist = folder .. "layout.cir", data = corner.row, cache = t.file "cache" }
      t.near(run:column(target)[1], corner.value, 0.3 * fused:spread().sigma)
    end
  end
  fused:export(t.file "m.inc")
  fused:corner():write(t.file "corner.inc")
  matches(in_ngspice(".include corner.inc", "gbw() / 1e7"), fused:corner().value / 1e7)
end)

t.case("a report stands alone, and users' text stays text", function()
  local hostile = '<script>alert("x")</script>&'
  local odd = rows
    :rename({ ["gain (dB)"] = hostile, x = "<b>" })
    :with { lot = function(_, i) return "<i>" .. i % 4 end }
  local terms = basis.hermite { "<b>", "int", NAMES[6] }
  local fitted = fit.lasso { data = odd, target = hostile, basis = terms }
  local written = report {
    { fitted, max = 3, unit = "<u>" },
    fit.c_bmf { data = odd, target = hostile, basis = terms, by = "lot" },
    populations = moments { data = odd, target = hostile, by = "lot" },
    title = hostile,
    out = t.file "r.html",
    svg = t.file "svg",
  }
  local page = t.content(t.file "r.html")
  for _, part in ipairs {
    "&lt;script&gt;",
    "Predicted against simulated",
    "Residuals",
    "Top contributors",
    "spec limit",
    "Cross-validation",
    "Correlation between states",
    "before and after shrinkage",
    "Cpk",
  } do
    t.contains(page, part)
  end
  local forbidden = { "<script", "<u>", "<i>", " src=", ' href="[^#]', "url%(", "%f[%w]nan%f[%W]" }
  for _, pattern in ipairs(forbidden) do
    assert(not page:find(pattern), pattern)
  end
  shell.output(
    shell.run(
      [[python3 -c 'import sys, xml.dom.minidom as x; [x.parse(f) for f in sys.argv[1:] ]' "$@"]],
      table.unpack(written.files, 2)
    )
  )
end)

t.finish()
