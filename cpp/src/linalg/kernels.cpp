#include "linalg/kernels.hpp"

namespace fastpdip::detail {

const Kernels* kernel_variant(int index) {
  if (index == 0) return &portable_kernels();
#if defined(FASTPDIP_X86_KERNELS)
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (index == 1 && avx2) return &avx2_kernels();
  if (index == 2 && avx2 && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("avx512vl")) {
    return &avx512_kernels();
  }
#elif defined(FASTPDIP_NEON_KERNELS)
  if (index == 1) return &neon_kernels();
#endif
  return nullptr;
}

const Kernels& kernels() {
  static const Kernels* const fastest = [] {
    int index = 0;
    while (kernel_variant(index + 1) != nullptr) ++index;
    return kernel_variant(index);
  }();
  return *fastest;
}

}  // namespace fastpdip::detail
