#!/usr/bin/env bash
# fuzz.sh SECONDS [SUBJECT...]: libFuzzer under the sanitizers, for each reader, the model
# loader and the deck parser. It needs clang and its runtime, and works in fuzz/ of the build folder.
set -euo pipefail
seconds=$1
shift
subjects=("$@")
(($#)) ||
    subjects=(csv whitespace hspice ade xyce ltspice ltspice_export ngspice ngspice_print raw psf spectre qspice npy stdf any model netlist)

mkdir -p fuzz/seeds
"$BMFUSE" "$SOURCE_DIR/tests/fuzz/seeds.lua" folder=fuzz/seeds
read -ra flags <<<"$(pkg-config --cflags --libs openblas lapacke gsl jansson zlib liblzma)"
clang -g -O1 -D_GNU_SOURCE -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    -I"$SOURCE_DIR/src" "$SOURCE_DIR"/src/{core,table,table/read,model,netlist}/*.c \
    "$SOURCE_DIR"/tests/fuzz/*target.c "${flags[@]}" -o fuzz/target

fuzz() {
    mkdir -p "fuzz/$1"
    if BMFUSE_FUZZ=${1#any} fuzz/target -max_total_time="$2" -max_len=4096 -timeout=20 \
        -artifact_prefix="fuzz/$1-" "fuzz/$1" fuzz/seeds >"fuzz/$1.log" 2>&1; then
        echo "$1: $(tail -n 1 "fuzz/$1.log")"
    else
        echo "$1: FAILED; see fuzz/$1.log"
        return 1
    fi
}
export -f fuzz
printf '%s\n' "${subjects[@]}" | xargs -P "${JOBS:-$(nproc)}" -I '{}' bash -c "fuzz {} $seconds"
