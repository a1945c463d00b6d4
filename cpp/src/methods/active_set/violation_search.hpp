// Finds the most violated constraint among dense rows and bounds. It watches the rows that were
// worst when all were last measured, and measures all only when those and the bounds hold.
#pragma once

#include "methods/face_point.hpp"

namespace fastpdip::detail {

/// A constraint holds if it is violated by less than this share of its terms.
constexpr double kHolds = 8 * kEpsilon;

class ViolationSearch {
 public:
  /// Only an idle constraint is looked at. An implied one follows from the active ones.
  enum class State : std::uint8_t { idle, active, implied };

  explicit ViolationSearch(const Presolve& presolve);

  /// Makes every constraint idle.
  void begin(bool has_new_rows);
  /// A constraint of the Presolve's list, or -1. Its value at `point` is up to date.
  int most_violated(FacePoint& point);

  std::vector<State> states;
  Vector inverse_norms;  ///< of the rows

 private:
  int most_violated_row(FacePoint& point);
  void watch_violated_rows(FacePoint& point);

  const Problem& problem_;
  const Presolve& presolve_;
  int n_, m_;
  Indices watched_;
  Vector violations_;
};

}  // namespace fastpdip::detail
