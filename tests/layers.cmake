# Checks that each folder includes only from itself and from those before it in this list, and that
# the public headers include only each other and the standard library.
set(layers kernels engine/runtime engine/group engine/sequence engine/seed engine/align
  engine/pairs engine/cluster engine/overlap engine/est engine/nr
  engine/read engine/write engine/report apps/support apps/slidesort apps/slidesort-bench apps/slidesort-mpi
  apps/manuals apps/python)

set(allowed "")
foreach(layer ${layers})
  list(APPEND allowed ${layer})
  list(JOIN allowed "|" pattern)
  file(GLOB files ${SOURCE}/${layer}/*.cpp ${SOURCE}/${layer}/*.hpp)
  if(NOT files)
    message(SEND_ERROR "${layer} has no source")
  endif()
  foreach(file ${files})
    file(STRINGS ${file} includes REGEX "^#include \"")
    list(FILTER includes EXCLUDE REGEX "\"(${pattern})/")
    if(includes)
      message(SEND_ERROR "${file} depends on a later folder: ${includes}")
    endif()
  endforeach()
endforeach()

file(GLOB files ${SOURCE}/engine/include/slidesort/*)
foreach(file ${files})
  file(STRINGS ${file} includes REGEX "^#include")
  list(FILTER includes EXCLUDE REGEX "<([a-z_]+|slidesort/.*)>")
  if(includes)
    message(SEND_ERROR "${file} exposes a dependency: ${includes}")
  endif()
endforeach()
