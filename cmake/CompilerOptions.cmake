set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

# Internal headers are included by their path from the top: "engine/runtime/arena.hpp".
include_directories(${PROJECT_SOURCE_DIR})

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 16)
  # GCC 16 guesses the targets of oneTBB's virtual calls, and warns about those that it guesses wrongly.
  add_compile_options(-Wno-array-bounds)
endif()
if(SLIDESORT_WERROR)
  add_compile_options(-Werror)
endif()
if(SLIDESORT_CHECK_INVARIANTS)
  add_compile_definitions(SLIDESORT_CHECK_INVARIANTS)
endif()
if(SLIDESORT_SANITIZE)
  add_compile_options(-fsanitize=${SLIDESORT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${SLIDESORT_SANITIZE})
  if(SLIDESORT_SANITIZE MATCHES "undefined" AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    # The same checks without their messages, which are slow to compile and to load.
    add_compile_options(-fsanitize-trap=undefined -fno-sanitize-trap=vptr)
  endif()
endif()
