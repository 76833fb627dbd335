-- Installed recipes use only documented names, and the verbs that they share serve other recipes.
local paths = require "bmfuse.util.paths"
local shell = dofile(beside "shell.lua")
local t = require "testing"

local reference = t.content(shell.root .. "/docs/reference.md"):gsub("[`\\]", "")
local public = require "bmfuse"

local function is_documented(pattern) return reference:find("\n#+ " .. pattern .. "[%s(]") end

local function undocumented(source)
  local code = source:gsub("\\z%s*", ""):gsub('"[^"\n]*"', '""'):gsub("%-%-[^\n]*", "")
  local found = {}
  for before, name, after in code:gmatch "([.:]?)([%a_][%w_]*)()" do
    local member = code:match("^%.([%w_]+)", after)
    local is_call = code:find("^%s*[({\"']", after)
    local wrong
    if before == ":" then
      wrong = not (string[name] or is_documented("[%w_]+:" .. name))
    elseif before == "" and type(public[name]) == "table" and member then
      wrong = not is_documented(name .. "%." .. member)
    elseif before == "" and (is_call or member) then
      wrong = (" require dofile load loadfile package debug _G "):find(" " .. name .. " ")
        or type(public[name]) == "function" and not is_documented(name)
    end
    if wrong then found[#found + 1] = name .. (member and "." .. member or "") end
  end
  return table.concat(found, " ")
end

t.case("installed recipes use only documented names", function()
  local names = paths.entries(shell.root .. "/recipes")
  t.below(15, #names)
  for _, name in ipairs(names) do
    t.equal(name .. undocumented(t.content(shell.root .. "/recipes/" .. name)), name)
  end
  t.equal(
    undocumented 'local a = require "bmfuse.util.log"\nrecipe.secret(read("a"):hidden())',
    "require recipe.secret hidden"
  )
end)

t.case("a recipe's own messages and status", function()
  local code = 'log.note("%d runs", 3) log.warn "95 %" log.stop(3, "no %s", "luck")'
  shell.refused(shell.bmfuse("-e", code), 3, "note: 3 runs", "warning: 95 %", "no luck")
  t.equal(shell.bmfuse("--quiet", "-e", 'log.note "a" log.quietly(log.warn, "b")').errors, "")
  t.equal(log.quietly(math.max, 1, 2), 2)
  t.fails(function() log.fail("no %s", "gain") end, "no gain")
  t.fails(function() log.note("%d", "many") end, "do not suit the message")
end)

t.case("a parameter that would be ignored is refused", function()
  local path = t.file("own.lua", 'params { a = { needs = "b" }, b = {}, c = { excludes = "b" } }')
  shell.output(shell.bmfuse(path, "a=1", "b=1"))
  shell.refused(shell.bmfuse(path, "a=1"), 2, "a= would be ignored without b=")
  shell.refused(shell.bmfuse(path, "b=1", "c=1"), 2, "b= would be ignored with c=")
  t.fails(function() params { a = { needs = "b" } } end, "there is no parameter 'b'")
end)

t.case("a set of parameters can be changed without changing the next", function()
  local declared = recipe.parameters("fit", { by = "required", nested = false })
  assert(declared.by.required and declared.nested == nil)
  declared.data.required = false
  assert(recipe.parameters("fit").data.required)
  t.fails(function() recipe.parameters("fit", { bye = "optional" }) end, "'bye' needs a table")
end)

t.case("help on a kind of value lists the verb that makes it", function()
  local page = shell.output(shell.bmfuse("-e", 'help "corner"'))
  t.contains(page, "model:corner")
  t.contains(page, "corner:write")
end)

t.finish()
