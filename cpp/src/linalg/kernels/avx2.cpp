#include <immintrin.h>

#include "linalg/kernels/bodies.hpp"

namespace fastpdip::detail {
namespace {

struct Quad {
  using Real = double;
  static constexpr int width = 4, registers = 16;
  __m256d v;

  static __m256i mask(int lanes) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(lanes), _mm256_setr_epi64x(0, 1, 2, 3));
  }
  static Quad all(double value) { return {_mm256_set1_pd(value)}; }
  static Quad load(const double* from, int lanes) {
    return {lanes == width ? _mm256_loadu_pd(from) : _mm256_maskload_pd(from, mask(lanes))};
  }
  static Quad gather(const double* from, const int* at) {
    return {_mm256_setr_pd(from[at[0]], from[at[1]], from[at[2]], from[at[3]])};
  }
  void store(double* to, int lanes) const {
    if (lanes == width) return _mm256_storeu_pd(to, v);
    _mm256_maskstore_pd(to, mask(lanes), v);
  }
  friend Quad operator+(Quad a, Quad b) { return {_mm256_add_pd(a.v, b.v)}; }
  friend Quad operator-(Quad a, Quad b) { return {_mm256_sub_pd(a.v, b.v)}; }
  friend Quad operator*(Quad a, Quad b) { return {_mm256_mul_pd(a.v, b.v)}; }
  friend Quad operator/(Quad a, Quad b) { return {_mm256_div_pd(a.v, b.v)}; }
  Quad clip(Quad low, Quad high) const { return {_mm256_min_pd(_mm256_max_pd(v, low.v), high.v)}; }
  Quad if_equal(Quad to, Quad yes, Quad no) const {
    return {_mm256_blendv_pd(no.v, yes.v, _mm256_cmp_pd(v, to.v, _CMP_EQ_OQ))};
  }
  friend Quad fma(Quad a, Quad b, Quad c) { return {_mm256_fmadd_pd(a.v, b.v, c.v)}; }
  Quad peak(Quad t) const {
    return {_mm256_max_pd(v, _mm256_andnot_pd(_mm256_set1_pd(-0.0), t.v))};
  }
  double sum() const {
    const __m128d half = _mm_add_pd(_mm256_castpd256_pd128(v), _mm256_extractf128_pd(v, 1));
    return _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
  }
  double top() const {
    const __m128d half = _mm_max_pd(_mm256_castpd256_pd128(v), _mm256_extractf128_pd(v, 1));
    return _mm_cvtsd_f64(_mm_max_sd(half, _mm_unpackhi_pd(half, half)));
  }
};

struct Floats8 {
  using Real = float;
  static constexpr int width = 8, registers = 16;
  __m256 v;

  static Floats8 all(float value) { return {_mm256_set1_ps(value)}; }
  static Floats8 load(const float* from, int /*lanes*/) { return {_mm256_loadu_ps(from)}; }
  void store(float* to, int /*lanes*/) const { _mm256_storeu_ps(to, v); }
  friend Floats8 operator-(Floats8 a, Floats8 b) { return {_mm256_sub_ps(a.v, b.v)}; }
  friend Floats8 fma(Floats8 a, Floats8 b, Floats8 c) { return {_mm256_fmadd_ps(a.v, b.v, c.v)}; }
};

constexpr Kernels kAvx2 = KernelBodies<Quad>::table<Floats8>("avx2");

}  // namespace

const Kernels& avx2_kernels() { return kAvx2; }

}  // namespace fastpdip::detail
