// Passes over vectors, shared among threads. The shares depend only on the size and the `threads`
// setting, and their sums are added in order, so the same input gives the same bits.
#pragma once

#include "linalg/types.hpp"
#include "runtime/memory.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

/// Into how many parts to cut a pass over this many entries.
inline int parts_of_pass(Offset size) {
  constexpr double kWorkPerEntry = 8;
  return parts_for(kWorkPerEntry * static_cast<double>(size));
}

/// Calls `body(begin, end)` on shares of [0, size).
template <class Body>
void pass_over(int size, const Body& body) {
  parallel_ranges(parts_of_pass(size), size, [&](int, int begin, int end) { body(begin, end); });
}

template <class Body>
void for_each_index(int size, const Body& body) {
  pass_over(size, [&body](int begin, int end) {
    for (int i = begin; i < end; ++i) body(i);
  });
}

/// Like `pass_over`, for a `body` whose results are added with +=.
template <class Body>
auto sum_over(int size, const Body& body) {
  const int parts = parts_of_pass(size);
  if (parts == 1) return body(0, size);
  std::vector<decltype(body(0, size))> shares(parts);
  parallel_ranges(parts, size,
                  [&](int part, int begin, int end) { shares[part] = body(begin, end); });
  for (int part = 1; part < parts; ++part) shares[0] += shares[part];
  return shares[0];
}

/// Gives a Vector or a std::vector this size, and leaves its contents open.
template <class Container>
void resize_for_pass(Container& target, int size) {
  if (length(target) == size) return;
  if constexpr (std::is_same_v<Container, Vector>) {
    target.resize(size);
  } else {
    target.reserve(size);
  }
  prefer_huge_pages(target.data(), sizeof(target[0]) * size);
  target.resize(size);
}

/// target[i] = entry(i), for i < size.
template <class Container, class Entry>
void assign_each(Container& target, int size, const Entry& entry) {
  resize_for_pass(target, size);
  for_each_index(size, [&entry, data = target.data()](int i) { data[i] = entry(i); });
}

/// target = expression, for an expression that goes entry by entry.
template <class Expression>
void assign(Vector& target, const Expression& expression) {
  resize_for_pass(target, length(expression));
  pass_over(length(target), [&](int begin, int end) {
    target.segment(begin, end - begin) = expression.segment(begin, end - begin);
  });
}

template <class Expression>
double sum_of(const Expression& expression) {
  return sum_over(length(expression), [&](int begin, int end) {
    return static_cast<double>(expression.segment(begin, end - begin).sum());
  });
}

}  // namespace fastpdip::detail
