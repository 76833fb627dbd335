V1 a 0 {x}
R1 a b 1
B1 b 0 V = y + gain*time*1e9 + (time > 5n ? 1e-9*sqrt(1.5-v(a)) : 0)
