# The public interface is tested as a host uses it.
add_executable(fastpdip_api_tests main.cpp solve_test.cpp refusal_test.cpp repeat_test.cpp
  sensitivity_test.cpp verifier_test.cpp empty_test.cpp)
add_executable(fastpdip_example ../examples/portfolio.cpp)
add_executable(fastpdip_control_loop ../examples/control_loop.cpp)
set(programs fastpdip_api_tests fastpdip_example fastpdip_control_loop)
# It replaces glibc's malloc, as a sanitizer does too.
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__GLIBC__ cstdlib FASTPDIP_HAS_GLIBC)
if(FASTPDIP_HAS_GLIBC AND NOT CMAKE_CXX_FLAGS MATCHES sanitize)
  add_executable(fastpdip_allocation_test main.cpp allocation_test.cpp)
  list(APPEND programs fastpdip_allocation_test)
endif()

# A shared library hides its internals.
if(NOT BUILD_SHARED_LIBS)
  add_executable(fastpdip_internal_tests main.cpp kernel_test.cpp factor_test.cpp thread_test.cpp
    newton_test.cpp ordering_test.cpp reduction_test.cpp method_test.cpp hessian_test.cpp
    cone_test.cpp projection_test.cpp holdings_test.cpp)
  add_executable(fastpdip_beside_eigen EXCLUDE_FROM_ALL ../benchmarks/beside_eigen.cpp)
  target_link_libraries(fastpdip_beside_eigen PRIVATE fastpdip::fastpdip)
  foreach(program fastpdip_internal_tests fastpdip_beside_eigen)
    target_include_directories(${program} PRIVATE ../src)
    target_compile_definitions(${program} PRIVATE Eigen=fastpdip_eigen EIGEN_MPL2_ONLY)
  endforeach()
  list(APPEND programs fastpdip_internal_tests)
endif()

foreach(program IN LISTS programs)
  target_link_libraries(${program} PRIVATE fastpdip::fastpdip Threads::Threads)
  set_target_properties(${program} PROPERTIES UNITY_BUILD ${FASTPDIP_UNITY_BUILD})
  target_compile_options(${program} PRIVATE $<$<CXX_COMPILER_ID:MSVC>:/bigobj>)
  add_test(NAME ${program} COMMAND ${program})
endforeach()
