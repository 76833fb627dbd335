local t = require "testing"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

local new_probe = value.define {
  kind = "probe",
  description = "a probe",
  show = function(self) return "probe " .. self.gain end,
  optional = { "label" },
}
local make = verb.define {
  name = "probe.make",
  summary = "A verb for these tests.",
  items = { "names", type = "string", help = "names" },
  options = {
    { "gain", type = "number", required = true, above = 0, help = "the gain" },
    { "folds", type = "integer", default = 5, help = "folds" },
    { "penalty", type = "number", excludes = { "folds" }, help = "penalty" },
    { "mode", type = "string", choices = { "fast", "exact" }, help = "mode" },
    { "sides", type = "table", list = true, fields = { { "z", type = "number", help = "z" } } },
  },
  run = new_probe,
}
verb.define {
  name = "probe:times",
  summary = "A method for these tests.",
  arguments = { { "factor", type = "number", required = true, help = "factor" } },
  run = function(self, factor) return self.gain * factor end,
}

t.case("defaults, items and lone list entries", function()
  local probe = make { "a", "b", gain = 2, sides = { z = 3 } }
  t.equal(probe.folds, 5)
  t.equal(probe[2], "b")
  t.equal(probe.sides[1].z, 3)
  t.equal(probe.label, nil)
  t.equal(probe:times(4), 8)
  t.equal(tostring(probe), "probe 2")
end)

t.case("mistakes name the option, the value and the nearest name", function()
  t.fails(function() make { gian = 2 } end, "unknown option 'gian'", "did you mean 'gain'")
  t.fails(function() make {} end, "'gain' is missing")
  t.fails(function() make { gain = "2" } end, 'must be a finite number, not "2"')
  t.fails(function() make { gain = 0 / 0 } end, "not NaN")
  t.fails(function() make { gain = -1 } end, "must be above 0, not -1")
  t.fails(function() make { gain = 1, mode = "fsat" } end, "did you mean 'fast'")
  t.fails(function() make { gain = 1, penalty = 1, folds = 3 } end, "'folds' would be ignored")
  t.fails(function() make { gain = 1, sides = { { y = 1 } } } end, "entry 1 of 'sides'", "'y'")
  t.fails(function() make { "a", nil, "c", gain = 1 } end, "entry 2", "not nil")
  t.fails(function() verb.public.probe.mkae {} end, "did you mean 'make'")
end)

t.case("values do not change, and methods need their colon", function()
  local probe = make { gain = 2 }
  t.fails(function() probe.gain = 3 end, "does not change")
  t.fails(function() probe.times(3) end, "with a colon")
  t.fails(function() probe:tiems(3) end, "did you mean 'times'")
  t.fails(function() probe:times(3, 4) end, "4 would be ignored")
end)

t.finish()
