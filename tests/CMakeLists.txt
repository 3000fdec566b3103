add_library(test_main OBJECT main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest)
target_compile_definitions(test_main PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

file(GLOB kernel_sources CONFIGURE_DEPENDS kernels/*_test.cpp)
add_executable(kernel_tests ${kernel_sources})
target_link_libraries(kernel_tests PRIVATE test_main slidesort_kernels)
# The references name the public options.
target_include_directories(kernel_tests PRIVATE ${PROJECT_SOURCE_DIR}/engine/include)
add_test(NAME kernels COMMAND kernel_tests)

foreach(set avx2 avx512)
  if(TARGET slidesort_kernels_${set} AND NOT SLIDESORT_SANITIZE)
    add_test(NAME exports_${set} COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DSYMBOL=${set}_set
      -DOBJECT=$<TARGET_OBJECTS:slidesort_kernels_${set}> -P ${CMAKE_CURRENT_SOURCE_DIR}/exports_one_symbol.cmake)
  endif()
endforeach()
if(SLIDESORT_KERNELS_ONLY)
  return()
endif()

# Every other <folder>/*_test.cpp is part of engine_tests, and each such folder is one ctest.
file(GLOB engine_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(FILTER engine_sources EXCLUDE REGEX "^(allocator|kernels|release)/")
if(SLIDESORT_SANITIZE STREQUAL "thread")
  # These run the same jobs again, through the programs.
  list(FILTER engine_sources EXCLUDE REGEX "^cli/")
endif()
list(TRANSFORM engine_sources REPLACE "/.*" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)
list(REMOVE_ITEM folders data)

add_executable(engine_tests ${engine_sources})
target_link_libraries(engine_tests PRIVATE test_main slidesort slidesort_kernels TBB::tbb fmt::fmt
  PkgConfig::isal)
string(COMPARE NOTEQUAL "${SLIDESORT_SANITIZE}" "" sanitized)
target_compile_definitions(engine_tests PRIVATE
  SLIDESORT_PROGRAMS="$<TARGET_FILE_DIR:slidesort_program>" SLIDESORT_SANITIZED=$<BOOL:${sanitized}>
  SLIDESORT_CASES="${CMAKE_CURRENT_SOURCE_DIR}/cases" SLIDESORT_HAS_HTSLIB=$<BOOL:${hts_FOUND}>)
add_dependencies(engine_tests slidesort_program)
if("cli" IN_LIST folders)
  add_dependencies(engine_tests slidesort-bench)
endif()
set_target_properties(engine_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 13)
# Test code is long, and gains little from more.
target_compile_options(test_main PUBLIC -O1)

# The random searches take longest, and run as two tests side by side.
set(model_cases "every combination*,trees that are planned*")
set(pairs_filter "--test-case-exclude=${model_cases}")
# Under ThreadSanitizer these take too long, and shorter tests run the same steps.
if(SLIDESORT_SANITIZE STREQUAL "thread")
  string(APPEND pairs_filter ",all tiny strings*,long sequences and bands*,the nearest partners are exact*")
  set(io_filter "--test-case-exclude=gzip?s streams*,so do *,stored and fixed*,damage anywhere*")
endif()
add_test(NAME models COMMAND engine_tests "--test-case=${model_cases}")
foreach(folder IN LISTS folders)
  add_test(NAME ${folder} COMMAND engine_tests --source-file=*tests/${folder}/* ${${folder}_filter})
endforeach()
# Without SLIDESORT_DATA this test is skipped as a whole. With it, none of its cases can be.
add_test(NAME data COMMAND sh -c [[test -n "$SLIDESORT_DATA" || exit 77; exec "$0" "$@"]]
  $<TARGET_FILE:engine_tests> --source-file=*tests/data/* --no-skip)
set_tests_properties(data PROPERTIES SKIP_RETURN_CODE 77)
set_tests_properties(models data ${folders} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")

if(TARGET slidesort-mpi)
  add_dependencies(engine_tests slidesort-mpi)
  add_test(NAME mpi_hosts COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/mpi/hosts.sh $<TARGET_FILE_DIR:slidesort-mpi>)
  set_tests_properties(mpi_hosts PROPERTIES SKIP_RETURN_CODE 77)
else()
  set_tests_properties(mpi PROPERTIES DISABLED ON)
endif()

# A program of its own, since it replaces operator new as the programs do.
if(NOT SLIDESORT_SANITIZE)
  add_executable(allocator_tests allocator/allocator_test.cpp)
  target_link_libraries(allocator_tests PRIVATE test_main slidesort_support mimalloc)
  add_test(NAME allocator COMMAND allocator_tests)
endif()

add_subdirectory(release)

find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
add_test(NAME docs
  COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/docs/check_pages.py $<TARGET_FILE_DIR:slidesort_program>)

add_test(NAME layers COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/layers.cmake)

# For the linter. The tests of the packages build it as a user would.
add_library(whitelist_example OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/docs/examples/whitelist/main.cpp)
target_link_libraries(whitelist_example PRIVATE slidesort TBB::tbb)

add_executable(near_duplicates_example ${PROJECT_SOURCE_DIR}/docs/examples/near_duplicates/main.cpp)
target_link_libraries(near_duplicates_example PRIVATE slidesort TBB::tbb)
add_test(NAME example COMMAND sh -c [[
  test "$({ seq 15000 | sed 's/.*//'; printf 'ACGTACGTAC\nTTTTGGGGCC\nACGTACGAA\n'; } | "$0" | tail -n 3 | cut -f 2 | xargs)" = "- - 15001"]]
  $<TARGET_FILE:near_duplicates_example>)

# A fuzzer is compiled always, so that it cannot rot, but linked only with libFuzzer.
function(add_fuzzer name runs max_bytes)
  add_library(${name}_fuzz_target OBJECT fuzz/${name}_fuzz.cpp)
  target_link_libraries(${name}_fuzz_target PUBLIC slidesort TBB::tbb fmt::fmt PkgConfig::isal)
  if(SLIDESORT_BUILD_FUZZER)
    add_executable(${name}_fuzz)
    target_link_libraries(${name}_fuzz PRIVATE ${name}_fuzz_target)
    target_link_options(${name}_fuzz PRIVATE -fsanitize=fuzzer)
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/corpus/${name})
    # A valid zstd frame can reserve a window of 2 GB, which is over libFuzzer's default limit.
    add_test(NAME fuzz_${name} COMMAND ${name}_fuzz -seed=1 -runs=${runs} -max_len=${max_bytes}
      -malloc_limit_mb=4096
      ${PROJECT_BINARY_DIR}/corpus/${name} ${CMAKE_CURRENT_SOURCE_DIR}/fuzz/seeds/${name})
    # htslib reserves what a BAM header claims, and reports an error if it gets none.
    set_tests_properties(fuzz_${name} PROPERTIES ENVIRONMENT
      ASAN_OPTIONS=handle_sigill=1:allocator_may_return_null=1:max_allocation_size_mb=3000)
  endif()
endfunction()
add_fuzzer(readers 20000 400)
add_fuzzer(decoder 3000 4000)
