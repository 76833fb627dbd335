-- Dual-prior BMF (Huang, Fang, Yang, Zeng, Zhou and Li), for any number of priors: a view
-- for each prior, and a consensus that agrees with them all and with the samples.
local bmfuse = require "bmfuse"
local early = require "bmfuse.prior.early"
local fitting = require "bmfuse.fit.fitting"
local log = require "bmfuse.util.log"

local view, observe, agree, hyper = bmfuse.view, bmfuse.observe, bmfuse.agree, bmfuse.hyper

---BMF with each prior alone gives its error variance gamma, and the scale of its trust.
---@param job Job
---@return table[] singles
---@return integer best
local function fit_singly(job)
  local o, singles, best = job.options, {}, 1
  for i, prior in ipairs(o.priors) do
    local info = bmfuse.fit.bmf({
      data = o.data,
      target = o.target,
      basis = o.basis,
      prior = prior,
      intercept = o.intercept,
      missing = o.missing,
    }).info
    singles[i] = {
      label = ("prior %d (%s)"):format(i, early.match(job, prior).label),
      gamma = math.max(info.error_variance, 1e-12 * info.prior_variance),
      size = info.prior_variance,
      missing = info.settings.missing,
      error = info.error,
    }
    if singles[i].gamma < singles[best].gamma then best = i end
  end
  return singles, best
end

---@param job Job
---@param singles table[]
---@param best integer
---@param trust number[]
---@return string[]
local function account(job, singles, best, trust)
  local lines, dominates = {}, true
  for i, single in ipairs(singles) do
    lines[i] = single.error
      and ("Alone, %s gives an error of %.3g."):format(single.label, single.error)
    local worse = single.gamma / singles[best].gamma
    dominates = dominates and (i == best or worse > 6 or worse > 3 and trust[i] <= trust[best])
  end
  if dominates then
    log.warn(
      "%s: %s dominates, and the others add little; fit.bmf with it alone does as well",
      job.name,
      singles[best].label
    )
    lines[#lines + 1] = ("%s dominates."):format(singles[best].label:gsub("^p", "P"))
  end
  return lines
end

---@param job Job
---@return Model, ModelInfo
local function solve(job)
  local o = job.options
  if #o.priors < 2 then log.fail("%s needs two priors or more; for one, use fit.bmf", job.name) end
  for _, name in ipairs { "trust", "variances" } do
    if o[name] and #o[name] ~= #o.priors then
      log.fail("%s: '%s' needs a value for each of the %d priors", job.name, name, #o.priors)
    end
  end
  local singles, best = fit_singly(job)
  local least = singles[best].gamma
  local noise = o.noise or least * hyper "lambda"
  local over = { lambda = not o.noise and (o.lambda or { 0.5, 0.9, 0.99 }) or nil }
  local consensus = view { basis = o.basis }
  local factors = { observe { consensus, data = o.data, target = o.target, variance = noise } }
  for i, single in ipairs(singles) do
    local trust = o.trust and o.trust[i] or single.size / least * hyper("k" .. i)
    over["k" .. i] = not o.trust and bmfuse.logspace(-3, 3, 7) or nil
    local prior =
      bmfuse.prior.gaussian { mean = o.priors[i], trust = trust, missing = single.missing }
    local variance = o.variances and o.variances[i]
      or single.gamma - (o.noise and math.min(o.noise, 0.99 * single.gamma) or noise)
    factors[i + 1] = agree {
      view { basis = o.basis, prior = prior },
      consensus,
      data = o.data,
      variance = variance,
    }
  end
  factors.result = consensus
  local g = bmfuse.graph(factors)
  local model = (next(over) or job.count > 2) and bmfuse.cv { g, over = over, folds = o.folds }
    or g:solve()

  local chosen = model.info.settings
  local settings = { trust = {}, variances = {}, noise = o.noise or least * chosen.lambda }
  for i, single in ipairs(singles) do
    settings.trust[i] = o.trust and o.trust[i] or single.size / least * chosen["k" .. i]
    settings.variances[i] = o.variances and o.variances[i]
      or single.gamma - math.min(settings.noise, 0.99 * single.gamma)
  end
  return model, { settings = settings, lines = account(job, singles, best, settings.trust) }
end

fitting.define {
  name = "fit.dp_bmf",
  summary = "Fuses two or more early models with a few samples (dual-prior BMF).",
  details = "It gains most when the priors are about equally good and err in different ways.",
  example = require("bmfuse.lang.sample_code").RUNS .. [[
local schematic, previous = { x_1 = 1.8, x_2 = -1.1 }, { x_1 = 2.3, x_2 = -0.8 }
local priors = { schematic, previous }
print(fit.dp_bmf { data = runs, target = "gain", basis = terms, priors = priors })]],
  options = {
    { "priors", type = early.option_type, list = true, required = true, help = early.help },
    { "trust", type = "number", above = 0, list = true, help = "fixes each prior's precision k" },
    {
      "variances",
      type = "number",
      above = 0,
      list = true,
      help = "fixes how far each prior's view may stray from the consensus",
    },
    { "noise", type = "number", above = 0, help = "fixes the variance of the samples about it" },
    {
      "lambda",
      type = "number",
      above = 0,
      max = 0.99,
      excludes = { "noise" },
      help = "fixes the noise as this share of the best single prior's error variance",
    },
    { "missing", type = "number", above = 0, help = "as in fit.bmf" },
    fitting.folds_option,
  },
  solve = solve,
}
