// A problem's cones: consecutive pieces of a vector, each with its kind.
#pragma once

#include <cmath>

#include "cones/kind.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

struct Cones {
  int first_row = 0;  ///< where the pieces begin among a problem's rows
  Indices starts{0};
  std::vector<SharedKind> kinds;
  int nonsymmetric_count = 0;

  int count() const { return length(starts) - 1; }
  int rows() const { return starts.back(); }
  int size(int k) const { return starts[k + 1] - starts[k]; }
  int row(int k) const { return first_row + starts[k]; }
  bool holds(int row) const { return row >= first_row && row < first_row + rows(); }
  const ConeKind& kind(int k) const { return *kinds[k]; }
  bool is_rotated(int k) const { return kinds[k] == rotated_cone(); }
  /// As the caller and the interior-point method have it.
  const SharedKind& unrotated(int k) const {
    return is_rotated(k) ? second_order_cone() : kinds[k];
  }
  /// Whether all are second-order cones as they stand.
  bool are_plain() const {
    return std::count(kinds.begin(), kinds.end(), second_order_cone()) == count();
  }
  /// Of the barrier: 1 for a second-order cone, and 3 for any other.
  int degree() const { return count() + 2 * nonsymmetric_count; }
  void add(int size, SharedKind kind = second_order_cone()) {
    starts.push_back(rows() + size);
    nonsymmetric_count += static_cast<int>(kind->nonsymmetric() != nullptr);
    kinds.push_back(std::move(kind));
  }
  /// For the multipliers of all rows.
  void move_into_duals(Vector& y) const {
    for (int k = 0; k < count(); ++k) kind(k).move_into_dual(y.segment(row(k), size(k)));
  }

  /// What a pass does for a nonsymmetric cone.
  enum class Pass : std::uint8_t { plain, with_logarithms };
  /// Into how many shares it is cut.
  int parts(Pass pass) const {
    constexpr double kWorkPerCone = 25, kWorkOfLogarithms = 250;
    return parts_for(kWorkPerCone * count() +
                     (pass == Pass::plain ? 0 : kWorkOfLogarithms * nonsymmetric_count));
  }
  /// Calls `body(k)` for each cone, from any thread.
  template <class Body>
  void for_each(const Body& body, Pass pass = Pass::plain) const {
    parallel_ranges(parts(pass), count(), [&](int, int begin, int end) {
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
