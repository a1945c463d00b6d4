cmake_minimum_required(VERSION 3.21...4.0)
project(fastpdip VERSION 0.4.0 LANGUAGES CXX)

option(FASTPDIP_BUILD_TESTS "Build the C++ tests and the example" OFF)
option(FASTPDIP_INSTALL "Install the C++ package" ${PROJECT_IS_TOP_LEVEL})
option(FASTPDIP_FETCH_EIGEN "Download Eigen with pip if none is found" ON)
option(FASTPDIP_UNITY_BUILD "Compile the library in two large pieces, which is far quicker" ON)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

file(STRINGS cpp/include/fastpdip/version.hpp version_macros REGEX "^#define")
list(TRANSFORM version_macros REPLACE "^.* \"?([0-9.]+)\"?$" "\\1")
list(JOIN version_macros "." version_macros)
if(NOT version_macros STREQUAL "${PROJECT_VERSION}.${PROJECT_VERSION}")
  message(FATAL_ERROR "cpp/include/fastpdip/version.hpp must say ${PROJECT_VERSION}")
endif()

include(GNUInstallDirs)
include(cmake/eigen.cmake)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS cpp/src/*/*.cpp cpp/src/*/*/*.cpp)
list(FILTER sources EXCLUDE REGEX "/linalg/kernels/[^/]*$")  # cmake/kernels.cmake adds those
add_library(fastpdip ${sources})
add_library(fastpdip::fastpdip ALIAS fastpdip)
include(cmake/kernels.cmake)

target_compile_features(fastpdip PUBLIC cxx_std_17)
target_include_directories(fastpdip
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE cpp/src)
target_include_directories(fastpdip SYSTEM PUBLIC "$<BUILD_INTERFACE:${FASTPDIP_EIGEN_INCLUDE}>")
target_link_libraries(fastpdip PRIVATE Threads::Threads)
# Renaming Eigen's namespace keeps the linker from merging its symbols with a host's, which may have
# been built for another alignment and allocator.
target_compile_definitions(fastpdip PRIVATE
  Eigen=fastpdip_eigen EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE FASTPDIP_BUILDING)
if(BUILD_SHARED_LIBS)
  target_compile_definitions(fastpdip PUBLIC FASTPDIP_SHARED)
endif()
if(MSVC)
  # Without /permissive-, a lambda may not use a constexpr local that it does not capture.
  target_compile_options(fastpdip PRIVATE /bigobj /fp:precise /permissive-)
else()
  # The checks rely on NaN and infinity, and the compensated sums on each operation being rounded,
  # whatever a host's flags or a platform's defaults say.
  target_compile_options(fastpdip PRIVATE -fno-fast-math -fno-math-errno -fno-trapping-math -ffp-contract=off)
endif()
list(LENGTH sources count)
math(EXPR half "(${count} + 1) / 2")
set_target_properties(fastpdip PROPERTIES
  POSITION_INDEPENDENT_CODE ON
  CXX_VISIBILITY_PRESET hidden
  VISIBILITY_INLINES_HIDDEN ON
  UNITY_BUILD ${FASTPDIP_UNITY_BUILD}
  UNITY_BUILD_BATCH_SIZE ${half}
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
if(NOT FASTPDIP_UNITY_BUILD)
  target_precompile_headers(fastpdip PRIVATE <Eigen/Core> <Eigen/SparseCore> <functional> <memory>)
endif()

if(SKBUILD)
  add_subdirectory(cpp/bindings)
elseif(FASTPDIP_INSTALL)
  include(cmake/install.cmake)
endif()

if(FASTPDIP_BUILD_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()
