-- Makes users' names safe inside generated code.
local names = {}

---@param list string
---@return table<string, boolean>
local function set_of(list)
  local set = {}
  for word in list:gmatch "%S+" do
    set[word] = true
  end
  return set
end

local MATHS = [[
    abs acos acosh asin asinh atan atan2 atanh ceil cos cosh exp floor hypot ln log log10 max
    min pow sin sinh sqrt tan tanh]]

---In lower case. Each includes the names that the generated code itself uses.
names.RESERVED = {
  c = set_of(MATHS .. [[
    alignas alignof and asm auto bool break case catch char class const constexpr continue
    default delete do double else enum explicit export extern false fabs float for friend gamma
    goto if index inline int j0 j1 linux long main namespace new not nullptr operator or private
    protected public register restrict return round short signed sizeof static struct switch
    template this throw time true try typedef typeof union unix unsigned using virtual void
    volatile while xor x y y0 y1]]),
  python = set_of [[
    and as assert async await break class continue def del elif else except false finally for
    from global if import in inputs is lambda none nonlocal not or pass raise return true try
    while with y yield]],
  verilog_a = set_of(MATHS .. [[
    above absdelay abstol ac_stim access acceleration aliasparam always analog analysis and
    angle assign automatic begin branch buf case casex casez cell charge config connect
    continuous cross current ddt ddt_nature ddx deassign default defparam design disable
    discipline discrete domain edge electrical else end endcase enddiscipline endfunction
    endmodule endnature event exclude f final_step flicker_noise flow flux for force forever
    fork from function generate genvar ground i idt idt_nature idtmod if impulse include inf
    initial initial_step inout input instance integer join kinematic large last_crossing library
    limexp localparam logic macromodule magnetic medium mmf module nand nature negedge nmos
    noise_table nor not omega or out output parameter paramset phi pmos pos posedge position
    potential power primitive pwr q real realtime reg release repeat rotational signed slew
    small specify string supply0 supply1 table task tau temp temperature thermal theta time
    timer tran transition tri units unsigned use v vel velocity voltage wait wand while
    white_noise wire wor wreal xnor xor y]]),
  spice = set_of(MATHS .. [[
    agauss and arctan aunif boltz c defined div e echarge freq frequency gauss hertz i int
    kelvin limit mod nint not or pi planck pwl pwr sgn sqr temp temper ternary_fcn time tnom u
    unif uramp v]]),
}

---What a curved model's C must also avoid, since it includes math.h.
names.MATH_H = setmetatable(
  set_of [[
    cbrt copysign drem erf erfc exp2 expm1 fdim finite fma fmax fmin fmod frexp infinity isfinite
    isinf isnan isnormal jn ldexp lgamma log1p log2 logb modf nan remainder rint signbit signgam
    significand tgamma trunc yn]],
  { __index = names.RESERVED.c }
)

---@param given string[]
---@param reserved table<string, boolean>
---@return string[] valid identifiers that differ even without letter case; valid names stay
function names.identifiers(given, reserved)
  local taken, made = {}, {}
  for k, name in ipairs(given) do
    if name:find "^%a[%w_]*$" and not reserved[name:lower()] and not taken[name:lower()] then
      made[k], taken[name:lower()] = name, true
    end
  end
  for k, name in ipairs(given) do
    if not made[k] then
      local stem = name:gsub("[^%w]+", "_"):gsub("^_", ""):gsub("_$", ""):sub(1, 100)
      stem = stem:find "^%a" and stem or "n_" .. stem
      local candidate, number = stem, 1
      while reserved[candidate:lower()] or taken[candidate:lower()] do
        number = number + 1
        candidate = ("%s_%d"):format(stem, number)
      end
      made[k], taken[candidate:lower()] = candidate, true
    end
  end
  return made
end

---@param words string
---@return string one line that can neither end a comment nor continue it
function names.comment(words)
  local safe = words:gsub("[^%w _.,=()@#+-]", "_")
  return (safe:gsub("coding", "cod_ing"))
end

return names
