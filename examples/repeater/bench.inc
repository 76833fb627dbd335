* The testbench of both decks: a 0.6 V supply, about the threshold voltage, at 85 C.
.temp 85
.options gmin=1e-15 abstol=1e-15
vdd vdd 0 0.6
vin in 0 dc 0 pulse(0 0.6 1n 1n 1n 1 2)
cload out 0 10f

.control
set numdgt=9
op
let leakage = -i(vdd)
print leakage
* The noise margin is the lesser of those for a low and for a high input.
dc vin 0 0.6 4m
meas dc vil when v(sense)=0.54
meas dc vih when v(sense)=0.06
let margin = min(vil, 0.6 - vih)
print margin
tran 4n 1.5u
meas tran delay trig v(in) val=0.3 rise=1 targ v(out) val=0.3 rise=1
quit
.endc
