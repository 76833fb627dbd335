-- Writes the deck of a divider whose resistors vary.
local t = require "testing"

-- v(out) has the mean 1 and the sigma 0.01 / sqrt(2), whatever the number of segments.
return function(name, devices, control)
  t.file(
    name,
    ([[
* divider
.subckt res a b l=1
.param dr=agauss(0, 1, 1)
r0 a b {1k*l*(1 + 0.01*dr/sqrt(l))}
.ends
v1 in 0 2
%s
.control
set numdgt=9
%s
quit
.endc
.end
]]):format(devices, control or "op\nlet vout=v(out)\nprint vout")
  )
end
