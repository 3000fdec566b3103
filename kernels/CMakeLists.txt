add_library(slidesort_kernels STATIC dispatch.cpp)
set_target_properties(slidesort_kernels PROPERTIES POSITION_INDEPENDENT_CODE ON)

function(add_kernel_set name)
  set(target slidesort_kernels_${name})
  add_library(${target} OBJECT kernel_set.cpp)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF)
  target_link_libraries(${target} PRIVATE xsimd)
  target_compile_definitions(${target} PRIVATE
    SLIDESORT_SET_${name} SLIDESORT_SET_SYMBOL=${name}_set SLIDESORT_SET_NAME="${name}")
  # Optimised in every build type: a library function that is not inlined would be emitted with
  # these instructions, and the linker might pick that copy for everyone.
  target_compile_options(${target} PRIVATE -O2 ${ARGN})
  if(SLIDESORT_SANITIZE MATCHES "undefined")
    # A check on every pointer of the unrolled loops takes minutes to compile. ASan sees the accesses.
    target_compile_options(${target} PRIVATE -fno-sanitize=null,alignment,pointer-overflow,object-size)
  endif()
  target_sources(slidesort_kernels PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

add_kernel_set(scalar)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # dispatch.cpp tests for exactly these features.
  set(avx2 -mavx2 -mfma -mbmi -mbmi2 -mpopcnt)
  add_kernel_set(avx2 ${avx2})
  if(SLIDESORT_BUILD_AVX512)
    add_kernel_set(avx512 ${avx2} -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl)
    target_compile_definitions(slidesort_kernels PRIVATE SLIDESORT_HAS_AVX512)
  endif()
  if(SLIDESORT_BUILD_AVX512 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC 12 reports the placeholder inside its own AVX-512 intrinsics.
    target_compile_options(slidesort_kernels_avx512 PRIVATE -Wno-uninitialized -Wno-maybe-uninitialized)
  endif()
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  add_kernel_set(neon)
endif()
