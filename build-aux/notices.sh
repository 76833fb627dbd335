#!/usr/bin/env bash
# notices.sh MAP FOLDER: collects the licence of each system library that a linker's map names.
set -euo pipefail
map=$1 folder=$2
if ! command -v dpkg-query >/dev/null; then
    echo "make portable takes the libraries' licences from dpkg; run it on Debian or Ubuntu" >&2
    exit 1
fi
mkdir -p "$folder"
cat >"$folder/README" <<'END'
bin/bmfuse is under the GNU GPL, version 3 or later (../COPYING). It holds the libraries below,
unchanged, and each one's notice is in this folder. Whoever passes the program on must also offer
the sources of bmfuse and of these libraries. `apt-get source NAME=VERSION` fetches a library's, and
`make portable` in bmfuse's sources links the program again, with other versions if you wish.

END
mapfile -t archives < <(sed -n 's|^LOAD \(/.*\.a\)$|\1|p' "$map" | xargs -d '\n' realpath | sort -u)
# With a merged /usr, dpkg may know a file by either of its paths.
owners=$(dpkg-query -S "${archives[@]}" "${archives[@]#/usr}" 2>/dev/null || true)
for archive in "${archives[@]}"; do
    package=$(grep -F -m1 "${archive#/usr}" <<<"$owners" | cut -d: -f1) || {
        echo "no package owns $archive, so its licence is unknown" >&2
        exit 1
    }
    cp "/usr/share/doc/$package/copyright" "$folder/$package.txt"
    # shellcheck disable=SC2016 # the fields are dpkg's
    dpkg-query -W -f '${source:Package}=${source:Version} (${Package}.txt)\n' "$package"
done | sort -u >>"$folder/README"
# The notices refer to these texts.
cp -RL /usr/share/common-licenses "$folder"
