// What every folder uses: the limits of floating point, and a base for interfaces.
#pragma once

#include <limits>

namespace fastpdip::detail {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
/// The share of a sum's terms that round-off may leave in it.
constexpr double kRoundOff = 1e-14;
// Keeps a divisor off zero, with room left to square the quotient.
constexpr double kTiny = 1e-150;

/// The base of a class that is used through pointers, and so is never copied.
class Interface {
 public:
  Interface() = default;
  Interface(const Interface&) = delete;
  Interface& operator=(const Interface&) = delete;
  virtual ~Interface() = default;
};

}  // namespace fastpdip::detail
