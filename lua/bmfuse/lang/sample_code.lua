-- First lines that the examples of many verbs share. Each runs as it stands.
local sample_code = {}

sample_code.RUNS = [[
local runs = draw { inputs = { "x_1", "x_2", "x_3", "x_4", "x_5", "x_6", "noise" }, samples = 24 }
  :with { gain = function(r) return 60 + 2 * r.x_1 - r.x_2 + 0.1 * r.noise end }
local terms = basis.hermite { "x_*" }
]]

sample_code.MODEL = sample_code.RUNS
  .. 'local model = fit.fuse { data = runs, target = "gain", basis = terms }\n'

sample_code.GRAPH = sample_code.RUNS
  .. [[
local early = prior.gaussian { mean = { x_1 = 1.8, x_2 = -1.1 }, trust = hyper "k" }
local f = view { basis = terms, prior = early }
local g = graph { observe { f, data = runs, target = "gain", variance = 0.01 }, result = f }
]]

sample_code.SIDE = sample_code.RUNS
  .. "runs = runs:with { z_bias = function(r) return 1e-3 + 2e-5 * r.x_1 - 1e-5 * r.x_2 end }\n"

sample_code.STATES = [[
local runs = draw { inputs = { "x_1", "x_2", "x_3", "x_4" }, samples = 8,
  cross = { code = { 1, 2, 3, 4 } }, independent = true }
  :with { gain = function(r) return 10 * r.code + (1 + r.code / 4) * r.x_1 + r.x_2 * r.x_3 / 9 end }
local terms = basis.hermite { "x_*" }
]]

return sample_code
