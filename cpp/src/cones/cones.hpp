// A problem's cones: consecutive pieces of a vector, each with its kind.
#pragma once

#include <cmath>

#include "cones/kind.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

struct Cones {
  int first_row = 0;  ///< where the pieces begin among a problem's rows
  Indices starts{0};
  std::vector<const ConeKind*> kinds;

  int count() const { return length(starts) - 1; }
  int rows() const { return starts.back(); }
  int size(int k) const { return starts[k + 1] - starts[k]; }
  int row(int k) const { return first_row + starts[k]; }
  bool holds(int row) const { return row >= first_row && row < first_row + rows(); }
  const ConeKind& kind(int k) const { return *kinds[k]; }
  bool has(const ConeKind& kind) const { return std::count(kinds.begin(), kinds.end(), &kind) > 0; }
  void add(int size, const ConeKind& kind = second_order_cone()) {
    starts.push_back(rows() + size);
    kinds.push_back(&kind);
  }
  /// For the multipliers of all rows.
  void move_into_duals(Vector& y) const {
    for (int k = 0; k < count(); ++k) kind(k).move_into_dual(y.segment(row(k), size(k)));
  }

  /// Calls `body(k)` for each cone, from any thread.
  template <class Body>
  void for_each(const Body& body) const {
    constexpr double kWorkPerCone = 25;
    parallel_ranges(parts_for(kWorkPerCone * count()), count(), [&](int, int begin, int end) {
      for (int k = begin; k < end; ++k) body(k);
    });
  }

  /// Piece k of a vector that has the cones' entries alone, and of one that has every row's.
  template <class V>
  auto piece(V& v, int k) const {
    return v.segment(starts[k], size(k));
  }
  template <class V>
  auto rows_of(V& v, int k) const {
    return v.segment(row(k), size(k));
  }
};

// |u| for a second-order piece (t, u). Most cones have three entries, for which plain loops beat
// Eigen's.
template <class V>
double radius(const V& piece) {
  double squares = 0;
  for (Eigen::Index i = 1; i < piece.size(); ++i) squares += piece[i] * piece[i];
  return std::sqrt(squares);
}

/// |u| - t, which is positive outside the cone.
template <class V>
double excess(const V& piece) {
  return radius(piece) - piece[0];
}

}  // namespace fastpdip::detail
