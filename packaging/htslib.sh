#!/bin/sh
# Usage: htslib.sh PREFIX
# Installs a static htslib in PREFIX, unless it is there already. It has no libcurl, plugins, S3 or
# GCS, so it cannot reach a network. It needs make, zlib, bzip2, liblzma and libdeflate.
#   HTSLIB_SOURCE  The archive of a release. Without it, apt fetches the system's source package.
#   HTSLIB_CFLAGS  Flags that follow CFLAGS (default: -O2). CC, AR and CPPFLAGS apply too.
set -eu
prefix=$(realpath -m "${1:?usage: htslib.sh PREFIX}")
archive=${HTSLIB_SOURCE:-}
flags=${HTSLIB_CFLAGS:--O2}

fail() {
    echo "$1 Download a release of htslib, 1.16 or later, from www.htslib.org," \
        "and set HTSLIB_SOURCE to that file: see docs/install.md." >&2
    exit 1
}

unpack() {
    mkdir -p "$2"
    tar --extract --file "$1" --directory "$2" --strip-components=1 --no-same-owner
}

# The lists are our own, so this needs no root, and the machine's stay as they are.
unpack_from_apt() {
    command -v apt-get > /dev/null || fail "There is no apt to fetch the source of htslib."
    mkdir -p "$work/sources" "$work/lists/partial"
    for list in /etc/apt/sources.list /etc/apt/sources.list.d/*.list /etc/apt/sources.list.d/*.sources; do
        [ ! -r "$list" ] || sed -e 's/^Types:.*/Types: deb-src/' -e '/^deb-src/d' -e 's/^deb\b/deb-src/' \
            "$list" > "$work/sources/${list##*/}"
    done
    # The system's hooks may empty the cache of another apt that is running.
    cat > "$work/apt.conf" << END
#clear APT::Update;
APT::Sandbox::User "$(id -un)";
Dir::Etc { SourceList "/dev/null"; SourceParts "$work/sources"; };
Dir::State { Lists "$work/lists"; Status "/dev/null"; };
Dir::Cache { pkgcache ""; srcpkgcache ""; };
END
    apt-get -qq -c "$work/apt.conf" update || echo "Could not fetch every list of sources; trying those at hand."
    unpack_package htslib "$source"
    # Debian keeps htscodecs, which is part of a release, in a package of its own.
    if [ ! -d "$source/htscodecs/htscodecs" ]; then
        unpack_package htscodecs "$source/htscodecs"
        codecs=$(cd "$work" && echo htscodecs_*.orig.tar.* | sed 's/^htscodecs_\(.*\)\.orig.*/\1/')
        echo "#define HTSCODECS_VERSION_TEXT \"$codecs\"" > "$source/htscodecs/htscodecs/version.h"
    fi
}

unpack_package() {
    (cd "$work" && apt-get -qq -c "$work/apt.conf" source --download-only --tar-only "$1") ||
        fail "apt could not fetch the source of $1."
    unpack "$work/$1"_*.orig.tar.* "$2"
}

[ -z "$archive" ] || [ -f "$archive" ] || fail "There is no file $archive."
stamp=$prefix/share/htslib/built-from
wanted="$(cat "$0" ${archive:+"$archive"} | sha256sum) $flags"
mkdir -p "$prefix"
# Two builds may share a prefix. Some network file systems have no locks.
exec 9< "$prefix"
flock 9 2> /dev/null || true
[ "$(cat "$stamp" 2> /dev/null)" != "$wanted" ] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
source=$work/htslib
if [ -n "$archive" ]; then
    unpack "$archive" "$source" || fail "Could not unpack $archive."
    [ -f "$source/hts.c" ] && [ -d "$source/htscodecs/htscodecs" ] || fail "$archive is not a whole release."
else
    unpack_from_apt
fi
cd "$source"
version=$(sh ./version.sh)
printf '1.16\n%s\n' "$version" | sort --check=quiet --version-sort || fail "htslib $version is too old."

echo "Building htslib $version into $prefix"
# Debian's archive has no configure script. Without one, the Makefile assumes libcurl and no libdeflate.
unset MAKEFLAGS
set -- --silent CC="${CC:-gcc}" AR="${AR:-ar}" RANLIB="${AR:-ar} s" CPPFLAGS="${CPPFLAGS:-}" \
    CFLAGS="${CFLAGS:-} $flags -fPIC -fvisibility=hidden" NONCONFIGURE_OBJS=
make "$@" config.h
sed -i '/HAVE_LIBCURL/d' config.h
echo '#define HAVE_LIBDEFLATE 1' >> config.h
make "$@" --jobs "${CPU_COUNT:-$(nproc)}" libhts.a

rm -f "$stamp"
install -D -m 644 -t "$prefix/lib" libhts.a
install -D -m 644 -t "$prefix/include/htslib" htslib/*.h
install -D -m 644 -t "$prefix/share/htslib/licenses/htslib" LICENSE
install -D -m 644 -t "$prefix/share/htslib/licenses/htscodecs" htscodecs/LICENSE.md
mkdir -p "$prefix/lib/pkgconfig"
cat > "$prefix/lib/pkgconfig/htslib.pc" << END
prefix=$(echo "$prefix" | sed 's/ /\\ /g')
libdir=\${prefix}/lib
includedir=\${prefix}/include

Name: htslib
Description: SAM, BAM and CRAM, without network access
Version: $version
Cflags: -I\${prefix}/include
Libs: -L\${prefix}/lib -lhts
Libs.private: -ldeflate -llzma -lbz2 -lz -lm -lpthread
END
echo "$wanted" > "$stamp"
