cmake_minimum_required(VERSION 3.21)

file(STRINGS "${CMAKE_CURRENT_LIST_DIR}/../../Cargo.toml" version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(untunnel VERSION ${version} LANGUAGES C)

option(UNTUNNEL_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(UNTUNNEL_INSTALL "Add install rules" ${PROJECT_IS_TOP_LEVEL})
option(UNTUNNEL_GPU "Build the GPU broad phase" OFF)
set(UNTUNNEL_CARGO_PROFILE release CACHE STRING "release, whatever the build type, or dev to debug the library itself")
set(UNTUNNEL_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

include(GNUInstallDirs)
include(cmake/targets.cmake)
find_program(UNTUNNEL_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)

string(REGEX REPLACE "^dev$" debug profile_folder "${UNTUNNEL_CARGO_PROFILE}")
set(built "${UNTUNNEL_CARGO_TARGET_DIR}/${profile_folder}")
list(TRANSFORM UNTUNNEL_FILES PREPEND "${built}/" OUTPUT_VARIABLE built_files)

# It runs in every build, and cargo decides what is out of date.
add_custom_target(untunnel_cargo ALL
  COMMAND "${UNTUNNEL_CARGO}" build --locked --package untunnel-c --profile ${UNTUNNEL_CARGO_PROFILE}
    --target-dir "${UNTUNNEL_CARGO_TARGET_DIR}" "--features=$<$<BOOL:${UNTUNNEL_GPU}>:gpu>"
  BYPRODUCTS ${built_files}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)
untunnel_import("${PROJECT_SOURCE_DIR}/include" "${built}" "${built}" GLOBAL)
add_dependencies(untunnel::static untunnel_cargo)
add_dependencies(untunnel::shared untunnel_cargo)

if(UNTUNNEL_INSTALL)
  include(cmake/install.cmake)
endif()

if(UNTUNNEL_TESTS)
  enable_language(CXX)
  enable_testing()
  include(cmake/tests.cmake)
endif()
