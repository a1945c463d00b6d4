#include <immintrin.h>

#include "linalg/kernels/bodies.hpp"

namespace fastpdip::detail {
namespace {

struct Octet {
  using Real = double;
  static constexpr int width = 8, registers = 32;
  __m512d v;

  static __mmask8 mask(int lanes) { return static_cast<__mmask8>((1U << lanes) - 1); }
  static Octet all(double value) { return {_mm512_set1_pd(value)}; }
  static Octet load(const double* from, int lanes) {
    return {lanes == width ? _mm512_loadu_pd(from) : _mm512_maskz_loadu_pd(mask(lanes), from)};
  }
  // Masked broadcasts, since inserts would queue at the one shuffle port.
  static Octet gather(const double* from, const int* at) {
    __m512d lanes = _mm512_set1_pd(from[at[0]]);
    for (int k = 1; k < width; ++k) {
      lanes = _mm512_mask_broadcastsd_pd(lanes, static_cast<__mmask8>(1U << k),
                                         _mm_load_sd(from + at[k]));
    }
    return {lanes};
  }
  void store(double* to, int lanes) const {
    if (lanes == width) return _mm512_storeu_pd(to, v);
    _mm512_mask_storeu_pd(to, mask(lanes), v);
  }
  friend Octet operator+(Octet a, Octet b) { return {_mm512_add_pd(a.v, b.v)}; }
  friend Octet operator-(Octet a, Octet b) { return {_mm512_sub_pd(a.v, b.v)}; }
  friend Octet operator*(Octet a, Octet b) { return {_mm512_mul_pd(a.v, b.v)}; }
  friend Octet operator/(Octet a, Octet b) { return {_mm512_div_pd(a.v, b.v)}; }
  Octet clip(Octet low, Octet high) const {
    return {_mm512_min_pd(_mm512_max_pd(v, low.v), high.v)};
  }
  Octet if_equal(Octet to, Octet yes, Octet no) const {
    return {_mm512_mask_blend_pd(_mm512_cmp_pd_mask(v, to.v, _CMP_EQ_OQ), no.v, yes.v)};
  }
  friend Octet fma(Octet a, Octet b, Octet c) { return {_mm512_fmadd_pd(a.v, b.v, c.v)}; }
  Octet peak(Octet t) const { return {_mm512_max_pd(v, _mm512_abs_pd(t.v))}; }
  double sum() const { return _mm512_reduce_add_pd(v); }
  double top() const { return _mm512_reduce_max_pd(v); }
};

struct Floats16 {
  using Real = float;
  static constexpr int width = 16, registers = 32;
  __m512 v;

  static Floats16 all(float value) { return {_mm512_set1_ps(value)}; }
  static Floats16 load(const float* from, int /*lanes*/) { return {_mm512_loadu_ps(from)}; }
  void store(float* to, int /*lanes*/) const { _mm512_storeu_ps(to, v); }
  friend Floats16 operator-(Floats16 a, Floats16 b) { return {_mm512_sub_ps(a.v, b.v)}; }
  friend Floats16 fma(Floats16 a, Floats16 b, Floats16 c) {
    return {_mm512_fmadd_ps(a.v, b.v, c.v)};
  }
};

constexpr Kernels kAvx512 = KernelBodies<Octet>::table<Floats16>("avx512");

}  // namespace

const Kernels& avx512_kernels() { return kAvx512; }

}  // namespace fastpdip::detail
