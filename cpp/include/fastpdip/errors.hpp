// Bad input throws std::invalid_argument, or one of these, with the argument's name and the cause.
#pragma once

#include <fastpdip/export.hpp>
#include <stdexcept>

namespace fastpdip {

/// The objective curves downward along the equality constraints.
class FASTPDIP_API NonConvexError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// The problem, or a factor that it needs, is past a size limit or would not fit in memory.
class FASTPDIP_API TooLargeError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace fastpdip
