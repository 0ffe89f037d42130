# A script that turns cargo's archive INPUT into an archive OUTPUT in which only the functions of HEADER are global.
#
# Cargo's archive exports all of Rust's runtime, and its own cbrt, sqrt and fmod, which would replace the host's.
# Its objects refer to each other by those names, so they are first joined into one object.
cmake_minimum_required(VERSION 3.21)

file(STRINGS "${HEADER}" declarations REGEX "^[a-z].*[ *]ut[A-Za-z_]+\\(")
string(REGEX MATCHALL "ut[A-Za-z_]+\\(" names "${declarations}")
list(TRANSFORM names REPLACE "\\(" "")
if(FOR_APPLE)
  list(TRANSFORM names PREPEND _)
endif()
list(TRANSFORM names PREPEND "-u;" OUTPUT_VARIABLE wanted)
list(JOIN names "\n" lines)
set(name_list "${OUTPUT}.names")
set(object "${OUTPUT}.o")
file(WRITE "${name_list}" "${lines}\n")
file(REMOVE "${OUTPUT}")

if(FOR_APPLE)
  set(architecture "")
  if(TARGET_NAME MATCHES "^([^-]+)-")
    string(REPLACE aarch64 arm64 architecture "-arch;${CMAKE_MATCH_1}")
  endif()
  execute_process(COMMAND "${COMPILER}" ${architecture} -r -nostdlib ${wanted} "-Wl,-exported_symbols_list,${name_list}"
    "${INPUT}" -o "${object}" COMMAND_ERROR_IS_FATAL ANY)
else()
  execute_process(COMMAND "${LINKER}" -r ${wanted} "${INPUT}" -o "${object}" COMMAND_ERROR_IS_FATAL ANY)
  # A linker keeps one section group of each name, and so would drop ours or another Rust library's. The embedded
  # bitcode still has the global names.
  execute_process(COMMAND "${OBJCOPY}" "--keep-global-symbols=${name_list}" --remove-section=.group
    --remove-section=.llvmbc --remove-section=.llvmcmd "${object}" COMMAND_ERROR_IS_FATAL ANY)
endif()
execute_process(COMMAND "${AR}" rcs "${OUTPUT}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
file(REMOVE "${object}" "${name_list}")
