#include "outer/smooth/domain.hpp"

#include "linalg/random.hpp"
#include "runtime/text.hpp"

namespace fastpdip::detail {
namespace {

/// With x = u / t and t >= 1, a strict inequality can be asked to hold by 1. So the verifier's rule
/// for `infeasible`, which needs a margin, also proves that a strict one cannot be met.
Problem homogenised(const Presolve& presolve, const std::vector<LogTerm>& logs,
                    bool avoids_bounds) {
  const Problem& problem = presolve.problem();
  const int n = problem.variables();
  Triplets entries;
  std::vector<double> lower, upper;
  const auto add_row = [&](double offset, double low, double high) {
    entries.emplace_back(length(lower), n, offset);
    lower.push_back(low);
    upper.push_back(high);
  };
  for (const LogTerm& each : logs) {
    list_entries(each.matrix(), length(lower), entries);
    for (const double offset : each.offset()) add_row(offset, 1, kInfinity);
  }
  const SparseMatrix rows = problem.C().transpose();
  const auto add_constraint = [&](int c, double side, double least) {
    if (c < n) entries.emplace_back(length(lower), c, -side);
    for (int at = 0; c >= n && at < rows.col(c - n).nonZeros(); ++at) {
      const int place = rows.outerIndexPtr()[c - n] + at;
      entries.emplace_back(length(lower), rows.innerIndexPtr()[place],
                           -side * rows.valuePtr()[place]);
    }
    add_row(side * presolve.limit(c, side), least, presolve.is_equality(c) ? 0 : kInfinity);
  };
  for (int c = 0; c < presolve.constraints(); ++c) {
    const bool is_cone = problem.cones.holds(c - n), is_equality = presolve.is_equality(c);
    if (!presolve.counts(c) && !is_cone) continue;
    const double least = avoids_bounds && c < n && !is_equality ? 1 : 0;
    if (std::isfinite(presolve.lower(c))) add_constraint(c, -1, least);
    if (std::isfinite(presolve.upper(c)) && !is_equality) add_constraint(c, 1, least);
  }
  Problem inner;
  inner.q.setZero(n + 1);
  inner.lb = -inner.ub.setConstant(n + 1, kInfinity);
  inner.lb[n] = 1;
  inner.lower = Eigen::Map<Vector>(lower.data(), length(lower));
  inner.upper = Eigen::Map<Vector>(upper.data(), length(upper));
  inner.cones = problem.cones;
  inner.cones.first_row = length(lower) - problem.cones.rows();
  inner.set_rows(entries);
  inner.matrix->prune(0.0);
  inner.hessian = diagonal_hessian(Vector::Ones(n + 1));
  return inner;
}

}  // namespace

Findings find_inner_point(const Presolve& presolve, const std::vector<LogTerm>& logs,
                          bool avoids_bounds, const Budget& budget) {
  Findings found = solve_step(homogenised(presolve, logs, avoids_bounds), {}, nullptr, budget);
  const int n = presolve.problem().variables();
  if (found.has_point) {
    found.point.x = (found.point.x.head(n) / found.point.x[n])
                        .cwiseMax(presolve.lb())
                        .cwiseMin(presolve.ub())
                        .eval();
  }
  if (found.status != Status::infeasible) return found;
  found.proof.reason = "no point meets the constraints inside the terms' domain";
  double most = 0;
  for (int k = 0, first = 0, row = 0; k < length(logs); first += logs[k++].rows()) {
    if (logs[k].rows() == 0) continue;
    const double share = -found.proof.certificate.y.segment(first, logs[k].rows()).minCoeff(&row);
    if (share <= std::exchange(most, std::max(most, share))) continue;
    found.proof.reason =
        text("no point meets the constraints with every entry of Mx + offset positive; row ",
             mention("M", row), " of M", length(logs) > 1 ? text(" in Log ", k) : "",
             " is most in the way");
  }
  found.proof.certificate = {};
  return found;
}

bool agrees_with_gradient(const Problem& problem, const SmoothObjective& objective, const Vector& x,
                          const Budget& budget) {
  // Of the function's terms, and of the slope's: what a careless sum may lose.
  constexpr double kValueNoise = 1e-11, kSlopeNoise = 1e-7;
  constexpr double kCloser = 1.0 / 32;
  constexpr int kDistances = 5;
  const double value = objective.functions_at(x), extent = largest(x) > 0 ? largest(x) : 1;
  const Vector slopes = objective.slopes_of_functions(x);
  Problem nearest = problem;
  nearest.hessian = diagonal_hessian(Vector::Ones(x.size()));
  nearest.known_balance.reset();
  for (const double sign : {-1.0, 1.0}) {
    nearest.q = -x + sign * extent * Vector::NullaryExpr(x.size(), [](Eigen::Index j) {
                       return 2 * uniform(j) - 1;
                     });
    const Findings other = solve_step(nearest, {}, nullptr, budget);
    double terms = std::abs(value) + slopes.cwiseAbs().dot(x.cwiseAbs());
    for (int k = 0; other.has_point && k < kDistances; ++k) {
      const Vector probe = x + std::pow(kCloser, k) / 2 * (other.point.x - x), move = probe - x;
      const double rise = objective.functions_at(probe) - value;
      if (std::isinf(rise)) continue;
      terms = std::max(terms, std::abs(rise));
      const Vector far_slopes = objective.slopes_of_functions(probe);
      const double noise =
          kValueNoise * terms + kSlopeNoise * slopes.cwiseAbs().dot(move.cwiseAbs());
      if (rise < slopes.dot(move) - noise || rise > far_slopes.dot(move) + noise) return false;
    }
  }
  return true;
}

}  // namespace fastpdip::detail
