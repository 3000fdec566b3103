add_executable(slidesort-microbench engine_bench.cpp index_bench.cpp kernels_bench.cpp)
target_link_libraries(slidesort-microbench PRIVATE
  slidesort slidesort_kernels TBB::tbb fmt::fmt benchmark::benchmark benchmark::benchmark_main)
if(edlib_FOUND)
  target_link_libraries(slidesort-microbench PRIVATE PkgConfig::edlib)
  target_compile_definitions(slidesort-microbench PRIVATE SLIDESORT_HAVE_EDLIB)
endif()

add_executable(many-reads many_reads.cpp)
