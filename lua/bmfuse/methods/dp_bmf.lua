-- Dual-prior BMF, for any number of early models e_i. Each has a view f_i with the coefficients
-- a_i, and the model is their consensus f. Together they minimise
--     |y - f|² / noise + Σ |f_i - f|² / variance_i + Σ trust_i |(a_i - e_i) / e_i|²
-- Huang, Fang, Yang, Zeng, Zhou and Li, "Efficient performance modeling via dual-prior Bayesian
-- model fusion for analog and mixed-signal circuits", DAC 2016.
local bmfuse = require "bmfuse"
local view, observe, agree, hyper = bmfuse.view, bmfuse.observe, bmfuse.agree, bmfuse.hyper

---Says what each prior does alone, and warns when the others add little to the best.
local function summary(set, alone, gamma, best, trust)
  local lines, dominates = {}, true
  local function label(i) return ("%d (%s)"):format(i, set.priors[i].label) end
  for i, info in ipairs(alone) do
    local worse, sentence = gamma[i] / gamma[best], "Alone, prior %s gives an error of %.3g."
    lines[#lines + 1] = info.error and sentence:format(label(i), info.error)
    dominates = dominates and (i == best or worse > 6 or worse > 3 and trust[i] <= trust[best])
  end
  if dominates then
    local advice = "and the others add little; fit.bmf with it alone does as well"
    set:warn(("prior %s dominates, %s"):format(label(best), advice))
    lines[#lines + 1] = ("Prior %s dominates."):format(label(best))
  end
  return lines
end

local function run(set, o)
  if #o.priors < 2 then set:fail "it needs two priors or more; for one, use fit.bmf" end
  for _, name in ipairs { "trust", "variances" } do
    if o[name] and #o[name] ~= #o.priors then
      set:fail(("'%s' needs a value for each of the %d priors"):format(name, #o.priors))
    end
  end

  -- BMF with each prior alone gives its error variance gamma, and the scale of its trust.
  local alone, gamma, best = {}, {}, 1
  for i, early in ipairs(o.priors) do
    alone[i] = bmfuse.fit.bmf({ data = set, prior = early, missing = o.missing }).info
    gamma[i] = math.max(alone[i].error_variance, 1e-12 * alone[i].prior_variance)
    if gamma[i] < gamma[best] then best = i end
  end
  -- The objective's settings, where free(name) gives a hyper-parameter or its chosen value.
  local function settings(free)
    local s = { noise = o.noise or gamma[best] * free "lambda", trust = {}, variances = {} }
    for i, info in ipairs(alone) do
      local noise = o.noise and math.min(o.noise, 0.99 * gamma[i]) or s.noise
      s.trust[i] = o.trust and o.trust[i] or info.prior_variance / gamma[best] * free("k" .. i)
      s.variances[i] = o.variances and o.variances[i] or gamma[i] - noise
    end
    return s
  end

  local s, f = settings(hyper), view { basis = set.basis }
  local factors = { result = f, observe { f, data = set, variance = s.noise } }
  local over = { lambda = not o.noise and (o.lambda or { 0.5, 0.9, 0.99 }) or nil }
  for i, early in ipairs(o.priors) do
    local missing = alone[i].settings.missing
    local prior = bmfuse.prior.gaussian { mean = early, trust = s.trust[i], missing = missing }
    local f_i = view { basis = set.basis, prior = prior }
    factors[i + 1] = agree { f_i, f, data = set, variance = s.variances[i] }
    over["k" .. i] = not o.trust and bmfuse.logspace(-3, 3, 7) or nil
  end
  local g, validate = bmfuse.graph(factors), next(over) or set.count > 2
  local model = validate and bmfuse.cv { g, over = over, folds = o.folds } or g:solve()
  s = settings(function(name) return model.info.settings[name] end)
  return model, { settings = s, lines = summary(set, alone, gamma, best, s.trust) }
end

bmfuse.method {
  name = "fit.dp_bmf",
  summary = "Fuses two or more early models with a few samples (dual-prior BMF).",
  details = "It gains most when the priors are about equally good and err in different ways.",
  example = [[
local runs = draw { inputs = { "x_1", "x_2", "x_3" }, samples = 12 }
  :with { gain = function(r) return 60 + 2 * r.x_1 - r.x_2 + 0.1 * r.x_2 * r.x_3 end }
print(fit.dp_bmf { data = runs, target = "gain", basis = basis.hermite { "x_*" },
  priors = { { x_1 = 1.8, x_2 = -1.1 }, { x_1 = 2.3, x_2 = -0.8 } } })]],
  options = {
    { "priors", required = true },
    { "trust", type = "number", above = 0, list = true, help = "fixes each prior's precision k" },
    { "variances", type = "number", above = 0, list = true, help = "fixes each view's variance" },
    { "noise", type = "number", above = 0, help = "fixes the samples' variance about the model" },
    {
      "lambda",
      type = "number",
      above = 0,
      max = 0.99,
      excludes = { "noise" },
      help = "fixes the noise as this share of the best single prior's error variance",
    },
    { "missing", type = "number", above = 0, help = "as in fit.bmf" },
    "folds",
  },
  run = run,
}
