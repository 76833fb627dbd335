#!/usr/bin/env bash
# release.sh tarball|clone: builds from the tarball of `make dist`, or from a clone of the last
# commit; installs; removes the sources; and runs dp_bmf and examples/flow with what was installed.
set -euo pipefail
shopt -s extglob
root=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"

if [[ $1 == tarball ]]; then
    make -s -C "$root/build" dist
    # The pattern leaves out the portable tarball, whose name goes on after the version.
    mkdir sources && tar -xf "$root"/build/bmfuse-+([0-9.]).tar.gz -C sources --strip-components=1
    # A source file that the tarball lacks would go unnoticed until its test was run from there.
    comm -23 <(git -C "$root" ls-files | grep -vE '(^|/)\.' | sort) \
        <(cd sources && find . -type f | cut -c3- | sort) | sed 's/^/not in the tarball: /' | (! grep .)
else
    git clone --quiet "file://$root" sources
    (cd sources && autoreconf --install 2>/dev/null)
fi
mkdir sources/objects
(cd sources/objects && ../configure --quiet --prefix="$work/prefix" --disable-dependency-tracking \
    CFLAGS=-O0 && make -s -j "$(nproc)" install >/dev/null)
mv sources/examples "my examples é"
rm -rf sources

export PATH=$work/prefix/bin:$PATH
unset BMFUSE BMFUSE_PATH
cd "my examples é"
bmfuse dp_bmf data=opamp/layout.csv.xz samples=30 target=gbw \
    prior=opamp/schematic.csv.xz,opamp/previous.csv.xz | grep '^dp_bmf model of gbw'
make -s -C flow -j2 | grep '^yield'
make -C flow --question
test -s flow/out/report.html
test -s "$work/prefix/share/man/man1/bmfuse.1"
