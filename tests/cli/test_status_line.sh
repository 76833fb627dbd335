#!/usr/bin/env bash
set -euo pipefail
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"
python3 "$SOURCE_DIR/tests/cli/status_line.py" "$BMFUSE"
