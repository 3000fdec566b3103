add_library(slidesort_support STATIC
  support/console.cpp support/faults.cpp support/memory.cpp support/numbers.cpp support/paths.cpp
  support/threads.cpp)
target_link_libraries(slidesort_support PUBLIC slidesort TBB::tbb fmt::fmt CLI11::CLI11)
if(NOT SLIDESORT_SANITIZE)
  # mimalloc replaces new, and in some builds malloc, in the whole process, so only the programs link it.
  target_link_libraries(slidesort_support PRIVATE mimalloc)
  target_compile_definitions(slidesort_support PRIVATE SLIDESORT_USE_MIMALLOC)
endif()

add_library(slidesort_commands STATIC
  slidesort/barcodes.cpp slidesort/dedup.cpp
  slidesort/classic.cpp slidesort/classic_flags.cpp slidesort/classic_forest.cpp
  slidesort/cluster.cpp slidesort/cluster_job.cpp slidesort/est.cpp slidesort/input_options.cpp
  slidesort/job.cpp slidesort/manuals.cpp slidesort/memory_cap.cpp slidesort/nr.cpp slidesort/options.cpp
  slidesort/overlap.cpp slidesort/pairs.cpp slidesort/program.cpp)
set_target_properties(slidesort_commands PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(slidesort_commands PUBLIC slidesort_support)
# Most of this code is CLI11's, which runs once and takes twice as long to compile at -O3.
set(light_optimisation $<$<CONFIG:Release>:-O1>)
if(SLIDESORT_SANITIZE)
  set(light_optimisation -O0)
endif()
target_compile_options(slidesort_commands PRIVATE ${light_optimisation})

add_executable(slidesort_program slidesort/main.cpp)
set_target_properties(slidesort_program PROPERTIES OUTPUT_NAME slidesort)
target_link_libraries(slidesort_program PRIVATE slidesort_commands)

include(GNUInstallDirs)
# Under the original programs' names, it runs the classic command.
foreach(name slidesort_v2 ssmst_v2)
  set(link $<TARGET_FILE_DIR:slidesort_program>/${name})
  add_custom_command(TARGET slidesort_program POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E create_symlink slidesort ${link})
  install(FILES ${link} TYPE BIN)
endforeach()

if(MPI_CXX_FOUND)
  add_executable(slidesort-mpi slidesort-mpi/launch.cpp slidesort-mpi/main.cpp slidesort-mpi/ranks.cpp
    slidesort-mpi/watchdog.cpp)
  target_link_libraries(slidesort-mpi PRIVATE slidesort_commands MPI::MPI_CXX)
  install(TARGETS slidesort-mpi COMPONENT mpi)
endif()

if(NOT CMAKE_CROSSCOMPILING)
  add_subdirectory(manuals)
endif()

set(bench_sources
  arguments baseline cell_timer changes check child grid heat_map html index_run index_sweep json_value kinds limits
  machine main measure page paper passed_options simulators sweeps work workload)
list(TRANSFORM bench_sources REPLACE ".+" "slidesort-bench/\\0.cpp")
add_executable(slidesort-bench ${bench_sources})
set_target_properties(slidesort-bench PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
target_compile_definitions(slidesort-bench PRIVATE SLIDESORT_HAS_HTSLIB=$<BOOL:${hts_FOUND}>)
target_link_libraries(slidesort-bench PRIVATE slidesort_commands)
target_compile_options(slidesort-bench PRIVATE ${light_optimisation})

install(TARGETS slidesort_program slidesort-bench)
