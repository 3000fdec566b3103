# The guards of each release: see README.md.
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)
set(check ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/check.py)

foreach(release 0.1.0 0.2.0)
  set(folder ${CMAKE_CURRENT_SOURCE_DIR}/${release})
  add_test(NAME release-${release}-unchanged COMMAND ${check} verify ${folder})

  set(api release_${release}_api)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/api/*.cpp)
  add_executable(${api} ${sources})
  target_link_libraries(${api} PRIVATE test_main slidesort)
  target_compile_definitions(${api} PRIVATE RELEASE_FOLDER="${folder}")
  add_test(NAME release-${release}-api COMMAND ${api})
  set_tests_properties(release-${release}-api PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")

  file(GLOB case_files CONFIGURE_DEPENDS ${folder}/commands/*.txt)
  foreach(file ${case_files})
    get_filename_component(topic ${file} NAME_WLE)
    add_test(NAME release-${release}-${topic}
      COMMAND ${check} run $<TARGET_FILE_DIR:slidesort_program> ${file})
    if(topic MATCHES "^mpi" AND NOT TARGET slidesort-mpi)
      set_tests_properties(release-${release}-${topic} PROPERTIES DISABLED ON)
    endif()
  endforeach()
endforeach()
