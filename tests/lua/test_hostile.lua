-- Whatever a recipe passes, to a verb or straight to a binding, the process must live.
local f = require "fixtures"
local log = require "bmfuse.util.log"
local t = require "testing"
local value = require "bmfuse.lang.value"
local verb = require "bmfuse.lang.verb"

-- The examples and their spoiled calls write files, so the test runs again in a scratch folder.
if not os.getenv "HOSTILE_IN_SCRATCH" then
  local shell = dofile(beside "../cli/shell.lua")
  t.case("the process lives through every call", function()
    local again = 'HOSTILE_IN_SCRATCH=1 "$BMFUSE" "$1/tests/lua/test_hostile.lua"'
    local result = shell.run(again, shell.root)
    assert(result.status == 0, result.output .. result.errors)
    t.contains(result.output, "1 passed, 0 failed")
  end)
  return t.finish()
end

-- Those that touch files or processes have their own tests.
local SPARED = {
  write = true,
  save = true,
  write_file = true,
  export = true,
  report = true,
  simulate = true,
  read = true,
  load = true,
  glob = true,
  threads = true,
  params = true,
  help = true,
}
local NATIVE = {
  "baseline",
  "checks",
  "core",
  "dies",
  "evidence",
  "graph",
  "json",
  "marks",
  "model",
  "moments",
  "netlist",
  "pairing",
  "plan",
  "read",
  "samples",
  "shape",
  "steering",
  "study",
  "table",
  "terms",
}
-- These sample a curved model at length when the call is still valid, so they get fewer rounds.
local COSTLY = {
  best_failure = true,
  contributions = true,
  failure = true,
  limit = true,
  outline = true,
  sizing = true,
}

local loop = {}
loop[1], loop.self = loop, loop
local ODD = {
  false,
  true,
  0,
  -1,
  1,
  2,
  3,
  0.5,
  1e308,
  1e-320,
  0 / 0,
  math.huge,
  math.maxinteger,
  math.mininteger,
  "",
  "y",
  "x01",
  "*",
  "%",
  "a\0b",
  "\255",
  {},
  { 0 },
  { 0 / 0 },
  { 1e308, 1e308 },
  { {} },
  { "y", "y" },
  loop,
  print,
  io.stdout,
}

local recorded = {}

-- Notes the calls that the verbs' own examples make, which then serve as the ones to spoil.
local function record(holder, name)
  local original = holder[name]
  if SPARED[name] or type(original) ~= "function" then return end
  local seen = 0
  holder[name] = function(...)
    seen = seen + 1
    if seen <= 3 or seen % 10 == 0 and seen <= 60 then
      recorded[#recorded + 1] = { original, table.pack(...), name }
    end
    return original(...)
  end
end

for _, module in ipairs(NATIVE) do
  for name in pairs(require("bmfuse.native." .. module)) do
    record(require("bmfuse.native." .. module), name)
  end
end
local globals = setmetatable({ print = tostring }, { __index = _G })
for name, member in pairs(verb.public) do
  globals[name] = member
  record(globals, name)
  for inner in pairs(type(member) == "table" and member or {}) do
    record(member, inner)
  end
end
for _, class in pairs(value.classes) do
  for name in pairs(class.methods) do
    record(class.methods, name)
  end
end
for _, declaration in ipairs(verb.all) do
  local code = declaration.example or ""
  if not (SPARED[declaration.name:match "[%w_]+$"] or code:find "sketch" or code:find ":save") then
    log.capture(load(code, "=example", "t", globals))
  end
end

local calls = table.move(recorded, 1, #recorded, 1, {})
local rows = f.rows(3, 2, t.normal)
for _, call in ipairs(calls) do
  for i = 1, call[2].n do
    local kind = value.kind(call[2][i])
    if (kind == "userdata" or value.classes[kind]) and math.random(12) == 1 then
      ODD[#ODD + 1] = call[2][i]
    end
  end
end
table.move({ rows, rows:head(0), rows:with { y = 1e300 } }, 1, 3, #ODD + 1, ODD)

-- A copy with one member, at any depth, replaced or gone.
local function spoiled(given, depth)
  if value.kind(given) ~= "table" or depth > 0 and math.random(4) == 1 or depth > 4 then
    return ODD[math.random(#ODD + 4)]
  end
  local copy, keys = setmetatable({}, getmetatable(given)), {}
  for key, member in pairs(given) do
    copy[key], keys[#keys + 1] = member, (depth > 0 or key ~= "n") and key or nil
  end
  local key = keys[math.random(#keys + (depth > 0 and 1 or 0) + (#keys == 0 and 1 or 0))]
    or #copy + 1
  copy[key] = spoiled(copy[key], depth + 1)
  return copy
end

t.case("spoiled calls end in a result or a message", function()
  local refused = 0
  for _, call in ipairs(calls) do
    for _ = 1, tonumber(os.getenv "HOSTILE_ROUNDS" or COSTLY[call[3]] and 5 or 20) do
      local arguments = spoiled(call[2], 0)
      local _, ok, problem =
        log.capture(pcall, call[1], table.unpack(arguments, 1, math.max(arguments.n, 1)))
      assert(ok or type(problem) == "string", call[3])
      refused = refused + (ok and 0 or 1)
    end
  end
  t.below(5 * #calls, refused)
  t.below(300, #calls)
end)

t.finish()
