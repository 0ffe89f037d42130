# The headers, both libraries, and the files that find_package and pkg-config read. The result can be moved.

include(CMakePackageConfigHelpers)
set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/untunnel")
if(WIN32)
  set(shared_folder "${CMAKE_INSTALL_BINDIR}")
else()
  set(shared_folder "${CMAKE_INSTALL_LIBDIR}")
endif()

install(DIRECTORY include/ TYPE INCLUDE)
install(FILES "${static_folder}/${UNTUNNEL_STATIC_FILE}" TYPE LIB)
install(PROGRAMS "${built}/${UNTUNNEL_SHARED_FILE}" DESTINATION "${shared_folder}")
if(WIN32)
  install(FILES "${built}/${UNTUNNEL_IMPORT_FILE}" TYPE LIB)
endif()

configure_package_config_file(cmake/untunnelConfig.cmake.in untunnelConfig.cmake
  INSTALL_DESTINATION "${package_folder}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR shared_folder)
write_basic_package_version_file(untunnelConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/targets.cmake "${PROJECT_BINARY_DIR}/untunnelConfig.cmake"
  "${PROJECT_BINARY_DIR}/untunnelConfigVersion.cmake" DESTINATION "${package_folder}")

file(RELATIVE_PATH headers_from_here "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM UNTUNNEL_SYSTEM_LIBRARIES PREPEND -l REGEX "^[^-]" OUTPUT_VARIABLE system_libraries)
list(JOIN system_libraries " " system_libraries)
configure_file(cmake/untunnel.pc.in untunnel.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/untunnel.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
