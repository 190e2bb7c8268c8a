#!/usr/bin/env bash
# Installs libmaxrec, its header and its pkg-config file. It runs no cargo, so it can run as root.
set -euo pipefail

usage="usage: [DESTDIR=STAGE] $0 [--prefix DIR] [--libdir DIR] [--from DIR]
  --prefix  where to install (default /usr/local)
  --libdir  where the libraries go, absolute or under the prefix (default lib)
  --from    where cargo put them (default target/release)
For another target's libraries, name its binutils in LD, OBJCOPY and AR."

fail() {
    echo "$1" >&2
    exit 2
}

here=$(cd "$(dirname "$0")" && pwd)
# In a checkout the workspace is the folder above. In a package it is this one.
workspace=$here
if grep -q '^version.workspace' "$here/Cargo.toml"; then workspace=$(dirname "$here"); fi

prefix=/usr/local libdir=lib from=${CARGO_TARGET_DIR:-$workspace/target}/release
while (($#)); do
    case $1 in
        --prefix | --libdir | --from)
            [[ ${2:-} ]] || fail "$usage"
            declare "${1#--}=$2"
            shift 2
            ;;
        --prefix=?* | --libdir=?* | --from=?*) declare "${1#--}" && shift ;;
        -h | --help) echo "$usage" && exit ;;
        *) fail "$usage" ;;
    esac
done
[[ $prefix == /* ]] || prefix=$PWD/$prefix
[[ $libdir == /* ]] || libdir=$prefix/$libdir

shared=libmaxrec.so rpath=
# The macOS library is named relative to @rpath, so a program needs one to find it.
[[ -f $from/libmaxrec.dylib ]] && shared=libmaxrec.dylib rpath=" -Wl,-rpath,\${libdir}"
[[ -f $from/$shared && -f $from/libmaxrec.a ]] ||
    fail "no libmaxrec in $from: run 'cargo build --release -p maxrec-capi' first"

# Cargo's archive also defines Rust's runtime and some of libm, which would clash with another Rust
# library and replace the program's own `sqrt`. This makes one object of it, with those symbols local.
# Section groups go too, or the linker would keep another library's copy of one and drop ours.
seal() {
    local calls
    mapfile -t calls < <(grep -o 'maxrec_[a-z0-9_]*(' "$here/include/maxrec.h" | tr -d '(')
    "${LD:-ld}" -r --force-group-allocation "${calls[@]/#/--undefined=}" "$1" -o "$scratch/maxrec.o" &&
        "${OBJCOPY:-objcopy}" --wildcard --keep-global-symbol='maxrec_*' \
            --remove-section=.llvmbc --remove-section=.llvmcmd "$scratch/maxrec.o" &&
        "${AR:-ar}" rcsD "$2" "$scratch/maxrec.o"
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
static=$scratch/libmaxrec.a
if [[ $shared != *.so ]] || ! seal "$from/libmaxrec.a" "$static"; then
    echo "warning: libmaxrec.a keeps Rust's own symbols, since hiding them takes ELF and GNU binutils" >&2
    static=$from/libmaxrec.a
fi

lib=${DESTDIR:-}$libdir include=${DESTDIR:-}$prefix/include
umask 022
mkdir -p "$lib/pkgconfig" "$include"
install -m 755 "$from/$shared" "$lib"
install -m 644 "$static" "$lib"
install -m 644 "$here/include/maxrec.h" "$include"
cat >"$lib/pkgconfig/maxrec.pc" <<END
prefix=${prefix// /\\ }
libdir=${libdir// /\\ }
includedir=\${prefix}/include

Name: maxrec
Description: Fast erasure coding with maximally recoverable local codes
Version: $(sed -n '/^version = /{s/.*"\(.*\)"/\1/p;q;}' "$workspace/Cargo.toml")
Cflags: -I\${includedir}
Libs: -L\${libdir} -lmaxrec$rpath
Libs.private: -lpthread -ldl -lm
END
echo "installed libmaxrec in $lib, and maxrec.h in $include"
