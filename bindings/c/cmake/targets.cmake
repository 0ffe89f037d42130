# Describes the libraries that cargo builds, for the build tree and for an installed package alike.
# UNTUNNEL_HAS_GPU says whether they hold the GPU broad phase.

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
  set(UNTUNNEL_SYSTEM_LIBRARIES m ${CMAKE_DL_LIBS})
  if(NOT ANDROID)
    list(PREPEND UNTUNNEL_SYSTEM_LIBRARIES pthread)
  endif()
endif()
if(APPLE AND UNTUNNEL_HAS_GPU)
  list(APPEND UNTUNNEL_SYSTEM_LIBRARIES objc "-framework Metal" "-framework QuartzCore" "-framework CoreGraphics"
    "-framework Foundation" "-framework CoreFoundation")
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
  elseif(APPLE)
    # CMake gives a program an rpath only if it knows that the library's name asks for one.
    set_target_properties(untunnel::shared PROPERTIES IMPORTED_SONAME "@rpath/${UNTUNNEL_SHARED_FILE}")
  else()
    set_target_properties(untunnel::shared PROPERTIES IMPORTED_SONAME "${UNTUNNEL_SHARED_FILE}")
  endif()

  add_library(untunnel::untunnel INTERFACE IMPORTED ${ARGN})
  if(BUILD_SHARED_LIBS)
    target_link_libraries(untunnel::untunnel INTERFACE untunnel::shared)
  else()
    target_link_libraries(untunnel::untunnel INTERFACE untunnel::static)
  endif()
endfunction()
