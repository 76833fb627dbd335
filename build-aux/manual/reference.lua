-- Prints docs/reference.md from the declarations of the verbs.
local describe = require "bmfuse.lang.describe"

local function prose(words) return (words:gsub("[|*<]", "\\%0")) end

print "# Reference\n"
print "Every verb and option. `make reference` writes this page from their declarations, and"
print "`help(fit.fuse)` at the prompt shows the same with an example."
for _, topic in ipairs(describe.topics()) do
  print("\n## " .. topic.title)
  for _, declaration in ipairs(topic.verbs) do
    local result = describe.result(declaration)
    print(
      ("\n### %s\n\n`%s`\n\n%s%s"):format(
        declaration.name,
        describe.signature(declaration),
        prose(declaration.summary),
        result and " Returns " .. result .. "." or ""
      )
    )
    for _, paragraph in ipairs(describe.paragraphs(declaration)) do
      print("\n" .. prose(paragraph))
    end
    for i, row in ipairs(describe.options(declaration)) do
      if i == 1 then print "\n| Option | Meaning | Value |\n| --- | --- | --- |" end
      print(
        ("| `%s` | %s | %s |"):format(
          row.name,
          prose(row.help),
          prose(row.constraints):gsub("\t", "\\t")
        )
      )
    end
  end
end
