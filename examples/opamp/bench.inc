* The test bench of both netlists: a follower at DC, and an open loop at every other frequency.
.param supply=1.8 celsius=27
.options temp={celsius} reltol=1e-6

vdd vdd 0 {supply}
vin inp 0 0.8 ac 1
lloop out inn 1e6
cloop inn 0 1
cload out 0 2p

.control
op
let offset = v(out) - v(inp)
let power = -v(vdd) * i(vdd)
print offset power
ac lin 1 100 100
let gain_db = db(v(out))
print gain_db
ac dec 50 10meg 100meg
meas ac gbw when vdb(out)=0
quit
.endc
