-- Exports where users put them: among each language's own names, and in large ngspice decks.
local names = require "bmfuse.model.export.names"
local shell = dofile(beside "shell.lua")
local t = require "testing"

-- The target is 1 plus the sum of k times the k-th input.
local function model_of(target, inputs)
  local columns = {}
  for k in ipairs(inputs) do
    columns[k] = "v" .. k
  end
  local rows = draw({ inputs = columns, samples = #inputs + 20 })
    :rename(function(name) return inputs[tonumber(name:sub(2))] end)
    :with {
      [target] = function(row)
        local sum = 1
        for k, name in ipairs(inputs) do
          sum = sum + k * row[name]
        end
        return sum
      end,
    }
  return fit.ols { data = rows, target = target, basis = basis.linear(inputs) }
end

local function output(command) return shell.output(shell.run(command)) end

local function ngspice_gives(wanted, lines)
  t.file(
    "m.cir",
    ("check\n%s\n.control\nset numdgt=15\nop\nprint v(out)\nquit\n.endc\n.end\n"):format(lines)
  )
  t.near(tonumber(output("ngspice -b m.cir"):match "v%(out%) = (%S+)"), wanted, 1e-8)
end

local function works_everywhere(wanted, parameters, call)
  for _, use in ipairs { ".param r={%s}\nv1 out 0 {r}", "v1 out 0 {%s}", "b1 out 0 v={%s}" } do
    ngspice_gives(wanted, parameters .. "\n.include m.inc\n" .. use:format(call))
  end
end

t.case("a .func of any size works in a .param, a value and a B source", function()
  for _, count in ipairs { 90, 100, 1000 } do
    local inputs, settings = {}, {}
    for k = 1, count do
      inputs[k], settings[k] = "x" .. k, ("x%d=1"):format(k)
    end
    local model, wanted = model_of("offset", inputs), 1 + count * (count + 1) / 2
    local parameters = ".param " .. table.concat(settings, "\n.param ")
    local said = t.messages(function() model:export(t.file "m.inc") end)
    t.equal(said:find "inline=true" ~= nil, count > 90)
    works_everywhere(wanted, parameters, "offset()")

    local cell = parameters
      .. "\n%s\n.subckt cell a x1=0\n%s\nv1 a 0 {offset()}\n.ends\nxa out cell x1=3"
    ngspice_gives(wanted + 2, cell:format("", ".include m.inc"))
    model:export(t.file "m.inc", { inline = count > 90 })
    ngspice_gives(wanted + 2, cell:format(".include m.inc", ""))
  end
end)

t.case("SPICE renames only what ngspice cannot take", function()
  model_of("freq", { "c", "temp", "u", "pi", "limit" }):export(t.file "new.inc")
  t.file("m.inc", t.content(t.file "new.inc"))
  works_everywhere(16, ".param c=1 temp=1 u=1 pi_2=1 limit_2=1", "freq()")
  works_everywhere(16, ".param c=1 temp=1 u=1 pi_2=1 limit_2=1", "freq_2()")
end)

t.case("a SPICE export that replaces a released one reads the same names", function()
  local model = model_of("gain", { "c", "c!" })
  t.file("m.inc", "* The functions.\n* c_2 stands for the column c.\n")
  t.contains(t.messages(function() model:export(t.file "m.inc") end), "still reads c_2")
  works_everywhere(8, ".param c_2=1 c_3=3", "gain()")
  local corner = model:corner()
  t.messages(function() corner:write(t.file "corner.inc") end)
  works_everywhere(corner.value, ".include corner.inc", "gain()")
end)

local HEADERS = ([[assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp
  signal stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath
  threads time uchar wchar wctype ]]):gsub("(%w+)%s+", "#include <%1.h>\n")

t.case("no word of the C compiler's standard headers gives a function that clashes", function()
  t.file("all.c", HEADERS)
  local seen, words, lines = {}, {}, { HEADERS }
  for word in output("${CC:-cc} -E -P -dD all.c"):gmatch "%f[%w_]%a[%w_]*" do
    words[#words + 1], seen[word] = not seen[word] and word or nil, true
  end
  assert(#words > 1000)
  for k, word in ipairs(words) do
    lines[k + 1] = ("double %s(const double *);"):format(names.choose({ word }, "c", "function")[1])
  end
  t.file("all.c", table.concat(lines, "\n"))
  output "${CC:-cc} -Werror -fsyntax-only all.c"
end)

t.case("C keeps the names that are free, and answers to the released ones", function()
  model_of("erf", { "a" }):export(t.file "erf.c")
  model_of("Gamma", { "w", "W" }):export(t.file "gamma.c")
  t.file("main.c", HEADERS .. [[
    #include "erf.c"
    #include "gamma.c"
    int main(void) {
      double x[Gamma_2_input_count] = {[Gamma__w] = 1, [Gamma_2__W_2] = 2};
      printf("%g %g %g %d", erf_2(x), Gamma(x), Gamma_2(x), Gamma__W + erf__a);
    }]])
  t.equal(output "${CC:-cc} -Wall -Werror main.c -o m && ./m", "2 6 6 1")
end)

t.case("Python renames its keywords alone, and answers to the released names", function()
  model_of("Yield", { "Lambda", "lambda", "IN", "None" }):export(t.file "m.py")
  t.file(
    "main.py",
    "import m\nprint(round(m.Yield(Lambda=1, lambda_3=1, IN=1, None_2=1)), \z
    round(m.Yield_2(Lambda_2=1, lambda_3=1, IN_2=1, None_2=1)), end='')"
  )
  t.equal(output "python3 -B main.py", "11 11")
  for word in output([[python3 -c 'import keyword; print(*keyword.kwlist)']]):gmatch "%S+" do
    t.equal(names.choose({ word }, "python", "input")[1], word .. "_2")
  end
end)

t.case("Verilog-A renames keywords and disciplines, and answers to the released names", function()
  model_of("power", { "pullup", "split", "zi_nd", "Temp", "tau", "c" }):export(t.file "m.va")
  local code = t.content(t.file "m.va")
  for _, name in ipairs { "pullup_2", "split_2", "zi_nd_2", "Temp_2", "tau", "c" } do
    t.contains(code, ("parameter real %s = "):format(name))
  end
  for _, part in ipairs { "module power(", "module power_2(", "aliasparam tau_2 = tau;" } do
    t.contains(code, part)
  end
  output "admsXml m.va"
end)

t.finish()
