add_library(slidesort STATIC)

# A unity build compiles the sources of each group of folders as one file.
function(add_group group)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  if(NOT hts_FOUND)
    list(FILTER sources EXCLUDE REGEX "/hts/[^/]+$")
  endif()
  target_sources(slidesort PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  # A source with options of its own would leave its group.
  if(CMAKE_UNITY_BUILD)
    set(sources ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/slidesort.dir/Unity/unity_${group}_cxx.cxx)
  endif()
  if(SLIDESORT_BUILD_FUZZER AND group STREQUAL "readers")
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
  elseif(SLIDESORT_SANITIZE AND group MATCHES "^(divide|reads|writers)$")
    # With a sanitizer, these would take longer to optimise than that saves the tests.
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -O0)
  endif()
endfunction()

add_group(base runtime containers sequence seed align)
add_group(search pairs)
add_group(divide divide growth pipeline)
add_group(jobs cluster overlap est)
add_group(nr nr)
add_group(reads barcodes demultiplex dedup)
add_group(readers read)
add_group(writers write rewrite origin report benchmark)

add_library(slidesort::slidesort ALIAS slidesort)
set_target_properties(slidesort PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD_MODE GROUP)
target_compile_features(slidesort PUBLIC cxx_std_20)
target_include_directories(slidesort PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_options(slidesort PRIVATE -fno-semantic-interposition)
target_compile_definitions(slidesort PRIVATE SLIDESORT_VERSION="${PROJECT_VERSION}")
target_link_libraries(slidesort PRIVATE slidesort_kernels TBB::tbb fmt::fmt Iconv::Iconv PkgConfig::isal
  PkgConfig::zstd)
if(hts_FOUND)
  target_link_libraries(slidesort PRIVATE PkgConfig::hts)
  target_compile_definitions(slidesort PRIVATE SLIDESORT_HTSLIB)
endif()

# The tests link a build that checks its invariants, so that the programs beside them keep their speed.
if(SLIDESORT_CHECK_INVARIANTS OR CMAKE_CXX_FLAGS MATCHES "-DSLIDESORT_CHECK_INVARIANTS")
  add_library(slidesort_checked ALIAS slidesort)
elseif(SLIDESORT_BUILD_TESTS)
  add_library(slidesort_checked STATIC EXCLUDE_FROM_ALL)
  foreach(property SOURCES UNITY_BUILD_MODE COMPILE_DEFINITIONS COMPILE_OPTIONS INCLUDE_DIRECTORIES
      INTERFACE_INCLUDE_DIRECTORIES LINK_LIBRARIES INTERFACE_LINK_LIBRARIES)
    get_target_property(value slidesort ${property})
    set_property(TARGET slidesort_checked PROPERTY ${property} ${value})
  endforeach()
  target_compile_definitions(slidesort_checked PUBLIC SLIDESORT_CHECK_INVARIANTS)
  # More would take longer to compile than it saves the tests.
  target_compile_options(slidesort_checked PRIVATE -O1)
endif()
