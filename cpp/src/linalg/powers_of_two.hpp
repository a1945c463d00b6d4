// Scaling by a power of two is exact. These read a positive double's exponent from its bits.
#pragma once

#include <cstdint>
#include <cstring>

namespace fastpdip::detail {

inline std::int64_t bits_of(double value) {
  std::int64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

/// To within 0.09, from the exponent and the leading digits.
inline double rough_log2(double value) {
  return static_cast<double>(bits_of(value)) * 0x1p-52 - 1023;
}

inline double nearest_power_of_two(double value) {
  const std::int64_t exponent = bits_of(value * 1.4) >> 52 << 52;
  std::memcpy(&value, &exponent, sizeof value);
  return value;
}

}  // namespace fastpdip::detail
