nanobind_add_module(_core NB_STATIC NOMINSIZE
  barcode_bindings.cpp cluster_bindings.cpp dedup_bindings.cpp index_bindings.cpp module.cpp
  overlap_bindings.cpp pair_bindings.cpp pair_file_bindings.cpp read_bindings.cpp
  ../support/numbers.cpp ../support/paths.cpp)
target_link_libraries(_core PRIVATE slidesort TBB::tbb fmt::fmt)
# nanobind's headers and its own source do not keep to our warnings.
get_target_property(nanobind_headers nanobind-static INTERFACE_INCLUDE_DIRECTORIES)
set_target_properties(nanobind-static PROPERTIES INTERFACE_SYSTEM_INCLUDE_DIRECTORIES "${nanobind_headers}")
set_target_properties(nanobind-static PROPERTIES UNITY_BUILD OFF)
target_compile_options(nanobind-static PRIVATE -w)
install(TARGETS _core LIBRARY DESTINATION slidesort)
