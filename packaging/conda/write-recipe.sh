#!/bin/sh
# Writes the conda recipe to build/conda-recipe, with an archive of this folder as its source.
set -eu
cd "$(dirname "$0")/../.."
version=$(sed -n 's/^project(slidesort VERSION \([0-9.]*\).*/\1/p' CMakeLists.txt)
archive=$PWD/build/slidesort-$version.tar.gz
recipe=build/conda-recipe
# Unless the owner gives another, the page that Bioconda makes for the package.
home=${HOME_PAGE:-https://bioconda.github.io/recipes/slidesort/README.html}

rm -rf "$recipe"
mkdir -p "$recipe"
tar --create --gzip --file "$archive" --exclude-vcs --exclude-caches-all --exclude=__pycache__ \
    --anchored --exclude='./build*' --transform "s,^\.,slidesort-$version,S" .
cp packaging/conda/build.sh packaging/conda/conda_build_config.yaml "$recipe"
sed -e "s|@VERSION@|$version|" -e "s|@URL@|file://$archive|" -e "s|@HOME@|$home|" \
    -e "s|@SHA256@|$(sha256sum < "$archive" | cut -d ' ' -f 1)|" \
    packaging/conda/meta.yaml.in > "$recipe/meta.yaml"
