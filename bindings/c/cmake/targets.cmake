# Describes the libraries that cargo builds, for the build tree and for an installed package alike.

if(MSVC)
  set(UNTUNNEL_STATIC_FILE untunnel_c.lib)
  set(UNTUNNEL_IMPORT_FILE untunnel_c.dll.lib)
else()
  set(UNTUNNEL_STATIC_FILE libuntunnel_c.a)
  set(UNTUNNEL_IMPORT_FILE "")
endif()
# The system libraries are those of Rust's standard library.
if(WIN32)
  set(UNTUNNEL_SHARED_FILE untunnel_c.dll)
  set(UNTUNNEL_SYSTEM_LIBRARIES kernel32 ntdll userenv ws2_32 dbghelp)
  if(NOT MSVC)
    set(UNTUNNEL_IMPORT_FILE libuntunnel_c.dll.a)
  endif()
else()
  set(UNTUNNEL_SHARED_FILE libuntunnel_c${CMAKE_SHARED_LIBRARY_SUFFIX})
  set(UNTUNNEL_SYSTEM_LIBRARIES pthread m ${CMAKE_DL_LIBS})
endif()
set(UNTUNNEL_FILES ${UNTUNNEL_STATIC_FILE} ${UNTUNNEL_SHARED_FILE} ${UNTUNNEL_IMPORT_FILE})

# Adds untunnel::static, untunnel::shared and untunnel::untunnel, which follows BUILD_SHARED_LIBS.
function(untunnel_import headers libraries shared_libraries)
  add_library(untunnel::static STATIC IMPORTED ${ARGN})
  set_target_properties(untunnel::static PROPERTIES
    IMPORTED_LOCATION "${libraries}/${UNTUNNEL_STATIC_FILE}"
    INTERFACE_INCLUDE_DIRECTORIES "${headers}"
    INTERFACE_LINK_LIBRARIES "${UNTUNNEL_SYSTEM_LIBRARIES}")

  add_library(untunnel::shared SHARED IMPORTED ${ARGN})
  set_target_properties(untunnel::shared PROPERTIES
    IMPORTED_LOCATION "${shared_libraries}/${UNTUNNEL_SHARED_FILE}"
    INTERFACE_INCLUDE_DIRECTORIES "${headers}")
  if(WIN32)
    set_target_properties(untunnel::shared PROPERTIES IMPORTED_IMPLIB "${libraries}/${UNTUNNEL_IMPORT_FILE}")
  endif()

  add_library(untunnel::untunnel INTERFACE IMPORTED ${ARGN})
  if(BUILD_SHARED_LIBS)
    target_link_libraries(untunnel::untunnel INTERFACE untunnel::shared)
  else()
    target_link_libraries(untunnel::untunnel INTERFACE untunnel::static)
  endif()
endfunction()
