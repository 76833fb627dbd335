-- Warns of predictions far outside the samples that a model was fitted to.
local log = require "bmfuse.util.log"
local native = require "bmfuse.native.checks"
local text = require "bmfuse.util.text"
local value = require "bmfuse.lang.value"

-- In sigmas of one input, and as a multiple of the farthest sample.
local LEAST_SIGMAS, LEAST_FACTOR = 8, 2

---@param model Model
---@param rows Data
return function(model, rows)
  local seen = model.info.seen or {}
  local found = native.outside(value.hidden(model), value.hidden(rows), {
    mean = seen.mean,
    sigma = seen.sigma,
    dies = model.samples // (model.states and #model.states or 1),
    least = math.max(LEAST_SIGMAS, LEAST_FACTOR * (model.info.reach or 0)),
  })
  if not found then return end
  log.warn(
    "%s far outside the fit of '%s', in %s: '%s' is %.4g at %s, where the fit had the mean %.4g \z
      and sigma %.3g. Check the units, or add samples there",
    text.count(found.rows, "row lies", "rows lie"),
    model.target,
    text.count(found.inputs, "input"),
    found.name,
    found.value,
    found.place,
    found.mean,
    found.sigma
  )
end
