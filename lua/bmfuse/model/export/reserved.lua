-- The names that an export cannot use in each language.
local reserved = {}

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

---What version 0.1.0 renamed, in any letter case. Users' code may hold the names that it made, so
---these lists never change.
reserved.FORMER = {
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

-- The keywords of C and C++, the export's own variables, and two common macros.
local C_KEYWORDS = set_of [[
  alignas alignof asm auto break case catch char class co_await co_return co_yield concept const
  const_cast consteval constexpr constinit continue decltype default delete do double dynamic_cast
  else enum explicit export extern float for friend goto if inline int long main max min mutable
  namespace new noexcept nullptr operator private protected public register reinterpret_cast
  requires restrict return short signed sizeof static static_cast std struct switch template this
  throw try typedef typeid typename typeof typeof_unqual union unsigned using virtual void
  volatile while x y]]

---@param name string
---@return boolean
local function is_in_c(name)
  local headers = require "bmfuse.model.export.c_headers"
  local function has(list, word) return list:find("%f[%S]" .. word .. "%f[%s\0]") ~= nil end
  for _, pattern in ipairs(headers.patterns) do
    if name:find(pattern) then return true end
  end
  return C_KEYWORDS[name]
    or has(headers.others, name)
    or has(headers.maths, name)
    or has(headers.maths, (name:gsub("[fl]$", "")))
end

local PYTHON = set_of [[
  False INPUTS None True and as assert async await break class continue def del elif else except
  finally for from global if import in is lambda nonlocal not or pass raise return try while with
  y yield]]

-- The keywords of Verilog-AMS, then what disciplines.vams declares, then the export's own names,
-- the parameter that simulators give to every instance, and a keyword of ADMS.
local VERILOG_A = set_of(MATHS .. [[
  above absdelay absdelta abstol ac_stim access aliasparam always analog analysis and assert
  assign automatic begin branch break buf bufif0 bufif1 case casex casez cell cmos config connect
  connectmodule connectrules continue continuous cross ddt ddt_nature ddx deassign default
  defparam design disable discipline discrete domain driver_update edge else end endcase endconfig
  endconnectrules enddiscipline endfunction endgenerate endmodule endnature endparamset
  endprimitive endspecify endtable endtask event exclude expm1 final_step flicker_noise flow for
  force forever fork from function generate genvar ground highz0 highz1 idt idt_nature idtmod if
  ifnone incdir include inf initial initial_step inout input instance integer join laplace_nd
  laplace_np laplace_zd laplace_zp large last_crossing liblist library limexp ln1p localparam
  macromodule medium merged module nand nature negedge net_resolution nmos noise_table
  noise_table_log nor noshowcancelled not notif0 notif1 or output parameter paramset pmos posedge
  potential primitive pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent rcmos
  real realtime reg release repeat resolveto return rnmos rpmos rtran rtranif0 rtranif1 scalared
  showcancelled signed slew small specify specparam split string strong0 strong1 supply0 supply1
  table task time timer tran tranif0 tranif1 transition tri tri0 tri1 triand trior trireg units
  unsigned use uwire vectored wait wand weak0 weak1 while white_noise wire wor wreal xnor xor
  zi_nd zi_np zi_zd zi_zp

  Acc Acceleration Alpha Angle Angular_Acceleration Angular_Force Angular_Velocity Charge Current
  F Flux Force I Imp Impulse MMF Magneto_Motive_Force Omega Phi Pos Position Power Pwr Q Tau Temp
  Temperature Theta V Vel Velocity Voltage current ddiscrete electrical kinematic kinematic_v
  logic magnetic rotational rotational_omega thermal voltage

  out y temp INF]])

-- Each of ngspice's functions that cannot also name a parameter.
local SPICE_FUNCTIONS = [[
  abs acos acosh agauss arctan asin asinh atan atanh aunif ceil cos cosh exp floor gauss int limit
  ln log log10 max min nint pow pwl pwr sgn sin sinh sqr sqrt tan tanh temper ternary_fcn unif
]]
local SPICE_INPUT = set_of(SPICE_FUNCTIONS .. "e hertz pi time")
local SPICE_FUNCTION = set_of(SPICE_FUNCTIONS .. "ddt eq0 ge0 gt0 i if le0 lt0 ne0 u u2 uramp v")

---@alias Refusal fun(name: string): boolean? whether an identifier is reserved

---@param set table<string, boolean>
---@return Refusal
local function member_of(set)
  return function(name) return set[name] end
end

---`caseless` says that two names must differ in more than letter case. Verilog-A's must, since a
---SPICE netlist may set them.
---@type table<string, {input: Refusal, ["function"]: Refusal, caseless: boolean?}>
reserved.RULES = {
  -- In C an input's name follows the function's, and so is never a keyword.
  c = { input = member_of {}, ["function"] = is_in_c },
  python = { input = member_of(PYTHON), ["function"] = member_of(PYTHON) },
  verilog_a = {
    input = member_of(VERILOG_A),
    ["function"] = member_of(VERILOG_A),
    caseless = true,
  },
  spice = {
    input = function(name) return SPICE_INPUT[name:lower()] end,
    ["function"] = function(name) return SPICE_FUNCTION[name:lower()] end,
    caseless = true,
  },
}

return reserved
