#!/usr/bin/env bash
# Writes include/maxrec.h from the source. With --check, fails if it is out of date instead.
set -euo pipefail
cd "$(dirname "$0")"
export LC_ALL=C

# cbindgen is pinned, since its output differs between versions, and kept apart from the user's own.
generate() {
    local tools=${CARGO_TARGET_DIR:-$PWD/../target}/tools
    CARGO_PROFILE_DEV_DEBUG=false \
        cargo install --quiet --debug --locked --root "$tools" cbindgen --version 0.29.4
    "$tools/bin/cbindgen" --quiet --config cbindgen.toml src/lib.rs >"$1"
}

# Covers the header and all that it is made from. While it holds, a check need not build cbindgen.
digest() {
    find src -name '*.rs' | sort | xargs cat cbindgen.toml generate-header.sh include/maxrec.h | sha256sum
}

fresh=$(mktemp)
trap 'rm -f "$fresh"' EXIT
case ${1:-} in
    "")
        generate "$fresh"
        cat "$fresh" >include/maxrec.h
        digest >header.sha256
        ;;
    --check)
        digest | cmp -s - header.sha256 && exit
        generate "$fresh"
        diff -u include/maxrec.h "$fresh" ||
            { echo "maxrec.h is out of date: run capi/generate-header.sh" >&2; exit 1; }
        ;;
    *) echo "usage: $0 [--check]" >&2; exit 2 ;;
esac
