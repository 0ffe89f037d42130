# A user's project. It takes untunnel from the checkout at UNTUNNEL_SOURCE if that is set, and otherwise as installed.
cmake_minimum_required(VERSION 3.21)
project(consumer C)

if(UNTUNNEL_SOURCE)
  add_subdirectory("${UNTUNNEL_SOURCE}/bindings/c" untunnel)
else()
  find_package(untunnel 0.1 REQUIRED)
endif()
add_executable(minimal minimal.c)
target_link_libraries(minimal PRIVATE untunnel::untunnel)
