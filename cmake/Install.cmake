include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/slidesort)
install(TARGETS slidesort slidesort_kernels EXPORT slidesort INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY engine/include/slidesort TYPE INCLUDE)
install(EXPORT slidesort NAMESPACE slidesort:: FILE slidesortTargets.cmake DESTINATION ${package_dir})
# A program written against one release works with every later one.
write_basic_package_version_file(slidesortConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/slidesortConfig.cmake slidesortConfig.cmake @ONLY)
install(FILES cmake/Htslib.cmake ${PROJECT_BINARY_DIR}/slidesortConfig.cmake
  ${PROJECT_BINARY_DIR}/slidesortConfigVersion.cmake DESTINATION ${package_dir})

install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)
