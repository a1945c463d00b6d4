# Instruction sets are confined to these files, which run only where the CPU has them.
include(CheckCXXSourceCompiles)

function(fastpdip_add_kernels name)
  set(source "${PROJECT_SOURCE_DIR}/cpp/src/linalg/kernels/${name}.cpp")
  target_sources(fastpdip PRIVATE "${source}")
  set_source_files_properties("${source}" PROPERTIES
    COMPILE_OPTIONS "${ARGN}" SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON)
endfunction()

fastpdip_add_kernels(portable)

check_cxx_source_compiles("
  #if !defined(__x86_64__) || defined(_MSC_VER)
  #error
  #endif
  int main() { return __builtin_cpu_supports(\"avx512vl\"); }" FASTPDIP_X86_KERNELS)
check_cxx_source_compiles("
  #include <arm_neon.h>
  int main() { return vaddvq_f64(vdupq_n_f64(0)) != 0; }" FASTPDIP_NEON_KERNELS)

if(FASTPDIP_X86_KERNELS)
  set(wide_flags -mfma -ffp-contract=fast)
  # GCC on Windows aligns the stack to 16 bytes, yet spills wide registers as if to 32 (its bug 54412).
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    list(APPEND wide_flags -Wa,-muse-unaligned-vector-move)
  endif()
  fastpdip_add_kernels(avx2 -mavx2 ${wide_flags})
  fastpdip_add_kernels(avx512 -mavx512f -mavx512vl ${wide_flags})
  target_compile_definitions(fastpdip PRIVATE FASTPDIP_X86_KERNELS)
elseif(FASTPDIP_NEON_KERNELS)
  fastpdip_add_kernels(neon)
  target_compile_definitions(fastpdip PRIVATE FASTPDIP_NEON_KERNELS)
endif()
