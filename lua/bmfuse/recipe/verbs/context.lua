-- What a recipe asks about its own run: its parameters, and where it lies.
local verb = require "bmfuse.lang.verb"

verb.define {
  name = "params",
  summary = "Declares a recipe's parameters and reads them from the command line.",
  details = [[
Each entry is `name = { type, default, choices, list, help }`, and may add `required = true` and
the bounds `min`, `max`, `above` and `below`. The types are file, output, string, number, integer
and boolean; left out, the type is that of the default. A parameter with no default that is not
given is nil. The declaration also writes the recipe's `--help`, so call `params` first.

`needs` names a parameter without which this one has no effect, and `excludes` lists those that it
leaves without effect. A command line that gives such a parameter in vain is refused.
`unless` names one that may be given in place of this required one. An output with `folder = true`
may be a folder too.

A list is given with commas, or by repeating the parameter. A number may end in an SI suffix, as in
`limit=5m`. A boolean takes yes and no, and any further words in its `choices`.]],
  example = [[
local p = params {
  samples = { type = "integer", default = 40, min = 2, help = "post-layout runs to use" },
  out = { type = "output", default = "offset.json", help = "where the model goes" },
}
print(p.samples, p.out)]],
  returns = "parameters",
  open = true,
  run = function(declared) return require("bmfuse.recipe.parameters").read(declared) end,
}

verb.define {
  name = "beside",
  summary = "The path of a file that lies next to the calling recipe.",
  details = [[
Other paths start from the working folder. With `beside`, a recipe finds its own data from wherever
it is run.]],
  example = [[print(beside "layout.csv")]],
  returns = "string",
  arguments = {
    { "path", type = "string", required = true, help = "a path from the recipe's folder" },
  },
  run = function(path)
    local file = require("bmfuse.util.log").user_file()
    if not file or path:find "^/" then return path end
    return require("bmfuse.util.paths").script_folder(file) .. path
  end,
}
