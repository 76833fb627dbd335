-- Prints the man page, from the declarations of the options and of the recipes' parameters.
local options = require "bmfuse.cli.options"
local paths = require "bmfuse.util.paths"
local recipes = require "bmfuse.cli.recipes"
local usage = require "bmfuse.recipe.usage"

local function plain(words) return "\\&" .. words:gsub("\\", "\\e"):gsub("%-", "\\-") end
local function entry(term, meaning) print(".TP\n.B " .. plain(term) .. "\n" .. plain(meaning)) end

print(('.TH BMFUSE 1 "" "bmfuse %s"'):format(require("bmfuse.native.core").version))
print ".SH NAME\nbmfuse \\- model circuit metrics from few samples, by fusing prior knowledge"
print ".SH SYNOPSIS"
for _, form in ipairs(options.synopsis) do
  entry(form[1], form[2])
end
print [[
.SH DESCRIPTION
bmfuse runs Lua recipes that fit models of a circuit metric to its process variables, and then
answer for yield, worst\-case corners and contributions.
Results go to standard output, and notes and warnings to standard error.
Files are written whole or not at all.
.SH OPTIONS]]
for _, option in ipairs(options.all) do
  entry(options.form(option), option.help)
end
print ".SH RECIPES"
local folder = beside "../../recipes/"
for _, file in ipairs(paths.entries(folder)) do
  print((".SS %s\n%s"):format(file:gsub("%.lua$", ""), plain(usage.comment(folder .. file)[1])))
  for _, parameter in ipairs(recipes.parameters(folder .. file)) do
    entry(usage.form(parameter), parameter.help)
  end
end
print ".SH ENVIRONMENT"
entry("BMFUSE_PATH", "further folders of recipes and modules, joined by colons")
entry("BMFUSE_HISTORY", "the REPL's history file, by default ~/.bmfuse_history; empty for none")
entry("NO_COLOR", "turns colour off")
print '.SH "EXIT STATUS"\n0 on success, 1 on a failed run, 2 on wrong usage.'
print '.SH "SEE ALSO"\nhelp() in the REPL, and the pages in share/doc/bmfuse.'
