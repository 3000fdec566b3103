# What builds and tests the programs and the Python module, from conda-forge: see docs/install.md.
name: slidesort
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gxx
  - cmake
  - ninja
  - pkg-config
  - tbb-devel
  - xsimd
  - mimalloc
  - fmt
  - cli11
  - isa-l
  - libiconv
  - zstd
  # For packaging/htslib.sh, since conda-forge has no htslib.
  - make
  - bzip2
  - libdeflate
  - liblzma-devel
  - zlib
  # For slidesort-mpi.
  - openmpi
  # For the Python module.
  - python
  - pip
  - numpy
  # For the tests.
  - doctest
