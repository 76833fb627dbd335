#!/usr/bin/env bash
# The fuzz target on its seeds and on seeded mutations of them.
set -euo pipefail
seeds=$(mktemp -d)
trap 'rm -rf "$seeds"' EXIT
"$BMFUSE" "$SOURCE_DIR/tests/fuzz/seeds.lua" folder="$seeds"
tests/fuzz/replay "$seeds"/*
