#!/usr/bin/env bash
# What the declarations generate, and the module for a stock Lua.
set -euxo pipefail

"$BMFUSE" "$SOURCE_DIR/build-aux/manual/reference.lua" | diff "$SOURCE_DIR/docs/reference.md" - ||
    { echo "run 'make reference'" && exit 1; }

test -z "$(groff -k -man -ww -z bmfuse.1 2>&1)"
grep -q 'prior=FILE' bmfuse.1
grep -q '^function fit.fuse(options) end' definitions.lua
"$BMFUSE" -e 'assert(loadfile "definitions.lua")'

# A module built with a sanitizer cannot load into an interpreter without it.
if [[ $(ldd .libs/bmfuse.so) != *asan* ]]; then
    LUA_CPATH='.libs/?.so' lua5.4 -e '
        local before = 0
        for _ in pairs(_G) do before = before + 1 end
        local b = require "bmfuse"
        local rows = b.samples { x = { 1, 2, 3 }, y = { 3, 5, 7 } }
        local model = b.fit.ols { data = rows, target = "y", basis = b.basis.linear { "x" } }
        assert(math.abs(model:coefficients().x - 2) < 1e-12)
        for _ in pairs(_G) do before = before - 1 end
        assert(before == 0 and getmetatable(_G) == nil)'
fi
