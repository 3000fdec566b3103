# Debian packages: slidesort, and slidesort-mpi apart from it, since that depends on Open MPI.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_PACKAGE_CONTACT "The slidesort project" CACHE STRING "The packages' maintainer")

set(CPACK_DEBIAN_MAIN_PACKAGE_NAME slidesort)
set(CPACK_DEBIAN_MAIN_DESCRIPTION "The programs, and the C++ library with its headers.")
# What a program that links the library needs.
set(CPACK_DEBIAN_MAIN_PACKAGE_SUGGESTS "libtbb-dev, libfmt-dev, libisal-dev, libzstd-dev, libhts-dev, pkg-config")
set(CPACK_DEBIAN_MPI_DESCRIPTION "Pair search and single-link clustering on several machines.")
set(CPACK_DEBIAN_MPI_PACKAGE_RECOMMENDS "openmpi-bin, slidesort")
include(CPack)
