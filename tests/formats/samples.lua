-- A small file of each simulator's format, written for these tests, with its right reading as CSV.
-- They also seed the fuzzers.
local function npy(header, layout, ...)
  return "\x93NUMPY\1\0" .. string.pack("<s2", header .. "\n") .. string.pack(layout, ...)
end

local function raw(flags, points, body)
  return (
    "Title: t\nDate: d\nPlotname: p\nFlags: %s\nNo. Variables: 2\nNo. Points: %d\nVariables:\n"
    .. "\t0\t%s\tx\n\t1\tv(out)\tvoltage\n%s"
  ):format(flags, points, flags == "real" and "time" or "frequency", body)
end

local function wide(text) return (text:gsub(".", "%0\0")) end

local function header_of(writer, flags, points)
  return (
    raw(flags:match "%a+", points, "Binary:\n")
      :gsub("Flags: %a+", "Flags: " .. flags)
      :gsub("\nVariables:", "\nCommand: " .. writer .. "%0")
  )
end

local function nutmeg(name, body)
  return ("Plotname: DC Analysis `%s'\nFlags: real\nNo. Variables: 2\nNo. Points: 1\n"):format(name)
    .. "Variables:\t0\tdummy\tdummy\n\t\t1\tout\tV plot=0 grid=0\n"
    .. body
end

local function printed(names, rows)
  local rule = ("-"):rep(80)
  return ("   amp\n   AC Analysis\n%s\nIndex   %s\n%s\n%s"):format(rule, names, rule, rows)
end

local PSF = [[
HEADER
"PSFversion" "1.00"
"temp" 27.0
TYPE
"V" FLOAT DOUBLE PROP(
"units" "V"
)
"mos" STRUCT(
"gm" FLOAT DOUBLE PROP(
"units" "S"
)
"region" INT BYTE
) PROP(
"key" "inst"
)
]]

local ANALYSIS = "Doing analysis at TEMP = 27.000000 and TNOM = 27.000000\nNo. of Data Rows : 9\n"

return {
  {
    "hspice",
    "index,delay,load,alter#\n1,1.5e-09,0.001,1\n2,,0.002,1\n",
    [[
$DATA1 SOURCE='HSPICE' VERSION='x'
$a remark
.TITLE '* 3 $tages'
 index   delay
   load    alter#
 1   1.5n   1M
   1.0000
 2   failed
   2.0m   1
]],
  },
  {
    "hspice",
    "index,m1:@:vth:@:ILNC\n1,0\n2,-0.8\n",
    "$DATA1 SOURCE='HSPICE'\n$index=1 is a nominal sample.\n.TITLE 't'\n\z
      index m1:@:vth:@:ILNC\n1 0.0e+00\n2 -8.0e-01\n",
  },
  {
    "hspice",
    "gain,temper,alter#\n3,25,1\n",
    "$DATA1 SOURCE='HSPICE'\n.TITLE 't'\ngain,temper,alter#\n3, 25.0,1\n",
  },
  { "hspice", "gain,pm\n3,\n", "$DATA1 SOURCE='HSPICE'\n.TITLE 't'\ngain = 3\npm = failed\n" },
  {
    "ade",
    "Point,Corner,Pass/Fail,gbw,pm\n1,nom,,1000000,0.8\n2,nom,,,0.0701\n",
    "Point,Corner,Pass/Fail,gbw,pm\n1,nom,,1M,800e-3\n2,nom,,eval err,70.1m\n\n",
  },
  {
    "ade",
    "gain,gbw\n60,1500000\n",
    "Test,Output,Nominal,Spec,Weight,Pass/Fail\nac,gain,60,> 50,,pass\nac,gbw,1.5M,,,\n",
  },
  {
    "ade",
    "Point,Corner,temperature,w,n,gain,tran:gain\n1,Nominal,27,1e-06,2,60,1\n\z
      1,C1,125,1e-06,2,58,2\n2,Nominal,27,2e-06,2,,3\n2,C1,125,2e-06,2,59,4\n",
    [[
,,Parameter,Nominal,,,,,,C1
,,temperature,27,,,,,,125

Point,Test,Output,Nominal,Spec,Weight,Pass/Fail,Min,Max,C1
"Parameters: w=1u, n=2"
1,ac,gain,60,,,,58,60,58
1,tran,gain,1,,,,1,2,2
"Parameters: w=2u, n=2"
2,ac,gain,eval err,,,,59,59,59
2,tran,gain,3,,,,3,4,4
]],
  },
  { "xyce", "TRISE,PAVG,FOUR\n4.5e-11,,\n", "TRISE = 4.5e-11\nPAVG = FAILED\nFOUR: FAILED\n" },
  {
    "xyce",
    "STEP,N:VTH0\n0,-0.3\n1,0.4\n",
    "STEP   N:VTH0\n0  -3.0e-01 \n1  4.0e-01 \nEnd of Xyce(TM) Parameter Sweep\n",
  },
  {
    "xyce",
    "Index,{U},V(1)\n0,0,1\n1,2,3\n0,0,5\n1,2,9\n",
    "Index  {U}  V(1)\n0  0  1\n1  2  3\n0  0  5\n1  2  9\nEnd of Xyce(TM) Simulation\n",
  },
  {
    "ltspice",
    "r,temp,peak,gain,gain_phase,lost\n1000,27,inf,-3,45,\n2000,85,1.5e-11,-6,60,\n",
    "Error: early\nCircuit: C:\\a.asc\n.step r=1k temp=27°C\n.step r=2k temp=85°C\n\n\z
      Measurement: peak\n  step\tMAX(v)\tFROM\tTO\n"
      .. "  1\t1.#INF\t0\t1\n  2\t1.5e-011\t0\t1\n\nMeasurement: gain\n  step\tv\tat\n  \z
        1\t(-3dB,45°)\t9\n  2\t(-6dB,60°)\t9\n\n"
      .. 'Measurement "lost" FAIL\'ed\n\ntnom = 27\ntemp = 27\n',
  },
  {
    "ltspice",
    "top,cross,level,delay\n-0.5,5000,2,1e-06\n",
    "LTspice 17\nCircuit: * f = 1\ntemp = 27\ntop: MAX(mag(v(o)))=(-0.5dB,0°) FROM 1 TO 9\n\z
      cross: ph(v(o))=0 AT 5000\n"
      .. "level: v(o)=2 at 30\ndelay=1e-006 FROM 1 TO 2\nTotal elapsed time: 0.1 seconds.\n",
  },
  {
    "ltspice_export",
    "time,V(o),step,R\n2,4,1,1000\n2,8,2,2000\n",
    "time\tV(o)\nStep Information: R=1K  (Run: 1/2)\n0\t1\n2\t4\n\z
      Step Information: R=2K  (Run: 2/2)\n0\t2\n2\t8\n",
  },
  {
    "ngspice",
    "gain,pm\n10,60\n11,\n12,62\n",
    "gain = 10\npm = 60\ngain = 11\n meas ac pm find vp(o) when vdb(o)=0 failed!\ngain = 12\n\z
      pm = 62\n",
  },
  {
    "ngspice",
    "pm,gain\n60,\n61,11\n,12\n63,\n",
    ANALYSIS
      .. "pm = 60\n"
      .. ANALYSIS
      .. "gain = 11\npm = 61\n"
      .. ANALYSIS
      .. "gain = 12\n"
      .. ANALYSIS
      .. "pm = 63\n",
  },
  {
    "ngspice",
    "vos,bandwidth_of_the_amp,z,z_im\n0.001,2000,1,-2\n0.002,,,\n,3000,3,-4\n",
    "Circuit: a\nTrying gmin = 1E-03 Note: ok\n"
      .. ANALYSIS
      .. "vos = 1e-3\n"
      .. ANALYSIS
      .. "bandwidth_of_the_amp=  2e3 at= 5\nz = 1,-2\n"
      .. "Circuit: a\n"
      .. ANALYSIS
      .. "vos = 2e-3\nCircuit: a\n"
      .. ANALYSIS
      .. "bandwidth_of_the_amp=  3e3\nz = 3,-4\nStack = 0 MB.\n",
  },
  {
    "ngspice",
    "gain\n10.00001\n",
    ANALYSIS .. "gain                =  1.00000e+01\ngain = 1.000001e+01\n",
  },
  {
    "wrdata",
    "column1,column2,column3,column4\n1,5,1,7\n2,6,2,8\n",
    " 1.0e0  5  1.0e0  7 \n 2.0e0  6  2.0e0  8 \n",
  },
  {
    "raw",
    "time,v(out)\n0,1.5\n1,2.5\n",
    raw("real", 1, "Values:\n 0\t0\n\t1.5\n\n") .. raw("real", 1, "Values:\n 0\t1\n\t2.5\n"),
  },
  {
    "raw",
    "time,v(out)\n0,1.5\n1,2.5\n",
    raw("real", 2, "Binary:\n" .. string.pack("<dddd", 0, 1.5, 1, 2.5)),
  },
  {
    "raw",
    "frequency,v(out),v(out)_im\n10,1,-2\n",
    raw("complex", 1, "Values:\n 0\t10,0\n\t1,-2\n"),
  },
  {
    "raw",
    "frequency,v(out),v(out)_im\n10,1,-2\n",
    raw("complex", 1, "Binary:\n" .. string.pack("<dddd", 10, 0, 1, -2)),
  },
  {
    "raw",
    "time,v(out)\n0,1.5\n1,2.5\n0,3\n1,4\n",
    wide(header_of("LTspice", "real forward stepped", 4))
      .. string.pack("<dfdfdfdf", 0, 1.5, -1, 2.5, 0, 3, 1, 4),
  },
  {
    "raw",
    "time,v(out)\n0,1.5\n1,2.5\n",
    wide(header_of("LTspice", "real forward fastaccess", 2))
      .. string.pack("<ddff", 0, 1, 1.5, 2.5),
  },
  {
    "raw",
    "time,v(out)\n1,0.1\n",
    header_of("Linear Technology", "real double", 1) .. string.pack("<dd", 1, 0.1),
  },
  {
    "raw",
    "frequency,v(out),v(out)_im\n10,1,-2\n20,3,-4\n",
    header_of("QSPICE64", "complex", 2) .. string.pack("<dddddd", 10, 1, -2, 20, 3, -4),
  },
  {
    "raw",
    "frequency,v(out),v(out)_im\n10,1,-2\n",
    raw("complex", 1, "Values:\n0\t10, 0\n\t1, -2\n\n"),
  },
  {
    "raw",
    "dummy,out,plot\n0,0.25,cold\n0,0.5,hot\n",
    "Title: t\n"
      .. nutmeg("cold", "Values:\n 0\t0\t0.25\n")
      .. nutmeg("hot", "Values:\n 0\t0\t0.5\n"),
  },
  {
    "raw",
    "dummy,out\n0,1.2\n",
    "Title: t\n" .. nutmeg("dc1", "Binary:\n" .. string.pack(">dd", 0, 1.2)),
  },
  {
    "psf",
    "q<0>,M1:gm,M1:region,pm\n0.25,0.001,2,\n",
    PSF
      .. 'VALUE\n"q\\<0\\>" "V" 2.5e-01 PROP(\n"units" "V"\n)\n"M1" "mos" (\n1e-3\n2\n)\n'
      .. '"pm" "V" NaN\nEND\n',
  },
  {
    "psf",
    "freq,a,b,b_im\n1,2,3,4\n5,6,7,8\n",
    PSF
      .. 'SWEEP\n"freq" "sweep" PROP(\n"grid" 1\n)\nTRACE\n"g" GROUP 2\n"a" "V"\n"b" "V"\n'
      .. 'VALUE\n"freq" 1\n"g" 2\n(3 4)\n"freq" 5\n"g" 6\n(7 8)\nEND\n',
  },
  {
    "spectre",
    "td,bw\n,2500\n1e-09,2600\n",
    "Exported variables from results directory:  ./a.raw\n\ndesign  :  * r=1\n\n"
      .. ("Measurement Name : t\nAnalysis Type : tran\ntd  =  %s \n\n\z
        Measurement Name : f\nAnalysis Type : ac\nbw  =  %s \n"):rep(2):format(
        "NaN",
        2500,
        "1n",
        2600
      ),
  },
  {
    "qspice",
    "va,top,top_at\n0.41,2,0.5\n0.43,3,0.25\n",
    ".meas tran va find v(o) at 2m:\n   0   0.41   0.002\n   1   0.43   0.002\n"
      .. ".meas tran top max v(o):\n   0   2   0.5\n   1   3   0.25\n",
  },
  {
    "qspice",
    "low,g,g_im\n0,0.5,-0.25\n",
    ".meas ac low find v(o) at 1:\n   0   1\n.meas ac g find v(o) at 1k:\n( 0.5, -0.25)  1000\n",
  },
  {
    "hspice",
    "w,l\n1e-06,0.5\n2e-06,0.25\n",
    "* sizes\n.data runs w\n+ l $ length\n+ 1u 0.5 2u\n* more\n+ 0.25\n.enddata\n",
  },
  {
    "ngspice_print",
    "frequency,z,z_im,a,b\n1,2,-3,4,5\n10,6,-7,,8\n",
    printed(
      "frequency  z",
      "0\t1.0\t2.0,\t-3.0\t\n\f\nIndex   frequency  z\n---\n1\t1.0e1\t6.0,\t-7.0\t\n"
    ) .. printed("frequency  a  b", "0\t1.0\t4.0\t5.0\t\n1\t1.0e1\t\t\t8.0\t\n"),
  },
  {
    "npy",
    "column1,column2\n1,2\n3,4.5\n",
    npy("{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2), }", "<dddd", 1, 2, 3, 4.5),
  },
  {
    "npy",
    "column1,column2\n1,3\n-2,4\n",
    npy("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 2), }", ">hhhh", 1, -2, 3, 4),
  },
  {
    "npy",
    "n,y\n7,0.5\n",
    npy(
      "{'descr': [('n', '|u1'), ('y', '<f4')], 'fortran_order': False, 'shape': (1,), }",
      "<Bf",
      7,
      0.5
    ),
  },
  {
    "hspice",
    "vdd,td\n1,4e-12\n1,\n",
    " ****** HSPICE -- A-2030 ******\n lvltim= 4\n *** parameter vdd = 1.0 ***\n\z
      *** monte carlo index = 1 ***\n ****** transient analysis tnom= 25 temp= 25 ******\n\z
      td= 4.0p targ= 1n\n *** monte carlo index = 2 ***\n td= failed\n",
  },
  { "csv", "die,v\n1,2\n2,4\n", "die,v\nUnit,V\nLSL,1\nUSL,5\n1,2\n2,4\nMean,3\n" },
  {
    "csv",
    "die,bin,v\n1,1,2\n2,5,\n3,1,4\n4,1,3\n",
    "Test Name,,v\nUnits,,V\n\ndie,bin\n,,9\n1,1,2\n2,5\n3,1,4\n4,1,3\n\nEnded,today\n",
  },
  { "csv", 'a,b c\n1.5,"x;""y"\n', 'Title;\na;b c\nV;\n1,5;"x;""y"\n' },
}
