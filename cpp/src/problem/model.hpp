// The one form that the loop solves:
//
//   min x'Hx/2 + c'x   with   Ax - w = b   and   lb <= (x, w) <= ub,
//
// where only the last `slacks` rows, the inequalities, have a w.
#pragma once

#include "cones/cones.hpp"
#include "hessian/hessian.hpp"
#include "linalg/groups.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {

/// The finite bounds as one list, sign * (x[index] - value) >= 0, so that each formula is written
/// once for lower and upper bounds of variables and of rows.
struct Bounds {
  Indices index;
  Vector sign, value;
  int lower_count = 0;  ///< the lower bounds come first

  int count() const { return length(index); }
  double distance(int j, const Vector& x) const { return sign[j] * (x[index[j]] - value[j]); }

  /// Into how many shares a pass over `size` bounds is cut.
  static int parts(int size) {
    constexpr double kWorkPerBound = 5;
    return parts_for(kWorkPerBound * size);
  }
  /// Calls `body(begin, end)` on shares of the list, in parallel. The upper bounds wait for the
  /// lower ones, so that no two threads write to one unknown.
  template <class Body>
  void share_out(const Body& body) const {
    for (const auto& kind : {std::pair(0, lower_count), std::pair(lower_count, count())}) {
      const int first = kind.first, size = kind.second - first;
      parallel_ranges(parts(size), size,
                      [&](int, int begin, int end) { body(first + begin, first + end); });
    }
  }
};

struct Model {
  const Hessian* H = nullptr;
  Vector c, b, lb, ub;
  SparseMatrix A;
  int slacks = 0;
  Cones cones;  ///< rows before the inequalities, where Ax - b is a cone's s and -y is its z
  const Groups* groups = nullptr;  ///< set when A only sums groups
  double curvature = 1;            ///< the typical change in the gradient for a unit change in x
  double extent = 1;               ///< the typical size of x

  Indices part, row_part;  ///< of each unknown and each row, in the general form
  int parts = 0;

  Bounds bounds;
  Indices pinned;  ///< variables with lb = ub, which never move and have no entry in `bounds`

  /// Fills `bounds` and `pinned` from lb and ub.
  void list_bounds();
  int variables() const { return length(c); }
  int unknowns() const { return variables() + slacks; }
  /// How many products s z the complementarity sums.
  int degree() const { return bounds.count() + cones.degree(); }
  int rows() const { return length(b); }
  /// Ax - b in the rows of the cones.
  Vector cone_slack(const Vector& x) const;
  /// A diagonal entry so large that its variable stays put.
  double pinning_weight() const { return 1e40 * curvature; }
};

/// A point, or a step from one. x includes w; s and z are the bounds' slacks and multipliers.
struct Iterate {
  Vector x, y, s, z;
  Vector cone_s;

  void resize(const Model& model);
  auto cone_z(const Model& model) const {
    return -y.segment(model.cones.first_row, model.cones.rows());
  }
  double complementarity(const Model& model) const { return s.dot(z) + cone_s.dot(cone_z(model)); }
};

struct StepLengths {
  double primal = 1, dual = 1;
};

void advance(Iterate& iterate, const Iterate& direction, StepLengths step);

struct Residuals {
  Vector product;  ///< Hx
  Vector dual;     ///< Hx + c + A'y - (signed z), and -y - (signed z) for each w
  Vector primal;   ///< Ax - w - b
  Vector bound;    ///< distance to each bound, less its s
  double mu = 0, dual_norm = 0, primal_norm = 0;
  double dual_terms = 0;  ///< the largest term of `dual`, which sets its round-off

  void update(const Model& model, const Iterate& iterate);
};

}  // namespace fastpdip::detail
