-- Runs the page that PAGE names, in the working folder. test_docs.lua gives the conventions.
local log = require "bmfuse.util.log"
local paths = require "bmfuse.util.paths"
local variables = require "bmfuse.cli.repl.variables"
local verb = require "bmfuse.lang.verb"

local page = os.getenv "PAGE"
local pretty = require "bmfuse.lang.pretty"

local SET_UP = {
  "bootstrap",
  "configure",
  "%.ci/run",
  "%f[%w]git ",
  "%f[%w]sudo ",
  "make[^\n]* install",
  "make[^\n]*check",
  "make[^\n]* bench",
  "make[^\n]* conformance",
}

local function blocks_of(source)
  local blocks, open, number = {}, nil, 0
  for line in source:gmatch "([^\n]*)\n?" do
    number = number + 1
    local indent, label = line:match "^(%s*)```(.*)"
    if open and label then
      open = nil
    elseif open then
      open.code = open.code .. line:sub(open.indent + 1) .. "\n"
    elseif label then
      open = { line = number, indent = #indent, label = label .. " ", code = "" }
      blocks[#blocks + 1] = open
    end
  end
  return blocks
end

local function is_sketch(block)
  return block.label:find " sketch " or block.code:find "^%s*[-#]+ sketch\n"
end

local function save(path, content)
  local file <close> = assert(io.open(path, "wb"))
  file:write(content)
end

local function compile(block)
  local chunk, problem = variables.load(("\n"):rep(block.line) .. block.code, "@" .. page)
  return chunk or error(problem, 0)
end

local function run_lua(block)
  local chunk, printed = compile(block), {}
  if is_sketch(block) then return true, "" end
  rawset(_G, "print", function(...)
    for i = 1, select("#", ...) do
      printed[#printed + 1] = pretty.show((select(i, ...)))
    end
  end)
  log.emit = function(level, message) printed[#printed + 1] = level .. ": " .. message end
  local ok, problem = pcall(chunk)
  return ok, table.concat(printed, "\n") .. (ok and "" or "\n" .. tostring(problem))
end

local function run_shell(block)
  local parse_only = is_sketch(block)
  for _, pattern in ipairs(SET_UP) do
    parse_only = parse_only or block.code:find(pattern)
  end
  save(".block.sh", block.code)
  local pipe = assert(io.popen(("bash -e%s .block.sh 2>&1"):format(parse_only and "n" or "")))
  local printed = pipe:read "a"
  return pipe:close(), printed
end

local function fail(block, pattern, ...)
  error(("%s:%d: %s"):format(page, block.line, pattern:format(...)), 0)
end

-- Sampled figures move a little with a processor's rounding, so each has some slack.
local function find_part(flat, part, from)
  local figures = {}
  local function capture(lead, figure, slack)
    figures[#figures + 1] = { tonumber(figure), slack }
    return lead .. "(%d+%.?%d*)"
  end
  local escaped = part:gsub("%s+", " "):gsub("%p", "%%%0")
  local pattern = escaped:gsub("(%a* ?)(%d+)(%%?%.?)(%d*)", function(lead, whole, point, decimals)
    if point == "%." and decimals ~= "" then
      return capture(lead, whole .. "." .. decimals, 3.5 * 10 ^ -#decimals)
    end
    return lead == "about " and capture(lead, whole, whole / 3) .. point .. decimals or nil
  end)
  while true do
    local found = { flat:find(pattern, from) }
    if not found[1] then return nil end
    local agrees = true
    for i, figure in ipairs(figures) do
      agrees = agrees and math.abs(found[i + 2] - figure[1]) <= figure[2]
    end
    if agrees then return found[2] end
    from = found[1] + 1
  end
end

local function compare(block, printed)
  local flat, from = printed:gsub("%s+", " "), 1
  for line in block.code:gmatch "[^\n]+" do
    for part in (line .. "..."):gmatch "%s*(.-)%s*%.%.%." do
      local last = find_part(flat, part, from)
      if not last then fail(block, "'%s' is not in the output:\n%s", line, printed) end
      from = last + 1
    end
  end
end

local function run_blocks(blocks)
  local printed = ""
  for _, block in ipairs(blocks) do
    local language, file = block.label:match "^%S*", block.label:match " file=(%S+)"
    local run = language == "lua" and run_lua
      or (language == "sh" or language == "bash") and run_shell
    if file then
      if language == "lua" and not block.code:find "^#!" then compile(block) end
      save(file, block.code)
    elseif block.label:find " output " then
      compare(block, printed)
    elseif run then
      local ok
      ok, printed = run(block)
      if block.label:find " fails " then
        if ok then fail(block, "this block should fail") end
      elseif not ok then
        fail(block, "the commands failed:\n%s", printed)
      end
    end
  end
end

local function run_examples()
  local problems = {}
  for _, declaration in ipairs(verb.all) do
    local code = declaration.example or ""
    local chunk, problem =
      load(code, "=the example of " .. declaration.name, "t", setmetatable({}, { __index = _G }))
    if chunk and not is_sketch { label = "", code = code } then
      local _, ok, raised = log.capture(pcall, chunk)
      problem = not ok and tostring(raised) or nil
    end
    problems[#problems + 1] = problem
  end
  if problems[1] then error(table.concat(problems, "\n"), 0) end
end

if page == "verbs" then
  run_examples()
else
  run_blocks(blocks_of(assert(paths.content(page))))
end
