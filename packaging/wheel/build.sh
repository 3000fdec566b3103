#!/bin/sh
# Usage: build.sh PYTHON_VERSION
# Builds a manylinux wheel in build/dist, with a compiler and libraries from conda-forge.
set -eu
cd "$(dirname "$0")/../.."
version=$1
work=$PWD/build/manylinux
tools=$work/tools
python=$work/python$version
htslib=$work/htslib

# The wheel may use no more of the system than Rocky Linux 8 has: glibc 2.28, and of libstdc++
# what GCC 7 had. Later builds of oneTBB need a later libstdc++, and later compilers would need a
# second copy of the standard streams.
sh packaging/environment.sh "$tools" gxx_impl_linux-64=12 sysroot_linux-64=2.28 'tbb-devel=2021.5.0=*_1' \
    fmt mimalloc isa-l zstd zlib bzip2 liblzma-devel libdeflate xsimd cli11 \
    cmake make ninja pkg-config python auditwheel patchelf wheel
sh packaging/environment.sh "$work/runtime" libstdcxx-ng=7
sh packaging/environment.sh "$python" "python=$version" pip
"$python/bin/python" -m pip install --quiet --root-user-action=ignore scikit-build-core nanobind

# Settings from a cluster's modules or of an active environment would tie the wheel to this machine.
unset CFLAGS CPPFLAGS CXXFLAGS CMAKE_ARGS CPATH LIBRARY_PATH LD_LIBRARY_PATH
export PATH="$tools/bin:$PATH"
export CXX="$tools/bin/x86_64-conda-linux-gnu-g++"

CC=$tools/bin/x86_64-conda-linux-gnu-gcc AR=$tools/bin/x86_64-conda-linux-gnu-ar CPPFLAGS=-I$tools/include \
    sh packaging/htslib.sh "$htslib"
export PKG_CONFIG_PATH="$htslib/lib/pkgconfig"

# This stands in for libstdc++. The linker takes what it can from the old shared library, and the
# rest, such as std::filesystem, from the compiler's static one. A process thus has one C++ runtime.
# The static functions for std::terminate are hidden, or they would keep a handler of their own.
mkdir -p "$work/link"
"$tools/bin/x86_64-conda-linux-gnu-objcopy" --wildcard --localize-symbol='_ZSt*terminate*' \
    "$("$CXX" -print-file-name=libstdc++.a)" "$work/link/libstdc++.a"
echo "INPUT(\"$work/runtime/lib/libstdc++.so.6\" \"$work/link/libstdc++.a\")" > "$work/link/libstdc++.so"
export LDFLAGS="-L$work/link -Wl,--exclude-libs,libstdc++.a -Wl,-rpath-link,$tools/lib"

# The objects are kept for the next build, but not the options.
rm -rf "$work/plain" "$work/cmake/CMakeCache.txt"
CMAKE_PREFIX_PATH=$tools "$python/bin/python" -m pip wheel -v --no-deps --wheel-dir "$work/plain" . \
    --no-build-isolation --check-build-dependencies \
    --config-settings build-dir="$work/cmake" --config-settings cmake.define.SLIDESORT_BUILD_APPS=ON
LD_LIBRARY_PATH=$tools/lib "$tools/bin/python" packaging/wheel/finish.py "$work"/plain/*.whl \
    "$python" "$htslib" build/dist
