# Sets hts_FOUND, and if so defines PkgConfig::hts. The installed package includes this file too.
pkg_check_modules(hts IMPORTED_TARGET htslib>=1.16)
# By its path, since a build for conda searches no folder outside its environment.
if(hts_FOUND AND EXISTS "${hts_LIBDIR}/libhts.a" AND NOT EXISTS "${hts_LIBDIR}/libhts.so")
  # A static htslib needs its private libraries. Its symbols are hidden, since the process may hold
  # another htslib, such as pysam's.
  list(REMOVE_ITEM hts_STATIC_LIBRARIES hts)
  set_target_properties(PkgConfig::hts PROPERTIES
    INTERFACE_LINK_LIBRARIES "${hts_LIBDIR}/libhts.a;${hts_STATIC_LIBRARIES};-Wl,--exclude-libs,libhts.a"
    INTERFACE_LINK_DIRECTORIES "${hts_STATIC_LIBRARY_DIRS}")
endif()
