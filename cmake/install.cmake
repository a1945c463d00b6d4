include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/fastpdip)
set(bundled_eigen_dir ${CMAKE_INSTALL_INCLUDEDIR}/fastpdip/eigen3)

install(TARGETS fastpdip EXPORT fastpdip)
install(DIRECTORY cpp/include/fastpdip TYPE INCLUDE)
install(EXPORT fastpdip NAMESPACE fastpdip:: FILE fastpdipTargets.cmake DESTINATION ${config_dir})
install(FILES LICENSE licenses/Eigen.txt DESTINATION ${CMAKE_INSTALL_DATADIR}/licenses/fastpdip)
if(FASTPDIP_EIGEN_FETCHED)
  install(DIRECTORY "${FASTPDIP_EIGEN_INCLUDE}/" DESTINATION ${bundled_eigen_dir})
  install(FILES licenses/Eigen.txt DESTINATION ${bundled_eigen_dir} RENAME COPYING.MPL2)
endif()

configure_package_config_file(cmake/fastpdipConfig.cmake.in fastpdipConfig.cmake
  INSTALL_DESTINATION ${config_dir} PATH_VARS bundled_eigen_dir)
# A shared library's binary interface, and so its SOVERSION, changes with the minor version.
if(BUILD_SHARED_LIBS)
  write_basic_package_version_file(fastpdipConfigVersion.cmake COMPATIBILITY SameMinorVersion)
else()
  write_basic_package_version_file(fastpdipConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
endif()
install(FILES ${PROJECT_BINARY_DIR}/fastpdipConfig.cmake ${PROJECT_BINARY_DIR}/fastpdipConfigVersion.cmake
  DESTINATION ${config_dir})
