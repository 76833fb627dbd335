* The testbench of both decks: a 3.3 V supply, a 1.2 V reference and a load of 2 mA.
vdd vdd 0 dc 3.3 ac 1
vref ref 0 1.2
venable enable 0 3.3
rload out 0 900
cload out 0 20p

.control
set numdgt=9
op
let vout = v(out)
let iq = -i(vdd) - v(out)/900
print vout iq
ac lin 1 10k 10k
let psrr = -db(v(out))
print psrr
quit
.endc
