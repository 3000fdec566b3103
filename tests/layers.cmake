# Checks who may include whom, and that the library calls oneTBB from engine/runtime alone.
cmake_minimum_required(VERSION 3.21)

# A folder includes from itself and from earlier layers. Folders that share a layer do not include
# each other. A subfolder is a folder of its own.
set(library_layers
  kernels
  engine/runtime
  engine/containers
  engine/sequence
  "engine/seed engine/align"
  engine/pairs/model
  "engine/pairs/verify engine/pairs/deliver"
  engine/pairs/tree
  engine/pairs/index
  engine/pairs/scan
  engine/pairs
  engine/cluster
  "engine/overlap engine/est engine/nr engine/barcodes"

  engine/read/bytes
  engine/read/decompress
  engine/read/text
  engine/read/detect
  "engine/read/hts engine/read/build"
  engine/read/parse
  "engine/read engine/read/results engine/write"
  "engine/rewrite engine/origin engine/report"

  engine/divide/exchange
  "engine/divide/items engine/divide/output"
  "engine/divide/input engine/divide/ranges"
  engine/divide
  "engine/divide/clusters engine/growth"
  engine/pipeline
  "engine/demultiplex engine/dedup/molecules"
  engine/dedup/hts
  engine/dedup
  engine/benchmark)
# The programs see the library through its public headers, but for the benchmark. That also checks
# its results with the tests' reference.
set(program_layers
  apps/support
  apps/slidesort
  "apps/slidesort-bench apps/slidesort-mpi apps/manuals apps/python")
set(also_for_apps/slidesort-bench "engine/benchmark/benchmark\\.hpp" "tests/reference/pairs\\.hpp")

set(public_header "slidesort/[a-z_]+\\.hpp")
file(GLOB_RECURSE unchecked RELATIVE ${SOURCE} ${SOURCE}/kernels/* ${SOURCE}/engine/* ${SOURCE}/apps/*)
list(FILTER unchecked INCLUDE REGEX "\\.([ch](pp|xx)?|cc|hh|inc|ipp)$")

# Moves the sources in `folder` from `unchecked` to `files`.
macro(take_files folder)
  set(files ${unchecked})
  list(FILTER files INCLUDE REGEX "^${folder}/[^/]+$")
  list(FILTER unchecked EXCLUDE REGEX "^${folder}/[^/]+$")
  if(NOT files)
    message(SEND_ERROR "${folder} has no source")
  endif()
endmacro()

# Sets `code` to the file without its comments, and `includes` to what it includes, with the brackets.
function(read_source file)
  file(READ ${SOURCE}/${file} code)
  string(REGEX REPLACE "//[^\n]*" "" code "${code}")
  string(REGEX MATCHALL "# *include *[<\"][^>\"]+[>\"]" includes "${code}")
  list(TRANSFORM includes REPLACE "^# *include *" "")
  set(code "${code}" PARENT_SCOPE)
  set(includes "${includes}" PARENT_SCOPE)
endfunction()

function(check_file file allowed)
  read_source(${file})
  list(FILTER includes INCLUDE REGEX "^(\"|<(\\.|(kernels|engine|apps|bench|tests|slidesort)/))")
  foreach(include IN LISTS includes)
    if(NOT include MATCHES "^.(${allowed}).$" OR include MATCHES "\\.\\.")
      message(SEND_ERROR "${file} may not include ${include}")
    endif()
  endforeach()
  if(NOT file MATCHES "^(engine/runtime|apps)/" AND code MATCHES "tbb(::|/)[a-z_]*")
    message(SEND_ERROR "${file} uses oneTBB outside engine/runtime: ${CMAKE_MATCH_0}")
  endif()
endfunction()

foreach(layers library_layers program_layers)
  set(earlier "")
  foreach(layer IN LISTS ${layers})
    string(REPLACE " " ";" folders ${layer})
    foreach(folder IN LISTS folders)
      set(allowed ${earlier} "${folder}/[^/]+" ${also_for_${folder}})
      if(NOT folder STREQUAL "kernels")
        list(APPEND allowed ${public_header})
      endif()
      list(JOIN allowed "|" allowed)
      take_files(${folder})
      foreach(file IN LISTS files)
        check_file(${file} "${allowed}")
      endforeach()
    endforeach()
    list(TRANSFORM folders APPEND "/[^/]+")
    list(APPEND earlier ${folders})
  endforeach()
endforeach()

# The public headers include only each other and the standard library.
take_files(engine/include/slidesort)
foreach(file IN LISTS files)
  read_source(${file})
  list(FILTER includes EXCLUDE REGEX "^<([a-z_]+|${public_header})>$")
  if(includes)
    message(SEND_ERROR "${file} exposes a dependency: ${includes}")
  endif()
endforeach()

foreach(file IN LISTS unchecked)
  message(SEND_ERROR "${file} is in no layer: add its folder to tests/layers.cmake")
endforeach()
