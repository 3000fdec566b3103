#!/bin/bash
set -euo pipefail

if [ "$htslib_from" = source ]; then
    htslib=${HTSLIB_PREFIX:-$SRC_DIR/htslib}
    sh packaging/htslib.sh "$htslib"
    cp -r "$htslib/share/htslib/licenses" linked-licenses
    export PKG_CONFIG_PATH=$htslib/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
fi
pkg-config --print-errors --exists htslib
"$PYTHON" packaging/licences.py linked-licenses "$PREFIX" "$PREFIX"

export CMAKE_GENERATOR=Ninja CMAKE_BUILD_PARALLEL_LEVEL=$CPU_COUNT
"$PYTHON" -m pip install -v --no-deps --no-build-isolation . \
    --config-settings build-dir=build --config-settings cmake.define.SLIDESORT_BUILD_APPS=ON

# From the same objects: the other programs, the man page and the completions.
cmake --build build --target slidesort-bench write_manuals
cmake --install build --prefix "$PREFIX" --component main --strip
