// As much of a test framework as these tests need, so that building them downloads nothing.
#pragma once

#include <stdexcept>
#include <string>

namespace check {

bool add(const char* name, void (*test)()) noexcept;

inline void that(bool holds, const char* what, int line) {
  if (!holds) throw std::runtime_error("line " + std::to_string(line) + ": " + what);
}

/// Whether `call` throws an Error whose message holds `words`.
template <class Error = std::invalid_argument, class Call>
bool throws(const char* words, const Call& call) {
  try {
    call();
  } catch (const Error& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

}  // namespace check

#define TEST(name)                                   \
  void name();                                       \
  const bool name##_added = check::add(#name, name); \
  void name()

#define CHECK(...) check::that((__VA_ARGS__), #__VA_ARGS__, __LINE__)
