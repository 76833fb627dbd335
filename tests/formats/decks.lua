-- Small decks in the foundries' styles, for the parser's tests and as the fuzzer's first inputs.
return {
  aliases = [[
local parameters, and global calls behind an alias
.lib fuzz stat
.param sw_global=1 sw_local=1
x1 a 0 pair
i1 0 a 1
.subckt pair p n
xa p mid res r=2k
xb mid n res r={rb} ; a comment
.ends
.param rb=1k
.lib stat
.param sw_global=0 sw_local=0 noisy=0
+ mc_rsh_draw = agauss(0, 1, 3) $ of the sheet
* between the lines
+ mc_rsh = mc_rsh_draw unused=agauss(0,1,1)
.subckt res a b r=1 par=1
.param mis=agauss(0, '0.01/sqrt(par)', 1) never=gauss(1, 0.1, 1)
r0 a b 'r*(1+0.1*mc_rsh*sw_global)*(1+mis*sw_local)+noisy'
.ends
.endl
]],
  bins = [[
calls in the bins of a model
.param mm=1 slope=0.003 flat=0
.subckt nfet d g s b
.param l=1 w=1
mnfet d g s b nch l={l} w={w}
.model nch.1 nmos level=54 lmin=1e-7 lmax=1e-6 wmin=1e-7 wmax=1e-3
+ vth0={0.5+mm*AGAUSS(0,1.0,1)*slope/sqrt(l*w*1e12)} voff={-0.1+mm*AGAUSS(0,1,1)*flat}
.model nch.2 nmos level=54 lmin=1e-6 lmax=1e-4 wmin=1e-7 wmax=1e-3
+ vth0={0.45+mm*AGAUSS(0,1.0,1)*slope/sqrt(l*w*1e12)} k1={GAUSS(0,0.1,1)+0.5}
.ends
x1 g g 0 0 nfet l=0.5u w=1u
x2[0] d g 0 0 nfet l=2u w=3u
i1 0 g 10u
vd d 0 1
]],
  branches = [[
calls in the branches of a condition, in functions and on cards
.func vary(x, s) {x * gauss(1, s, 1)}
.global vdd
.subckt dev a b params: kind=0 ok=1 r={aunif(10, 1)}
.if (kind == 0)
rdev a b 'agauss(r, 1, (ok != 1 ? 0 : 1))'
.elseif (kind > 1 && ok)
r2 a b {vary(r, 0.1) + vary(1, 0.1)}
.else
r3 a b r
.endif
.ends
x1 a 0 dev
x2 a 0 dev kind=2 r={limit(5, 1)}
x3 a 0 dev ok=0 r=3
b1 c 0 v=v(a)*unif(1, 0.1) + @gain@
.control
alterparam dev kind=1
op
.endc
.end
]],
}
