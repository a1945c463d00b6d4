#include "outer/sensitivity.hpp"

#include "cones/nonsymmetric.hpp"
#include "hessian/low_rank_hessian.hpp"
#include "hessian/sparse_factor_hessian.hpp"
#include "hessian/sparse_hessian.hpp"
#include "input/checks.hpp"

namespace fastpdip::detail {
namespace {

constexpr double kWeakMultiplier = 1e-9;  // of the terms that it stands among

/// H with more variables, each of which has only its own curvature.
std::unique_ptr<Hessian> extended(const Hessian& H, const Vector& curvatures) {
  const int n = H.size(), added = length(curvatures);
  if (const LowRankHessian* low_rank = as_low_rank(H)) {
    Matrix loadings = Matrix::Zero(low_rank->rank(), n + added);
    loadings.leftCols(n) = low_rank->loadings();
    Vector d(n + added);
    d.head(n) = low_rank->d();
    d.tail(added) = curvatures;
    return std::make_unique<LowRankHessian>(std::move(loadings), std::move(d));
  }
  SparseSplit parts = H.split();
  SparseMatrix& entries = parts.sparse;
  entries.conservativeResize(n + added, n + added);
  entries.reserve(Eigen::VectorXi::Ones(n + added));
  for (int k = 0; k < added; ++k) entries.insert(n + k, n + k) = curvatures[k];
  entries.makeCompressed();
  if (parts.loadings.rows() > 0) {
    parts.loadings.conservativeResize(parts.loadings.rows(), n + added);
    return std::make_unique<SparseFactorHessian>(parts.loadings, entries.diagonal());
  }
  return std::make_unique<SparseHessian>(entries, 1);
}

/// For each row, what its slack and its multiplier are compared with.
struct RowSizes {
  Vector lengths;  ///< the sums of its entries' sizes
  Vector weights;  ///< its multiplier's largest share of a dual equation's terms
  double extent;   ///< the largest |x|
};

// Replaces each cone by linear equations for its face. On the boundary, s = r (1, u) with |u| = 1,
// and a tangent move is ds = a (1, u) + (u'v, v). Then a and v become new variables, with the
// curvature 0 and z_0 / r, and the cone's rows become M dx - ds = 0. At the tip ds = 0, and for s
// inside the cone the rows are dropped. Each cone is scaled by its own rows, so units do not
// matter.
Problem flattened(const Problem& problem, const Solution& answer, const RowSizes& sizes,
                  Indices& free, Indices& rows) {
  const Cones& cones = problem.cones;
  const Vector slack = problem.C() * answer.x - problem.upper;
  Triplets entries;
  list_entries(problem.C(), 0, entries);
  const int n = problem.variables();
  std::vector<double> curvatures;
  for (int k = 0; k < cones.count(); ++k) {
    const Vector s = cones.rows_of(slack, k), z = -cones.rows_of(answer.y, k);
    const double unit = largest(cones.rows_of(sizes.lengths, k)),
                 extent = unit * sizes.extent + kTiny,
                 weight = largest(cones.rows_of(sizes.weights, k));
    if (weight <= std::max(kWeakMultiplier, -cones.kind(k).excess(s) / extent)) continue;
    for (int i = 0; i < cones.size(k); ++i) rows.push_back(cones.row(k) + i);
    if (const Nonsymmetric* kind = cones.kind(k).nonsymmetric()) {
      const double balance = weight * extent / largest(z);
      const ConeFace face = kind->face(s, balance * z);
      for (int axis = 0; axis < 3; ++axis) {
        // ds = (this axis) v costs v^2 / (2 give), which a zero give makes prohibitive.
        if (face.give[axis] <= kEpsilon) continue;
        const double give = balance * face.give[axis],
                     size = unit * std::min(1.0, std::sqrt(face.give[axis]));
        for (int i = 0; i < 3; ++i) {
          entries.emplace_back(cones.row(k) + i, n + length(curvatures),
                               -size * face.axes(i, axis));
        }
        curvatures.push_back(size * size / give);
      }
      continue;
    }
    if (s[0] / extent <= std::max(kWeakMultiplier, -excess(z) / z[0] * weight)) continue;
    const int along = n + length(curvatures);
    for (int i = 0; i < cones.size(k); ++i) {
      entries.emplace_back(cones.row(k) + i, along, -unit * s[i] / s[0]);
      if (i > 0) entries.emplace_back(cones.row(k) + i, along + i, -unit);
      if (i > 0) entries.emplace_back(cones.row(k), along + i, -unit * s[i] / s[0]);
      curvatures.push_back(i > 0 ? unit * unit * z[0] / s[0] : 0);
    }
  }
  const int added = length(curvatures);
  Problem flat;
  flat.q.resize(n + added);
  flat.lower = problem.lower;
  flat.set_rows(entries);
  for (int k = 0; k < added; ++k) free.push_back(n + k);
  flat.hessian =
      derived_hessian(extended(problem.H(), Eigen::Map<const Vector>(curvatures.data(), added)));
  return flat;
}

Vector or_zero(const char* name, const std::vector<double>& values, int size, const char* counted) {
  Vector read = Vector::Zero(size);
  if (!values.empty()) {
    read_coefficients(name, {values.data(), length(values)}, size, counted, read);
  }
  return read;
}

}  // namespace

Sensitivity::Sensitivity(const Problem& problem, const Solution& answer)
    : problem_(problem),
      system_(problem.has_cones() ? flat_ : problem),
      bound_side_(problem.variables(), 0),
      row_side_(problem.rows(), 0) {
  const int n = problem.variables(), m = problem.rows();
  const Vector& x = answer.x;
  Vector terms(n), activity = Vector::Zero(m), row_terms = activity, weight = activity;
  problem.H().multiply_absolute(x.data(), terms.data());
  const double extent = largest(x) + kTiny;
  Indices free, rows;
  for (int j = 0; j < n; ++j) {
    terms[j] += std::abs(problem.q[j]) + kTiny;
    problem.visit_column(j,
                         [&](int i, double value) { terms[j] += std::abs(value * answer.y[i]); });
    problem.visit_column(j, [&](int i, double value) {
      activity[i] += value * x[j];
      row_terms[i] += std::abs(value) * extent;
      weight[i] = std::max(weight[i], std::abs(value * answer.y[i]) / terms[j]);
    });
    const double z_bounds = answer.z_ub[j] - answer.z_lb[j],
                 slack = z_bounds > 0 ? problem.ub[j] - x[j] : x[j] - problem.lb[j];
    if (problem.lb[j] >= problem.ub[j] ||
        std::abs(z_bounds) / terms[j] > std::max(kWeakMultiplier, slack / extent)) {
      bound_side_[j] = z_bounds > 0 ? 1 : -1;
    } else {
      free.push_back(j);
    }
  }
  for (int i = 0; i < problem.linear_rows(); ++i) {
    const double slack =
        answer.y[i] > 0 ? problem.upper[i] - activity[i] : activity[i] - problem.lower[i];
    if (problem.lower[i] < problem.upper[i] &&
        !(weight[i] > std::max(kWeakMultiplier, slack / row_terms[i]))) {
      continue;
    }
    row_side_[i] = answer.y[i] >= 0 || i < problem.equalities ? 1 : -1;
    rows.push_back(i);
  }
  if (problem.has_cones()) {
    flat_ = flattened(problem, answer, {row_terms / extent, weight, extent}, free, rows);
  }
  system_.factor(free, rows);
}

Vector Sensitivity::padded(Vector top) const {
  if (problem_.has_cones()) top.conservativeResizeLike(Vector::Zero(flat_.variables()));
  return top;
}

// The system is symmetric. So the weights on the multipliers enter it as changes in the limits do
// in `push_forward`.
void Sensitivity::pull_back(const Solution& weights, core::Perturbation& gradient) {
  const int n = problem_.variables(), k = problem_.equalities;
  const Vector& dx = weights.x;
  Vector u, w, left = Vector::Zero(n), held = left;
  Vector shift = weights.y.size() > 0 ? weights.y : Vector::Zero(problem_.rows());
  for (int j = 0; j < length(weights.z_ub); ++j) {
    held[j] = bound_side_[j] > 0 ? weights.z_ub[j] : bound_side_[j] < 0 ? -weights.z_lb[j] : 0;
  }
  shift -= problem_.C() * held;
  if (!held.isZero(0)) problem_.H().multiply(held.data(), left.data());
  system_.solve(padded(dx - left), shift, u, w);
  u.head(n) += held;
  problem_.H().multiply(u.data(), left.data());
  for (auto* each : {&gradient.q, &gradient.lb, &gradient.ub}) each->assign(n, 0);
  for (auto* each : {&gradient.h_lower, &gradient.h}) each->assign(problem_.inequalities(), 0);
  gradient.offset.clear();
  for (int i = problem_.linear_rows(); i < problem_.rows(); ++i) {
    gradient.offset.push_back(0 - w[i]);
  }
  gradient.b.assign(w.data(), w.data() + k);
  for (int j = 0; j < n; ++j) {
    gradient.q[j] = 0 - u[j];
    if (bound_side_[j] == 0) continue;
    problem_.visit_column(j, [&](int i, double value) { left[j] += value * w[i]; });
    (bound_side_[j] > 0 ? gradient.ub : gradient.lb)[j] = dx[j] - left[j];
  }
  for (int i = k; i < problem_.linear_rows(); ++i) {
    (row_side_[i] > 0 ? gradient.h : gradient.h_lower)[i - k] = w[i];
  }
}

Vector Sensitivity::push_forward(const core::Perturbation& change) {
  const int n = problem_.variables(), k = problem_.equalities, m = problem_.inequalities();
  const Vector lb = or_zero("lb", change.lb, n, "variables"),
               ub = or_zero("ub", change.ub, n, "variables"),
               h_lower = or_zero("h_lower", change.h_lower, m, "rows of G"),
               h = or_zero("h", change.h, m, "rows of G");
  Vector held(n), shift(problem_.rows()), u, w;
  shift.tail(problem_.cones.rows()) =
      -or_zero("offset", change.offset, problem_.cones.rows(), "rows of M");
  shift.head(k) = or_zero("b", change.b, k, "equalities");
  for (int i = 0; i < m; ++i) shift[k + i] = row_side_[k + i] > 0 ? h[i] : h_lower[i];
  for (int j = 0; j < n; ++j) {
    held[j] = bound_side_[j] > 0 ? ub[j] : bound_side_[j] < 0 ? lb[j] : 0;
  }
  shift -= problem_.C() * held;
  system_.solve(padded(-problem_.H().times(held) - or_zero("q", change.q, n, "variables")), shift,
                u, w);
  return u.head(n) + held;
}

}  // namespace fastpdip::detail
