* The testbench of both columns: a read at 1.2 V and 125 C, with the word line held down to 0.55 V.
* The other word lines have bounced to 0.25 V. The cell of row 0 stores 0 and draws from `bl`;
* all others store 1 and leak from `blb`. The sense amplifier sees the difference.
.temp 125
.param bounce=0.25
vdd vdd 0 1.2
vwl0 wl0 0 0.55
vwl1 wl1 0 {bounce}
vwl2 wl2 0 {bounce}
vwl3 wl3 0 {bounce}
vwl4 wl4 0 {bounce}
vwl5 wl5 0 {bounce}
vwl6 wl6 0 {bounce}
vwl7 wl7 0 {bounce}
vwl8 wl8 0 {bounce}
vwl9 wl9 0 {bounce}
vwl10 wl10 0 {bounce}
vwl11 wl11 0 {bounce}
vwl12 wl12 0 {bounce}
vwl13 wl13 0 {bounce}
vwl14 wl14 0 {bounce}
vwl15 wl15 0 {bounce}
vwl16 wl16 0 {bounce}
vwl17 wl17 0 {bounce}
vwl18 wl18 0 {bounce}
vwl19 wl19 0 {bounce}
vwl20 wl20 0 {bounce}
vwl21 wl21 0 {bounce}
vwl22 wl22 0 {bounce}
vwl23 wl23 0 {bounce}
vwl24 wl24 0 {bounce}
vwl25 wl25 0 {bounce}
vwl26 wl26 0 {bounce}
vwl27 wl27 0 {bounce}
vwl28 wl28 0 {bounce}
vwl29 wl29 0 {bounce}
vwl30 wl30 0 {bounce}
vwl31 wl31 0 {bounce}
vbl bl 0 1.2
vblb blb 0 1.2

.control
set numdgt=9
op
let signal = i(vblb) - i(vbl)
print signal
quit
.endc
