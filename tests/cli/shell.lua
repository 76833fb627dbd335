-- Runs commands for the tests, and hands back all that they did.
local system = require "bmfuse.native.system"
local t = require "testing"

local shell =
  { program = system.real_path "/proc/self/exe", root = system.real_path(beside "../..") }

function shell.quote(word) return "'" .. word:gsub("'", [['\'']]) .. "'" end

-- Runs a bash script in the tests' folder, with the further arguments as $1, $2 ...
-- and the program as $BMFUSE.
function shell.run(script, ...)
  local words = { script, "bash", ... }
  for i, word in ipairs(words) do
    words[i] = shell.quote(word)
  end
  local command = "cd %s && unset MAKEFLAGS MAKELEVEL && BMFUSE=%s bash -c %s </dev/null 2>.errors"
  local pipe = assert(
    io.popen(
      command:format(shell.quote(t.file ""), shell.quote(shell.program), table.concat(words, " "))
    )
  )
  local output = pipe:read "a"
  local _, how, code = pipe:close()
  return {
    output = output,
    errors = t.content(t.file ".errors"),
    status = how == "signal" and 128 + code or code,
  }
end

function shell.bmfuse(...) return shell.run('"$BMFUSE" "$@"', ...) end

-- The output of a run that must succeed.
function shell.output(result)
  if result.status ~= 0 then error(("status %d: %s"):format(result.status, result.errors), 2) end
  return result.output
end

-- The run must end with the status, and say each of the parts on standard error.
function shell.refused(result, status, ...)
  if result.status ~= status then
    error(("expected status %d, got %d: %s"):format(status, result.status, result.errors), 2)
  end
  for _, part in ipairs { ... } do
    t.contains(result.errors, part)
  end
end

return shell
