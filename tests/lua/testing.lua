-- A small harness: t.case runs one test, and t.finish ends the file with its verdict.
local log = require "bmfuse.util.log"

local t = {}
local passed, failed = 0, 0
local folder

function t.case(name, body)
  local _, ok, problem = log.capture(xpcall, body, debug.traceback)
  if ok then
    passed = passed + 1
  else
    failed = failed + 1
  end
  print(ok and "ok - " .. name or ("not ok - %s\n%s"):format(name, problem))
end

function t.finish()
  if folder then os.execute(("rm -rf '%s'"):format(folder)) end
  print(("%d passed, %d failed"):format(passed, failed))
  if failed > 0 or passed == 0 then error("tests failed", 0) end
end

local function expect(holds, pattern, ...)
  if not holds then error(pattern:format(...), 3) end
end

function t.equal(actual, expected)
  expect(actual == expected, "expected %s, got %s", expected, actual)
end

-- Numbers, or arrays of them, within an absolute tolerance.
function t.near(actual, expected, tolerance)
  if type(expected) == "number" then
    actual, expected = { actual }, { expected }
  end
  expect(#actual == #expected, "expected %d values, got %d", #expected, #actual)
  for i, wanted in ipairs(expected) do
    expect(
      math.abs(actual[i] - wanted) <= tolerance,
      "value %d: expected %.15g within %g, got %.15g",
      i,
      wanted,
      tolerance,
      actual[i]
    )
  end
end

function t.below(got, limit) expect(got < limit, "expected below %s, got %s", limit, got) end

function t.contains(whole, part)
  expect(tostring(whole):find(part, 1, true), "expected '%s' in:\n%s", part, whole)
end

-- The action must fail at a line of a test file, with each of the parts in its message.
function t.fails(action, ...)
  local ok, message = pcall(action)
  expect(not ok, "expected an error")
  expect(message:find "^[^\n]-%.lua:%d+: ", "expected a file and line in: %s", message)
  for _, part in ipairs { ... } do
    expect(message:find(part, 1, true), "expected '%s' in: %s", part, message)
  end
end

-- The notes and warnings of an action as one text, then its results.
function t.messages(action)
  local results = table.pack(log.capture(action))
  local lines = {}
  for i, entry in ipairs(results[1]) do
    lines[i] = entry.level .. ": " .. entry.message
  end
  return table.concat(lines, "\n"), table.unpack(results, 2, results.n)
end

-- A path in a folder that t.finish removes. With content, the file is written too.
function t.file(name, content)
  if not folder then
    local pipe <close> = assert(io.popen "mktemp -d")
    folder = pipe:read "l"
  end
  local path = folder .. "/" .. name
  if content then
    local file <close> = assert(io.open(path, "wb"))
    file:write(content)
  end
  return path
end

function t.content(path)
  local file <close> = assert(io.open(path, "rb"))
  return file:read "a"
end

-- A standard normal draw from math.random; seed that first.
function t.normal()
  return math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
end

return t
