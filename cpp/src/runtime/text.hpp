#pragma once

#include <array>
#include <cstdio>
#include <string>
#include <type_traits>

namespace fastpdip::detail {

/// The parts of a message, joined. Streams are avoided because they depend on the host's locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  const auto spell = [](const auto& part) -> std::string {
    using Part = std::decay_t<decltype(part)>;
    if constexpr (std::is_floating_point_v<Part>) {
      std::array<char, 32> digits{};
      (void)std::snprintf(digits.data(), digits.size(), "%.6g", part);
      return digits.data();
    } else if constexpr (std::is_integral_v<Part>) {
      return std::to_string(part);
    } else {
      return part;
    }
  };
  return (spell(parts) + ...);
}

}  // namespace fastpdip::detail
