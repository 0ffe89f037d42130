# Lets FetchContent and add_subdirectory take the whole repository. The C and C++ project is in bindings/c.
cmake_minimum_required(VERSION 3.21)
project(untunnel_repository LANGUAGES C)

option(UNTUNNEL_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(UNTUNNEL_INSTALL "Add install rules" ${PROJECT_IS_TOP_LEVEL})
if(UNTUNNEL_TESTS)
  enable_testing()
endif()
add_subdirectory(bindings/c)
