#!/usr/bin/env bash
# portable.sh BUILD: unpacks the tarball of `make portable` in an empty root, without libraries,
# /proc or /dev. There it must read UTF-16 and Latin-1, and fit the ordinary build's model.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$(cd "$1" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

enter=(unshare)
if ! unshare --root=/ true 2>/dev/null; then enter+=(--map-root-user); fi
if ! "${enter[@]}" --root=/ true 2>/dev/null; then
    echo "SKIP: portable: an empty root needs chroot or user namespaces, and neither is allowed here"
    exit
fi
inside() {
    env -u BMFUSE_PATH PATH="$PATH:/links" LANG=en_US.UTF-8 "${enter[@]}" --root="$work" --wd=/ "$@"
}

mkdir "my tools" links
tar -xf "$build"/bmfuse-*-linux-*.tar.gz -C "my tools" --strip-components=1
ln -s "../my tools/bin/bmfuse" links/bmfuse
test -s "my tools/share/bmfuse/methods/fuse.lua"
grep -q '^glibc=' "my tools/licences/README"
grep -q '^openblas=' "my tools/licences/README"

xz -dc "$root/examples/opamp/layout.csv.xz" | iconv -t UTF-16 >layout.csv
cp "$root/examples/opamp/schematic.csv.xz" .
fit=(fuse data=layout.csv samples=30 target=offset prior=schematic.csv.xz)
inside bmfuse "${fit[@]}" out=portable.json
"$build/bmfuse" "${fit[@]}" out=ordinary.json >/dev/null
cmp portable.json ordinary.json

printf 'I (\xb5A),\x80\n1,2\n' >latin.csv
inside links/bmfuse convert data=latin.csv out=utf8.csv
grep -Fx 'I (µA),€' utf8.csv
echo 'print(6 * 7)' | inside "/my tools/bin/bmfuse" -i | grep 42
