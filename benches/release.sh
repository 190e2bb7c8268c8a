# shellcheck shell=bash
# Unpacks the release that the benchmarks compare with, from the git history. Source this file.
# It sets `checkout` to the root of this source tree, and `release` to the root of the release's.

commit=1b4df97
checkout=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-$checkout/benches/peers/target}")
export CARGO_TARGET_DIR
release=$CARGO_TARGET_DIR/sources/$commit

if [[ ! -d $release ]]; then
    if ! git -C "$checkout" cat-file -e "$commit^{commit}" 2>/dev/null; then
        cat >&2 <<END
$0 needs the release $commit, and $checkout has no git history that reaches it.
Use a full clone, or run \`git fetch --unshallow\`. This command races the rivals without the release:
    cargo run --release --manifest-path benches/peers/Cargo.toml
END
        exit 2
    fi
    mkdir -p "$release.partial"
    git -C "$checkout" archive "$commit" | tar -x -C "$release.partial"
    # A lock file cannot hold two local packages with the same name and version.
    sed -i -E 's/^version = ".*"/version = "0.0.0"/; /^maxrec.* = \{/s/version = "[^"]*", //' \
        "$release.partial"/{,*/}Cargo.toml
    mv "$release.partial" "$release"
fi
