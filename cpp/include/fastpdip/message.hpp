// Words for a person, with the indices in them kept apart for a program.
#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

namespace fastpdip {

/// An index that a message spells out.
struct Mention {
  const char* datum;  ///< what it indexes: an argument such as "G", or "x" or "cones"
  int axis;           ///< 1 for a matrix's column, and otherwise 0
  std::ptrdiff_t index;
  std::size_t offset;  ///< of its first digit in the text
};

/// With its mentions, a caller can put their own names in place of the indices.
struct Message : std::string {
  Message() = default;
  Message(const char* text) : std::string(text) {}
  Message(std::string text) : std::string(std::move(text)) {}
  /// It keeps its storage, so that a control loop allocates nothing.
  Message& operator=(const char* text) {
    assign(text);
    mentions.clear();
    return *this;
  }

  std::vector<Mention> mentions;
};

}  // namespace fastpdip
