// Plain C++ in pairs, which compilers can map to any SIMD.
#include "linalg/kernels/bodies.hpp"

namespace fastpdip::detail {
namespace {

template <class Number>
struct Pair {
  using Real = Number;
  static constexpr int width = 2, registers = 16;
  Real low, high;

  static Pair all(Real value) { return {value, value}; }
  static Pair load(const Real* from, int lanes) { return {from[0], lanes > 1 ? from[1] : 0}; }
  static Pair gather(const Real* from, const int* at) { return {from[at[0]], from[at[1]]}; }
  void store(Real* to, int lanes) const {
    to[0] = low;
    if (lanes > 1) to[1] = high;
  }
  friend Pair operator+(Pair a, Pair b) { return {a.low + b.low, a.high + b.high}; }
  friend Pair operator-(Pair a, Pair b) { return {a.low - b.low, a.high - b.high}; }
  friend Pair operator*(Pair a, Pair b) { return {a.low * b.low, a.high * b.high}; }
  friend Pair fma(Pair a, Pair b, Pair c) { return a * b + c; }
  static Real larger(Real a, Real b) { return a > b ? a : b; }
  friend Pair operator/(Pair a, Pair b) { return {a.low / b.low, a.high / b.high}; }
  Pair clip(Pair a, Pair b) const {
    return {-larger(-larger(low, a.low), -b.low), -larger(-larger(high, a.high), -b.high)};
  }
  Pair if_equal(Pair to, Pair yes, Pair no) const {
    return {low == to.low ? yes.low : no.low, high == to.high ? yes.high : no.high};
  }
  Pair peak(Pair t) const {
    return {larger(low, larger(t.low, -t.low)), larger(high, larger(t.high, -t.high))};
  }
  Real sum() const { return low + high; }
  Real top() const { return larger(low, high); }
};

constexpr Kernels kPortable = KernelBodies<Pair<double>>::table<Pair<float>>("portable");

}  // namespace

const Kernels& portable_kernels() { return kPortable; }

}  // namespace fastpdip::detail
