#include "input/changes.hpp"

#include <algorithm>

#include "input/checks.hpp"
#include "input/hessian_check.hpp"

namespace fastpdip::detail {
namespace {

bool is_sound(core::VectorView view, Offset size) {
  return view.data == nullptr || (view.size == size && are_coefficients(view.data, size));
}

bool is_sound(const core::DenseView& view, Offset rows, Offset columns) {
  return view.values == nullptr || (view.rows == rows && view.columns == columns &&
                                    are_coefficients(view.values, rows * columns));
}

bool are_limits(core::VectorView view, Offset size, double side) {
  const auto is_limit = [side](double value) { return side * value > -kInfiniteBound; };
  return view.data == nullptr ||
         (view.size == size && std::all_of(view.data, view.data + size, is_limit));
}

void copy_limits(core::VectorView view, double side, double* limits) {
  for (Offset i = 0; view.data != nullptr && i < view.size; ++i) {
    limits[i] = side * view.data[i] < kInfiniteBound ? view.data[i] : side * kInfinity;
  }
}

}  // namespace

bool are_sound(const core::Changes& changes, const Problem& problem) {
  const int n = problem.variables(), k = problem.equalities, m = problem.inequalities();
  return !(problem.has_groups() && change_of(changes).rows) && is_sound(changes.q, n) &&
         is_sound(changes.b, k) && is_sound(changes.G, m, n) && is_sound(changes.A, k, n) &&
         are_limits(changes.h_lower, m, -1) && are_limits(changes.h, m, 1) &&
         are_limits(changes.lb, n, -1) && are_limits(changes.ub, n, 1) &&
         (changes.hessian.values == nullptr ||
          (changes.hessian.rows == n && changes.hessian.columns == n &&
           is_plainly_sound(changes.hessian)));
}

Change change_of(const core::Changes& changes) {
  return {changes.h_lower.data != nullptr || changes.h.data != nullptr ||
              changes.b.data != nullptr || changes.lb.data != nullptr || changes.ub.data != nullptr,
          changes.hessian.values != nullptr,
          changes.A.values != nullptr || changes.G.values != nullptr};
}

bool have_same_sizes(const Problem& a, const Problem& b) {
  const auto sizes = [](const Problem& p) {
    return std::tuple(p.variables(), p.rows(), p.equalities, p.has_groups(), p.H().is_operator());
  };
  return sizes(a) == sizes(b) && a.cones.starts == b.cones.starts;
}

bool have_same_rows(const Problem& a, const Problem& b) {
  if (a.has_groups()) return a.labels == b.labels;
  const auto equals = [](const SharedKind& u, const SharedKind& v) { return u->equals(*v); };
  return std::equal(a.cones.kinds.begin(), a.cones.kinds.end(), b.cones.kinds.begin(), equals) &&
         SparseMatrix(a.C() - b.C()).coeffs().isZero(0);
}

void apply(const core::Changes& changes, Problem& problem) {
  const int k = problem.equalities;
  if (changes.q.data != nullptr) std::copy_n(changes.q.data, changes.q.size, problem.q.data());
  if (changes.b.data != nullptr) {
    problem.lower.head(k) = problem.upper.head(k) = Eigen::Map<const Vector>(changes.b.data, k);
  }
  copy_limits(changes.h_lower, -1, problem.lower.data() + k);
  copy_limits(changes.h, 1, problem.upper.data() + k);
  copy_limits(changes.lb, -1, problem.lb.data());
  copy_limits(changes.ub, 1, problem.ub.data());
  if (!change_of(changes).keeps_matrices()) problem.known_balance.reset();
  if (!change_of(changes).rows) return;
  problem.dense_rows();
  problem.matrix.reset();
  if (changes.A.values != nullptr) copy_dense_rows(changes.A, 0, problem);
  if (changes.G.values != nullptr) copy_dense_rows(changes.G, k, problem);
}

std::vector<double> read_datum(const Problem& problem, core::Datum datum) {
  using core::Datum;
  const auto copy = [](const auto& part) {
    return std::vector<double>(part.data(), part.data() + part.size());
  };
  const int k = problem.equalities, m = problem.inequalities();
  const double weight = problem.has_groups() ? 2 : 1;
  if (datum == Datum::hessian) {
    return copy(Matrix(problem.H().block(first_indices(problem.variables())) / weight));
  }
  if (datum == Datum::G) return copy(problem.dense_rows().middleCols(k, m));
  if (datum == Datum::A) return copy(problem.dense_rows().leftCols(k));
  if (datum == Datum::b) return copy(problem.upper.head(k));
  if (datum == Datum::h_lower) return copy(problem.lower.segment(k, m));
  if (datum == Datum::h) return copy(problem.upper.segment(k, m));
  return copy(datum == Datum::q ? problem.q : datum == Datum::lb ? problem.lb : problem.ub);
}

}  // namespace fastpdip::detail
