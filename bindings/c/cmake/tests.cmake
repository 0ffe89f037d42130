# The tests and examples, each against the static and the shared library.

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_EXTENSIONS OFF)
# An imported target's headers would count as the system's, and escape the warnings.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
if(NOT MSVC)
  add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow)
endif()

function(untunnel_test source)
  get_filename_component(name ${source} NAME_WE)
  foreach(linkage static shared)
    add_executable(${name}_${linkage} ${source})
    target_link_libraries(${name}_${linkage} PRIVATE untunnel::${linkage} ${ARGN})
    add_test(NAME ${name}_${linkage} COMMAND ${name}_${linkage})
    set_tests_properties(${name}_${linkage} PROPERTIES TIMEOUT 120)
  endforeach()
endfunction()

find_package(Threads REQUIRED)
untunnel_test(examples/minimal.c)
untunnel_test(tests/queries.c)
untunnel_test(tests/errors.c)
untunnel_test(tests/wrapper.cpp Threads::Threads)

# Programs of the first release, built with its headers, which come before today's in the search path.
foreach(source defaults.c errors.c queries.c wrapper.cpp)
  get_filename_component(name released_${source} NAME_WE)
  add_executable(${name} tests/released/${source})
  target_include_directories(${name} BEFORE PRIVATE tests/released)
  target_link_libraries(${name} PRIVATE untunnel::shared Threads::Threads)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT 120)
endforeach()

find_package(TBB QUIET)
if(TBB_FOUND)
  untunnel_test(examples/on_tbb.cpp TBB::tbb)
else()
  message(STATUS "oneTBB was not found, so its example is left out")
endif()
