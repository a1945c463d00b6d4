#pragma once

#include <cstdint>

namespace fastpdip::detail {

/// The `index`-th number in [0, 1) of a fixed stream, the same on every platform (SplitMix64).
inline double uniform(std::uint64_t index, std::uint64_t stream = 0) {
  std::uint64_t bits = (index + 1 + (stream << 32U)) * 0x9e3779b97f4a7c15ULL;
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
  return static_cast<double>(static_cast<std::int64_t>((bits ^ (bits >> 31U)) >> 11U)) * 0x1p-53;
}

}  // namespace fastpdip::detail
