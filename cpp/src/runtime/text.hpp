#pragma once

#include <array>
#include <cstdio>
#include <fastpdip/message.hpp>
#include <type_traits>

namespace fastpdip::detail {

/// Streams are avoided because they depend on the host's locale.
template <class Part>
void append_text(Message& message, const Part& part) {
  if constexpr (std::is_floating_point_v<Part>) {
    std::array<char, 32> digits{};
    (void)std::snprintf(digits.data(), digits.size(), "%.6g", part);
    message += digits.data();
  } else if constexpr (std::is_integral_v<Part>) {
    message += std::to_string(part);
  } else {
    if constexpr (std::is_same_v<Part, Message>) {
      for (const Mention& each : part.mentions) {
        message.mentions.emplace_back(each).offset += message.size();
      }
    }
    message += part;
  }
}

/// The parts of a message, joined.
template <class... Parts>
Message text(const Parts&... parts) {
  Message message;
  (append_text(message, parts), ...);
  return message;
}

/// An index into `datum`, as a part of a message.
inline Message mention(const char* datum, std::ptrdiff_t index, int axis = 0) {
  Message message = text(index);
  message.mentions.push_back({datum, axis, index, 0});
  return message;
}

inline Message mention_entry(const char* matrix, std::ptrdiff_t row, std::ptrdiff_t column) {
  return text("(", mention(matrix, row), ", ", mention(matrix, column, 1), ")");
}

}  // namespace fastpdip::detail
