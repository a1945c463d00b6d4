// Limits on the number and the size of the nonzero variables, and the choices that they leave.
#pragma once

#include "reduce/presolve.hpp"

namespace fastpdip::detail {

/// What a variable may still be, as a set of these bits. With no least size, both signs include 0.
enum Choice : std::uint8_t { kZero = 1, kLong = 2, kShort = 4, kHeld = kLong | kShort };
using Choices = std::vector<std::uint8_t>;

inline bool is_undecided(int choice) { return (choice & kZero) != 0 && choice != kZero; }
inline int choice_of_sign(double value) { return value > 0 ? kLong : kShort; }

struct Interval {
  double from = 0, to = 0;

  double nearest(double value) const { return std::clamp(value, from, to); }
};

struct Holdings {
  const Presolve& presolve;
  int max_count;
  Vector min_size;            ///< zero where there is none
  std::vector<char> among;    ///< the variables that the limits apply to
  bool is_convex_everywhere;  ///< and not only along the equalities
  Vector lb = presolve.lb(), ub = presolve.ub();

  int size() const { return length(min_size); }
  /// The smallest interval that has every nonzero value of a choice.
  Interval held(int j, int choice) const {
    if (choice == kZero) return {};
    return {(choice & kShort) != 0 ? lb[j] : std::max(lb[j], min_size[j]),
            (choice & kLong) != 0 ? ub[j] : std::min(ub[j], -min_size[j])};
  }
  /// All that the bounds leave each variable. That may be nothing.
  Choices first_choices() const {
    Choices choices(size());
    for (int j = 0; j < size(); ++j) {
      const bool is_limited = among[j] != 0 && (min_size[j] > 0 || max_count < size());
      if (ub[j] > 0 && ub[j] >= min_size[j]) choices[j] |= kLong;
      if (lb[j] < 0 && lb[j] <= -min_size[j]) choices[j] |= kShort;
      if (lb[j] <= 0 && ub[j] >= 0 && (is_limited || choices[j] == 0)) choices[j] |= kZero;
    }
    return choices;
  }
  /// The choice that holds a variable near this value. A least size makes it take one sign.
  int holding(int j, int choice, double value) const {
    const bool must_pick = (choice & kHeld) == kHeld && min_size[j] > 0;
    return must_pick ? choice_of_sign(value) : choice & kHeld;
  }
  /// How many more variables may be held.
  int vacancies(const Choices& choices) const {
    int left = max_count;
    for (int j = 0; j < size(); ++j) left -= among[j] & ~choices[j] & kZero;
    return left;
  }
};

}  // namespace fastpdip::detail
