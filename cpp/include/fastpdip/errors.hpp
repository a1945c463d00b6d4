// Bad input throws std::invalid_argument, or one of these, with the argument's name and the cause.
#pragma once

#include <fastpdip/export.hpp>
#include <fastpdip/message.hpp>
#include <memory>
#include <stdexcept>

namespace fastpdip {

/// A datum or a setting that cannot be taken.
class FASTPDIP_API InputError : public std::invalid_argument {
 public:
  explicit InputError(const Message& message)
      : std::invalid_argument(message), message_(std::make_shared<Message>(message)) {}
  const Message& message() const { return *message_; }

 private:
  std::shared_ptr<const Message> message_;  // so that a copy cannot throw
};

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
