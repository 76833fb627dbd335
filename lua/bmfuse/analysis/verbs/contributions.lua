-- Each input's or each device's share of a metric's variance.
local all_corners = require "bmfuse.analysis.all_corners"
local data = require "bmfuse.table.data"
local groups = require "bmfuse.prior.groups"
local model_of = require "bmfuse.model.model"
local native = require "bmfuse.native.study"
local sample_code = require "bmfuse.lang.sample_code"
local study = require "bmfuse.analysis.study"
local verb = require "bmfuse.lang.verb"

verb.define {
  name = "model:contributions",
  summary = "Each input's or each device's share of the variance (Sobol indices), largest first.",
  details = [[
`share` includes interactions with others, and has the interval `low` to `high`; `alone` leaves them
out. What the shares leave of 1, the model has not learned. With corners, they are the shares
at the corner where the metric varies most, unless `state` names another.

A model that was fitted with a netlist, or with a prior mapped onto one, gives the shares by the
schematic's devices. `groups` replaces that, and a name that it does not match stands for itself.]],
  example = sample_code.MODEL .. "print(model:contributions():head(3))",
  returns = "data",
  options = verb.options(
    {
      {
        "rough",
        type = "boolean",
        help = "samples a curved model on fewer dies, with wider intervals",
      },
      groups.of_shares_option,
      model_of.state_option,
      study.inputs_option,
    },
    study.interval_options
  ),
  run = function(self, options)
    local where = "model:contributions"
    local opened = study.open(where, { self }, options)
    local own = options.groups ~= true and options.groups
    local keys = own and groups.keys(where, own, self.inputs) or {}
    local devices = options.groups ~= false and not own and self.info.devices or {}
    local among = all_corners.of_model(where, self, options.state)
    local widest = all_corners.widest(opened, among)
    if among[2] then
      require("bmfuse.util.log").note(
        "%s: the shares are those at (%s), where '%s' varies most",
        where,
        widest.corner,
        self.target
      )
    end
    local spec, names, label = { state = widest.index, group = {} }, {}, {}
    for k, input in ipairs(self.inputs) do
      local key = keys[k] or devices[input] or input
      if not label[key] then
        names[#names + 1], label[key] = key, #names + 1
      end
      spec.group[k] = label[key]
    end
    spec.rough = options.rough
    local shares = native.contributions(opened.engine, spec)
    for g, share in ipairs(shares) do
      share.name, share.share, share.rank = names[g], share.value, g
    end
    table.sort(
      shares,
      function(a, b) return a.share > b.share or a.share == b.share and a.rank < b.rank end
    )
    return data.from_records(
      "the contributions to " .. self.target,
      { "name", "share", "low", "high", "alone" },
      shares
    )
  end,
}
