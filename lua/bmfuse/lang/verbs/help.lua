local verb = require "bmfuse.lang.verb"

verb.define {
  name = "help",
  summary = "Explains a verb with its options and an example, or lists what there is.",
  example = [[
help()
help(read)
help "data:join"]],
  arguments = {
    {
      "subject",
      type = "any",
      help = "a verb, a family such as fit, a value such as a model, or a word to search for",
    },
  },
  run = function(subject) print(require("bmfuse.lang.help").text(subject)) end,
}
