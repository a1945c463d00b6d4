#include <arm_neon.h>

#include "linalg/kernels/bodies.hpp"

namespace fastpdip::detail {
namespace {

struct NeonPair {
  using Real = double;
  static constexpr int width = 2, registers = 32;
  float64x2_t v;

  static NeonPair all(double value) { return {vdupq_n_f64(value)}; }
  static NeonPair load(const double* from, int lanes) {
    return {lanes == width ? vld1q_f64(from) : vcombine_f64(vld1_f64(from), vdup_n_f64(0))};
  }
  static NeonPair gather(const double* from, const int* at) {
    return {vcombine_f64(vld1_f64(from + at[0]), vld1_f64(from + at[1]))};
  }
  void store(double* to, int lanes) const {
    if (lanes == width) {
      vst1q_f64(to, v);
    } else {
      vst1_f64(to, vget_low_f64(v));
    }
  }

  friend NeonPair operator+(NeonPair a, NeonPair b) { return {vaddq_f64(a.v, b.v)}; }
  friend NeonPair operator-(NeonPair a, NeonPair b) { return {vsubq_f64(a.v, b.v)}; }
  friend NeonPair operator*(NeonPair a, NeonPair b) { return {vmulq_f64(a.v, b.v)}; }
  friend NeonPair operator/(NeonPair a, NeonPair b) { return {vdivq_f64(a.v, b.v)}; }
  NeonPair clip(NeonPair low, NeonPair high) const {
    return {vminq_f64(vmaxq_f64(v, low.v), high.v)};
  }
  NeonPair if_equal(NeonPair to, NeonPair yes, NeonPair no) const {
    return {vbslq_f64(vceqq_f64(v, to.v), yes.v, no.v)};
  }
  friend NeonPair fma(NeonPair a, NeonPair b, NeonPair c) { return {vfmaq_f64(c.v, a.v, b.v)}; }

  NeonPair peak(NeonPair t) const { return {vmaxq_f64(v, vabsq_f64(t.v))}; }
  double sum() const { return vaddvq_f64(v); }
  double top() const { return vmaxvq_f64(v); }
};

struct Floats4 {
  using Real = float;
  static constexpr int width = 4, registers = 32;
  float32x4_t v;

  static Floats4 all(float value) { return {vdupq_n_f32(value)}; }
  static Floats4 load(const float* from, int /*lanes*/) { return {vld1q_f32(from)}; }
  void store(float* to, int /*lanes*/) const { vst1q_f32(to, v); }
  friend Floats4 operator-(Floats4 a, Floats4 b) { return {vsubq_f32(a.v, b.v)}; }
  friend Floats4 fma(Floats4 a, Floats4 b, Floats4 c) { return {vfmaq_f32(c.v, a.v, b.v)}; }
};

constexpr Kernels kNeon = KernelBodies<NeonPair>::table<Floats4>("neon");

}  // namespace

const Kernels& neon_kernels() { return kNeon; }

}  // namespace fastpdip::detail
