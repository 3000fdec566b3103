# make: build/slidesort and build/slidesort-bench.  make demo: a small search.  make test: the tests.
# make wheel, make conda: packages that install without root.  make deb: Debian packages.
# make test-packages: the tests of the Python module and of each way to install.
BUILD_PACKAGES := g++ cmake ninja-build pkg-config libtbb-dev libxsimd-dev libmimalloc-dev \
                  libcli11-dev libfmt-dev libisal-dev libzstd-dev libhts-dev
TEST_PACKAGES := doctest-dev python3 zstd
PIP := build/venv/bin/pip --quiet --disable-pip-version-check
# The Python that the wheel and the conda package are for: that of python3, unless it is older than 3.10.
PYTHON_VERSION ?= $(or $(shell python3 -V 2> /dev/null | grep -Eo ' 3\.[1-9][0-9]' | tr -d ' '),3.12)
CONDA_TOOLS := $(CURDIR)/build/conda-build/tools
# The conda package takes htslib from bioconda if that is one of the user's channels, or else from source.
HTSLIB_FROM ?= $(if $(findstring bioconda,$(shell micromamba config list channels 2> /dev/null; \
                 conda config --show channels 2> /dev/null)),bioconda,source)

.PHONY: all demo test wheel conda-recipe conda deb test-packages clean

all:
	@sh cmake/install-packages.sh $(BUILD_PACKAGES)
	cmake --preset release --log-level=WARNING
	cmake --build build

demo: all
	build/slidesort pairs -d 2 --sorted --cigar docs/example.fa

test:
	@sh cmake/install-packages.sh $(BUILD_PACKAGES) $(TEST_PACKAGES)
	cmake --preset test --log-level=WARNING
	cmake --build build
	ctest --test-dir build --output-on-failure --timeout 900 --parallel $$(getconf _NPROCESSORS_ONLN)

wheel:
	sh packaging/wheel/build.sh $(PYTHON_VERSION)

conda-recipe:
	sh packaging/conda/write-recipe.sh

conda: conda-recipe
	@sh packaging/environment.sh "$(CONDA_TOOLS)" conda-build
	PATH="$(CONDA_TOOLS)/bin:$$PATH" $(if $(HTSLIB_SOURCE),HTSLIB_SOURCE="$$(realpath "$(HTSLIB_SOURCE)")") \
	    conda-build build/conda-recipe --python $(PYTHON_VERSION) --variants "{htslib_from: $(HTSLIB_FROM)}" \
	    --override-channels $(addprefix --channel ,conda-forge $(filter bioconda,$(HTSLIB_FROM))) \
	    --error-overlinking --no-anaconda-upload --quiet \
	    --croot build/conda-build/work --output-folder build/channel

deb: all
	@sh cmake/install-packages.sh dpkg-dev file
	cpack --config build/CPackConfig.cmake -B build

test-packages: all
	@sh cmake/install-packages.sh dpkg-dev file git python3-dev python3-venv groff-base fish zsh zstd
	python3 -m venv build/venv
	$(PIP) install --no-compile pytest numpy scipy scikit-learn pandas polars pyarrow rapidfuzz snakemake biom-format scirpy
	rm -rf build/wheel
	$(PIP) wheel --no-deps --wheel-dir build/wheel .
	$(PIP) install --no-deps --force-reinstall build/wheel/*.whl
	build/venv/bin/pytest

clean:
	rm -rf build
