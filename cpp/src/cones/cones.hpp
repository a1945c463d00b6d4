// Second-order cones: consecutive pieces (t, u) of a vector, with |u| <= t in each.
#pragma once

#include <cmath>

#include "linalg/types.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

struct Cones {
  int first_row = 0;  ///< where the pieces begin among a problem's rows
  Indices starts{0};

  int count() const { return length(starts) - 1; }
  int rows() const { return starts.back(); }
  int size(int k) const { return starts[k + 1] - starts[k]; }
  int row(int k) const { return first_row + starts[k]; }
  bool holds(int row) const { return row >= first_row && row < first_row + rows(); }
  void add(int size) { starts.push_back(rows() + size); }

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

// Most cones have three entries, for which plain loops beat Eigen's.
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

/// The root of t^2 - |u|^2, for a piece inside.
template <class V>
double root_determinant(const V& piece) {
  const double norm = radius(piece);
  return std::sqrt(std::max(piece[0] - norm, kEpsilon / 2 * piece[0]) * (piece[0] + norm));
}

/// 1 / a, for the longest step a that keeps piece + a * change in the cone. It is at most 0 if
/// every step does.
template <class V, class D>
double rate_of_exit(const V& piece, const D& change) {
  const double inverse = 1 / root_determinant(piece);
  double along = piece[0] * change[0], squares = 0;
  for (Eigen::Index i = 1; i < piece.size(); ++i) along -= piece[i] * change[i];
  along *= inverse;
  const double share = inverse * (along + change[0]) / (inverse * piece[0] + 1);
  for (Eigen::Index i = 1; i < piece.size(); ++i) {
    squares += std::pow(change[i] - share * piece[i], 2);
  }
  return inverse * (std::sqrt(squares) - along);
}

}  // namespace fastpdip::detail
