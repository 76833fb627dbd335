-- Every real simulator file in the reference folder against its stated reading.
local t = require "testing"

local p = params { data = { type = "file", required = true, help = "the reference folder" } }

-- Rows and columns; then cells as { column, row, value }, where the row may be "mean", "sd" or
-- "missing" for that figure of the column.
local READINGS = {
  ["hspice/deck_300p.mt0"] = {
    300,
    5,
    { "delay_write1", 1, 1.404e-09 },
    { "delay_read1", 300, 5.132e-09 },
    { "delay_read1", "missing", 9 },
    { "delay_read1", 296, 0 / 0 },
    { "delay_read1", "mean", 6.20590e-09 },
    { "delay_write1", "sd", 1.85722e-10 },
  },
  ["hspice/DRAM_Sweep.mt0"] = {
    55,
    8,
    { "rtl", 1, 1.589e-07 },
    { "loadcap", 55, 5e-11 },
    { "avg_power", 55, -3.804e-12 },
  },
  ["hspice/ptm7lstp.mt0"] = {
    1,
    20,
    { "match_q_delay_00", 1, 8.287e-12 },
    { "uut_avg_power", 1, 1.426e-05 },
    { "temper", 1, 25 },
  },
  ["hspice/logtry.ms0"] = { 1, 5, { "vo_1u", 1, 1.1470 }, { "vo_10n", 1, 0.7563 } },
  ["hspice/trimp.ma0"] = { 1, 5, { "ph_start", 1, -5.685e-03 }, { "alter#", 1, 3 } },
  ["hspice/FADD.mc0"] = {
    30,
    205,
    { "pmos_vtl:@:vth_pmos:@:IGNC", 2, -0.80141818 },
    { 205, 30, 0.35806918 },
    { 205, 1, 0 },
  },
  ["hspice/FADD.mt0"] = { 0, 7 },
  ["cadence-ade/ddpuf_mc.csv"] = {
    100,
    132,
    { "Corner", 1, "nom" },
    { "E3", 1, -1.487e-08 },
    { "E127", 100, 0.8 },
    { "E0", "mean", 0.44 },
  },
  ["cadence-ade/multipleruns.csv"] = {
    1,
    6400,
    { "E0_iter2", 1, 0.8003 },
    { "E127_iter49", 1, 0.7996 },
  },
  ["xyce/mc_read_16x8_rc0_tb.sp.res"] = {
    1,
    7,
    { "STEP", 1, 0 },
    { "NMOS_VTG:U0", 1, 0.0426375068 },
  },
  ["xyce/mc_read_16x8_rc0_tb.sp.mt0"] = { 1, 11, { "TPRCH", 1, 4.685578e-11 }, { "PSTC", 1, -1 } },
  ["xyce/mc_hold_snm_16x8_rc0_tb.sp.prn"] = {
    1421,
    4,
    { "{U}", 1, -0.71 },
    { "V(V2)", 1421, 0.704208733 },
  },
  ["xyce/MeasfailOptionOne.cir.mt0"] = { 1, 25, { "FOURFAIL", 1, 0 / 0 }, { 25, 1, 0 / 0 } },
  ["xyce/dc-step-prn.cir.res"] = { 3, 2, { "TEMP", 1, -10 }, { "STEP", 3, 2 } },
  ["xyce/dc-step-prn.cir.prn"] = { 303, 3, { "I(V1)", 2, -0.01 }, { "V(1)", 303, 10 } },
  ["ltspice/test9.log"] = {
    3,
    4,
    { "vin", 1, -1 },
    { "m1", 3, 0.5 },
    { "bad_meas", 2, math.huge },
    { "bad_meas2", 2, -math.huge },
  },
  ["ltspice/Batch_Test_Simple_1.log"] = {
    21,
    6,
    { "freq", 21, 1e6 },
    { "Vout_rms", 1, 1.41109099162 },
    { "gain", 21, 0.773171475836 },
  },
  ["ltspice/schaltwandler_uebersicht.log"] = {
    10,
    16,
    { "t1", 1, 6.3e-05 },
    { "vr_calc", 10, 19.1139 },
    { "vr", "missing", 10 },
  },
  ["ltspice/rlc_ac_macos.log"] = {
    1,
    5,
    { "peakmag", 1, -0.0123613 },
    { "fr", 1, 5035.04 },
    { "bw_3db_hi", 1, 5451.9 },
    { "gain_5k", 1, -0.0893997 },
  },
  ["ltspice/NMOS_BiasMC.txt"] = {
    1000,
    5,
    { "V(vo)", 1, 4.581667 },
    { "V(vo)", 1000, 4.479241 },
    { "V(vo)", "sd", 0.266652 },
  },
  ["ngspice/tt_mm_27c_3.30v.log"] = {
    300,
    8,
    { "vos", 1, -4.59288e-04 },
    { "vout", 300, 1.199850 },
    { "vos", "mean", -9.21779e-05 },
    { "vout", "sd", 0.00564763 },
  },
  ["ngspice/AMP_NMCF_ACDC.log"] = {
    1,
    12,
    { "ppavl", 1, 0 / 0 },
    { "ivdd25", 1, -3.547314e-04 },
    { "gain_bandwidth_product_", 1, 2.137939e+05 },
  },
  ["ngspice/AMP_NMCF_ACDC_GBW_PM"] = {
    101,
    4,
    { 3, 101, 1e9 },
    { 2, 1, 213793.9 },
    { 4, 101, 79.9569 },
  },
  ["ngspice/AMP_NMCF_op"] = {
    1,
    957,
    { "gm_m0", 1, 9.131642110210224e-05 },
    { "sens_cplx_c1", 1, 0 },
  },
  ["ngspice/op_multi_ngspice.ascii.raw"] = {
    3,
    3,
    { "i(@r1[i])", 2, 0.002 },
    { "i(v6)", 3, -0.003 },
  },
  ["ngspice/op_multi_ngspice.bin.raw"] = {
    3,
    3,
    { "v(vdd)", 3, 3.0000000000000004 },
    { "v(vdd)", 1, 1 },
  },
  ["flow-csv/ota-5t-ac.csv"] = {
    100,
    2,
    { "gain_mc_arr", "sd", 0.000480819 },
    { "bw_mc_arr", "mean", 2.67497e+07 },
  },
  ["flow-csv/bias_circuit_2_tb_dc.csv"] = {
    82,
    1,
    { 1, 82, 9.703e-09 },
    { "iout_vdd_arr", "mean", 1.34599e-08 },
  },
  ["flow-csv/simulation_summary.csv"] = {
    9,
    7,
    { "corner", 9, "ff" },
    { "temperature", 1, -40 },
    { "tdfall", 9, -1.111e-08 },
  },
  ["flow-csv/tran_mc.csv"] = {
    10,
    6,
    { "vx", 1, 0.8928522 },
    { "vx", "sd", 0.0228537 },
    { "type", 1, "Sch" },
  },
}

local function check(rows, reading)
  t.near({ #rows, #rows:names() }, { reading[1], reading[2] }, 0)
  for i = 3, #reading do
    local column, row, wanted = table.unpack(reading[i])
    column = rows:names()[column] or column
    if type(row) == "string" then
      t.near(rows:select({ column }):summary():column(row)[1], wanted, 5e-6 * math.abs(wanted))
    elseif wanted == wanted then
      t.equal(rows:column(column)[row], wanted)
    else
      assert(rows:column(column)[row] ~= rows:column(column)[row], column)
    end
  end
end

local folder = p.data .. "/formats/"
for _, group in ipairs(require("bmfuse.util.paths").entries(folder)) do
  for _, file in ipairs(require("bmfuse.util.paths").entries(folder .. group)) do
    local name = group .. "/" .. file
    t.case(
      name,
      function() check(read(folder .. name), assert(READINGS[name], "no reading is listed")) end
    )
  end
end

local function added(name, options)
  options = options or {}
  options[1] = p.data .. "/formats-to-add/" .. name
  return read(options)
end

for name, reading in pairs {
  ["spectre/joop-banaan.dc"] = { 1, 13, { "Vsupply800m:p", 1, -1.050027794352513e-06 } },
  ["spectre/dcswp.dc"] = {
    301,
    4,
    { "dc", 1, 0 },
    { "Vd:i", 1, 0 },
    { "g", 1, 0.75 },
    { "d", 301, 3 },
  },
  ["spectre/phaseMargin.stb"] = {
    1,
    5,
    { 1, 1, 0 / 0 },
    { 2, 1, 0 / 0 },
    { 3, 1, 0 / 0 },
    { 4, 1, 0 / 0 },
  },
  ["qspice/tran_step.meas"] = {
    4,
    5,
    { "t1", 1, 0.632118 },
    { "t1", 2, 6.32118 },
    { "t1", 3, 0.0951625 },
    { "t1", 4, 0.951625 },
  },
} do
  t.case(name, function() check(added(name), reading) end)
end

t.case("Spectre's nutmeg, as text and binary", function()
  local text, binary =
    added "spectre/rc1_spectre_nutascii.raw", added "spectre/rc1_spectre_nutbin.raw"
  for _, rows in ipairs { text, binary } do
    check(rows, { 159, 13, { "O", 1, 0.5 }, { "I", 1, 1 } })
    for row, name in pairs { "dc1", [52] = "dc2", [53] = "ac", [104] = "tran" } do
      t.equal(rows:column("plot")[row], name)
    end
  end
  t.near(text:column "O", binary:column "O", 1e-10)
end)

t.case("LTspice's binary transients", function()
  check(added "ltspice/tran_ltspice.bin.raw", { 21, 6 })
  t.near(added("ltspice/tran_ltspice.bin.raw", { at = 5e-3 }):column "V(out)", { 0.993262 }, 1e-6)
  check(added "ltspice/tran_step.raw", { 120, 6 })
  local ends = added("ltspice/tran_step.raw", { at = "last" }):column "V(out)"
  t.near(ends, { 0.993262, 9.932621, 0.393469, 3.934690 }, 1e-6)
end)

for name, reading in pairs {
  ["ltspice/ac_ltspice.bin.raw"] = { 51, "V(out)" },
  ["qspice/ac_qspice.bin.qraw"] = { 50, "V(out)" },
  ["xyce/ac_xyce.ascii.raw"] = { 51, "OUT" },
} do
  t.case(name, function()
    local rows, out = added(name), reading[2]
    t.equal(#rows, reading[1])
    for i, frequency in ipairs(rows:column "frequency") do
      local x = 2 * math.pi * frequency * 1e-3
      local value = { rows:column(out)[i], rows:column(out .. "_im")[i] }
      t.near(value, { 1 / (1 + x * x), -x / (1 + x * x) }, 1e-8)
    end
  end)
end

t.case("a stepped log in UTF-16", function()
  local name = "ltspice/schaltwandler_uebersicht.log"
  check(read(t.file("wide.log", (t.content(folder .. name):gsub(".", "%0\0")))), READINGS[name])
end)

t.case("inputs and no outputs give no samples, and say so", function()
  t.fails(
    function() read(folder .. "hspice/FADD.mc0"):join(read(folder .. "hspice/FADD.mt0")) end,
    "gives no samples"
  )
end)

t.finish()
