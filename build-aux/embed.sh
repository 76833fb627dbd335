#!/bin/sh
# Writes the C file that builds the Lua sources and the list of bindings into the program.
# Usage: embed.sh SOURCE_DIR 'BINDING...' LUA_FILE...
set -eu
source_dir=$1
bindings=$2
shift 2

echo '#include "bind/embedded.h"'
number=0
for file in "$@"; do
    test -r "$source_dir/$file"
    number=$((number + 1))
    echo "static const unsigned char source_${number}[] = {"
    od -An -v -tu1 "$source_dir/$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '};'
done

echo 'const bmf_embedded_source bmf_embedded_sources[] = {'
number=0
for file in "$@"; do
    number=$((number + 1))
    module=$(echo "$file" | sed 's|^lua/||; s|\.lua$||; s|/|.|g')
    echo "{\"$module\", source_$number, sizeof source_$number},"
done
echo '{0, 0, 0}};'

for name in $bindings; do
    echo "int bmf_open_$name(lua_State *L);"
done
echo 'const luaL_Reg bmf_embedded_bindings[] = {'
for name in $bindings; do
    echo "{\"bmfuse.native.$name\", bmf_open_$name},"
done
echo '{0, 0}};'
