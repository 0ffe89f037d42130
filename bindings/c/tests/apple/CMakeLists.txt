# Checks, on any machine, what the targets would tell CMake on macOS. Nothing is built.
cmake_minimum_required(VERSION 3.21)
project(apple NONE)

set(APPLE TRUE)
set(CMAKE_SHARED_LIBRARY_SUFFIX .dylib)
set(UNTUNNEL_HAS_GPU ON)
include(../../cmake/targets.cmake)
untunnel_import(include lib lib)

get_target_property(name untunnel::shared IMPORTED_SONAME)
get_target_property(libraries untunnel::static INTERFACE_LINK_LIBRARIES)
if(NOT name STREQUAL "@rpath/libuntunnel_c.dylib" OR NOT "-framework Metal" IN_LIST libraries)
  message(FATAL_ERROR "the shared library is named ${name}, and the static library needs ${libraries}")
endif()
