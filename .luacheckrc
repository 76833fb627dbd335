-- The verbs are globals in recipes and tests, and nowhere in lua/.
std = "lua54"
max_line_length = 100
include_files = { "**/*.lua", ".luacheckrc" }
exclude_files = { "build/**/*.lua", "build-ci/**/*.lua" }
-- `not (x > y)` is how the code catches NaN.
ignore = { "581" }

-- Their names come from the declarations, so a new verb needs no entry here.
local verbs = { "basis" }
local sources = io.popen "cat lua/bmfuse/*/verbs/*.lua lua/bmfuse/methods/*.lua 2>/dev/null"
for name in sources:read("*a"):gmatch '\n%s*name = "([%a_][%w_]*)[".]' do
  verbs[#verbs + 1] = name
end
sources:close()

for _, folder in ipairs { "recipes", "examples", "tests", "build-aux" } do
  files[folder] = { read_globals = verbs }
end
