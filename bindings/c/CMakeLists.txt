cmake_minimum_required(VERSION 3.21)

file(STRINGS "${CMAKE_CURRENT_LIST_DIR}/../../Cargo.toml" version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(untunnel VERSION ${version} LANGUAGES C)

option(UNTUNNEL_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(UNTUNNEL_INSTALL "Add install rules" ${PROJECT_IS_TOP_LEVEL})
option(UNTUNNEL_GPU "Build the GPU broad phase" OFF)
set(UNTUNNEL_CARGO_PROFILE release CACHE STRING "release, whatever the build type, or dev to debug the library itself")
set(UNTUNNEL_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")
set(UNTUNNEL_CARGO_TARGET "$ENV{CARGO_BUILD_TARGET}" CACHE STRING "Rust's name of the target, if not the toolchain's")

include(GNUInstallDirs)
set(UNTUNNEL_HAS_GPU ${UNTUNNEL_GPU})
include(cmake/targets.cmake)
include(cmake/cross.cmake)
find_program(UNTUNNEL_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)

string(REGEX REPLACE "^dev$" debug profile_folder "${UNTUNNEL_CARGO_PROFILE}")
cmake_path(APPEND UNTUNNEL_CARGO_TARGET_DIR ${rust_target} ${profile_folder} OUTPUT_VARIABLE built)
list(TRANSFORM UNTUNNEL_FILES PREPEND "${built}/" OUTPUT_VARIABLE built_files)

# It runs in every build, and cargo decides what is out of date.
add_custom_target(untunnel_cargo ALL
  COMMAND "${UNTUNNEL_CARGO}" rustc --lib --locked --package untunnel-c --profile ${UNTUNNEL_CARGO_PROFILE}
    --target-dir "${UNTUNNEL_CARGO_TARGET_DIR}" "--features=$<$<BOOL:${UNTUNNEL_GPU}>:gpu>" ${cross_arguments}
  BYPRODUCTS ${built_files}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

# Windows has no linker that joins objects into one, so there the static library is cargo's own.
if(WIN32)
  set(static_folder "${built}")
  add_custom_target(untunnel_archive)
else()
  set(static_folder "${PROJECT_BINARY_DIR}")
  add_custom_command(OUTPUT "${static_folder}/${UNTUNNEL_STATIC_FILE}"
    COMMAND "${CMAKE_COMMAND}" "-DINPUT=${built}/${UNTUNNEL_STATIC_FILE}" "-DOUTPUT=${static_folder}/${UNTUNNEL_STATIC_FILE}"
      "-DHEADER=${PROJECT_SOURCE_DIR}/include/untunnel.h" "-DFOR_APPLE=${APPLE}" "-DTARGET_NAME=${rust_target}"
      "-DCOMPILER=${CMAKE_C_COMPILER}" "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DAR=${CMAKE_AR}"
      -P "${PROJECT_SOURCE_DIR}/cmake/localize.cmake"
    DEPENDS "${built}/${UNTUNNEL_STATIC_FILE}" cmake/localize.cmake include/untunnel.h
    VERBATIM)
  add_custom_target(untunnel_archive ALL DEPENDS "${static_folder}/${UNTUNNEL_STATIC_FILE}")
endif()
add_dependencies(untunnel_archive untunnel_cargo)

untunnel_import("${PROJECT_SOURCE_DIR}/include" "${static_folder}" "${built}" GLOBAL)
add_dependencies(untunnel::static untunnel_archive)
add_dependencies(untunnel::shared untunnel_cargo)

if(UNTUNNEL_INSTALL)
  include(cmake/install.cmake)
endif()

if(UNTUNNEL_TESTS)
  enable_language(CXX)
  enable_testing()
  include(cmake/tests.cmake)
endif()
