# Sets FASTPDIP_EIGEN_INCLUDE: the host project's Eigen, else an installed one, else the pinned one
# from PyPI, in which case FASTPDIP_EIGEN_FETCHED is set too.

if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
      "import importlib.metadata as m; print(m.distribution('cmeel-eigen').locate_file('cmeel.prefix'))"
    OUTPUT_VARIABLE eigen_prefix OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  file(TO_CMAKE_PATH "${eigen_prefix}" eigen_prefix)
  list(PREPEND CMAKE_PREFIX_PATH "${eigen_prefix}")
endif()

if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 CONFIG QUIET)
  if(Eigen3_FOUND AND Eigen3_VERSION VERSION_LESS 3.4)
    set(eigen_too_old ON)
  endif()
endif()

if(TARGET Eigen3::Eigen AND NOT eigen_too_old)
  set(FASTPDIP_EIGEN_INCLUDE "$<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>")
  return()
endif()

if(NOT FASTPDIP_FETCH_EIGEN)
  message(FATAL_ERROR
    "fastpdip needs Eigen 3.4 or later, and FASTPDIP_FETCH_EIGEN is off. Install it, or set Eigen3_DIR.")
endif()

set(FASTPDIP_EIGEN_FETCHED ON)
set(FASTPDIP_EIGEN_INCLUDE "${PROJECT_BINARY_DIR}/eigen/cmeel.prefix/include/eigen3")
if(NOT EXISTS "${FASTPDIP_EIGEN_INCLUDE}/Eigen/Core")
  find_program(FASTPDIP_PYTHON NAMES python3 python)
  message(STATUS "fastpdip: fetching Eigen with pip")
  execute_process(
    COMMAND "${FASTPDIP_PYTHON}" -m pip install --quiet --no-deps --target "${PROJECT_BINARY_DIR}/eigen"
      --only-binary :all: --require-hashes --requirement "${CMAKE_CURRENT_LIST_DIR}/eigen-requirements.txt"
    RESULT_VARIABLE pip_failed OUTPUT_VARIABLE pip_log ERROR_VARIABLE pip_log)
  if(pip_failed)
    message(FATAL_ERROR
      "fastpdip needs Eigen 3.4 or later. Install it, or set Eigen3_DIR; fetching it with pip failed:\n${pip_log}")
  endif()
endif()
