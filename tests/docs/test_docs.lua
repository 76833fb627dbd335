-- Runs the code in README.md and docs/*.md, the example of every verb, and the code of the first
-- release's manual, which is kept in tests/released/docs.
--
-- A page runs from top to bottom in a scratch folder that holds a copy of examples/, so write
-- paths as a reader at the top of the checkout would. Only fenced blocks count:
--
--   ```lua              Runs. Its variables, local ones too, stay for the page's later blocks.
--   ```sh               Runs under bash -e, with `bmfuse` and `build/bmfuse` at hand. A block that
--                       calls bootstrap, configure, git, sudo or make install, check, bench or
--                       conformance is only parsed: .ci/run covers those.
--   ```lua file=a.lua   Is saved under that name, in any language, and not run.
--   ```lua fails        Must fail (sh too).
--   ```lua sketch       Is only parsed (sh too). A first line `-- sketch` or `# sketch` does the
--                       same, also in a verb's example. Use it for what needs the reader's files.
--   ```text output      Each line must appear, in order, in what the block before it printed.
--                       Spacing is ignored, and ... stands for anything. A decimal may be off by 3
--                       in its last digit, and a whole number after "about" by a third.
--
-- To check some pages only, from the top of the checkout:
--   PAGES="docs/fitting.md verbs" build/bmfuse tests/docs/test_docs.lua
local root = require("bmfuse.native.system").real_path(beside "../..")
package.path = ("%s/tests/lua/?.lua;%s/tests/cli/?.lua"):format(root, root)
local paths = require "bmfuse.util.paths"
local shell = require "shell"
local t = require "testing"

local function all_pages()
  local pages = { "verbs", paths.is_file(root .. "/README.md") and "README.md" or nil }
  for _, folder in ipairs { "docs/", "tests/released/docs/" } do
    for _, name in ipairs(paths.entries(root .. "/" .. folder)) do
      if name:find "%.md$" then pages[#pages + 1] = folder .. name end
    end
  end
  return table.concat(pages, " ")
end

local function run_page(page)
  local folder = t.file(page:gsub("%W", "_") .. ".folder")
  assert(shell.run(
    [[mkdir -p "$1/build" && tar -C "$2" --exclude=bmfuse-cache -c examples |
    tar -C "$1" -x && chmod -R u+w "$1" &&
    ln -sf "$3" "$1/build/bmfuse"]],
    folder,
    root,
    shell.program
  ).status == 0)
  return shell.run(
    [[cd "$1" && PATH=$PWD/build:$PATH PAGE=$2 bmfuse "$3/tests/docs/page.lua"]],
    folder,
    page,
    root
  )
end

for page in (os.getenv "PAGES" or all_pages()):gmatch "%S+" do
  t.case(page, function()
    local result = run_page(page == "verbs" and page or root .. "/" .. page)
    assert(result.status == 0, result.errors)
  end)
end

local function has_heading(path, anchor)
  for heading in paths.content(path):gmatch "\n#+ ([^\n]+)" do
    if heading:lower():gsub("[^%w_ -]", ""):gsub(" ", "-") == anchor then return true end
  end
end

t.case("every link leads to a file and a heading", function()
  for page in all_pages():gmatch "%S+%.md" do
    local path = root .. "/" .. page
    for file, anchor in paths.content(path):gmatch "%]%(([^%s#)]*)#?([^%s)]*)%)" do
      local target = file == "" and path or path:gsub("[^/]*$", "") .. file
      local found = paths.is_file(target) and (anchor == "" or has_heading(target, anchor))
      assert(found, ("%s: the link to %s#%s leads nowhere"):format(page, file, anchor))
    end
  end
end)

t.case("a wrong page is caught", function()
  for part, body in pairs {
    ["wrong.md:5: 'fitt' is not defined"] = "```lua\nlocal a = 1\n```\n```lua\nfitt(a)\n```",
    ["wrong.md:1: the commands failed"] = "```sh\nfalse\ntrue\n```",
    ["wrong.md:1: this block should fail"] = "```lua fails\nprint(1)\n```",
    ["wrong.md:2: unexpected symbol"] = "```lua sketch\n= 1\n```",
    ["wrong.md:4: '1 ... 3' is not in"] = "```lua\nprint(1, 2)\n```\n```text output\n1 ... 3\n```",
    ["wrong.md:4: '95.1' is not in"] = "```sh\necho 95.5\n```\n```text output\n95.1\n```",
    ["wrong.md:4: 'about 30' is not"] = "```sh\necho about 41\n```\n```text output\nabout 30\n```",
  } do
    local result = run_page(t.file("wrong.md", body))
    t.equal(result.status, 1)
    t.contains(result.errors, part)
  end
end)

t.finish()
