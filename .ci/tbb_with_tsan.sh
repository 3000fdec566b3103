#!/usr/bin/env bash
# Builds oneTBB with ThreadSanitizer from Debian's source package, and installs it in the given
# folder. ThreadSanitizer cannot see how a ready-made oneTBB hands tasks from thread to thread, and
# would report each as a race.
set -euo pipefail
prefix=$(realpath -m "$1")
[ ! -e "$prefix/lib/libtbb.so" ] || exit 0
mkdir -p "$prefix/lists/partial" "$prefix/sources"
cd "$prefix"

# The source lists are our own, so that the machine's stay as they are.
sed 's/^Types: deb$/Types: deb-src/' /etc/apt/sources.list.d/debian.sources > sources/debian.sources
apt=(apt-get -qq -o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$prefix/sources"
    -o "Dir::State::Lists=$prefix/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=)
"${apt[@]}" update
"${apt[@]}" source --download-only onetbb
mkdir -p source
tar -xf onetbb_*.orig.tar.* -C source --strip-components=1

# Without its own allocator, oneTBB calls malloc, which ThreadSanitizer follows.
cmake -S source -B build -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++-19 \
    -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_FLAGS_RELEASE="-O1 -gline-tables-only -DNDEBUG" \
    -DTBB_SANITIZE=thread -DTBB_TEST=OFF -DTBB_STRICT=OFF -DTBBMALLOC_BUILD=OFF -DTBB_ENABLE_IPO=OFF \
    -DTBB_DISABLE_HWLOC_AUTOMATIC_SEARCH=ON -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_INSTALL_LIBDIR=lib
cmake --build build --target install > build/log
