#include "verify/convexity.hpp"

#include <algorithm>
#include <fastpdip/errors.hpp>

#include "runtime/text.hpp"
#include "verify/curvature.hpp"

namespace fastpdip::detail {
namespace {

// Shares of the largest eigenvalue: down to the first is round-off, and down to the second warns.
constexpr double kRoundOffEigenvalue = -1e-7, kToleratedEigenvalue = -1e-5;
constexpr int kAlwaysExact = 100, kEigenvaluesAffordable = 300;
constexpr int kQuickSteps = 6;
constexpr int kCarefulSteps = 60;
constexpr double kAffordableWork = 2e9;  // about a second

[[noreturn]] void refuse_curvature(const Problem& problem, const std::string& evidence) {
  throw NonConvexError(
      text(problem.hessian->name,
           ": the objective is not convex along the equality constraints: ", evidence));
}

Convexity verdict_on(const Problem& problem, double ratio, bool proved) {
  const auto evidence = [ratio] {
    return text("after diagonal scaling, it has an eigenvalue of ", ratio, " times the largest");
  };
  if (ratio < kToleratedEigenvalue) refuse_curvature(problem, evidence());
  Convexity convexity{proved, {}};
  if (ratio < kRoundOffEigenvalue) {
    convexity.warnings.push_back(text(problem.hessian->name, ": is slightly indefinite: ",
                                      evidence(), "; it is solved as if convex"));
  }
  return convexity;
}

Convexity examine(const Problem& problem, const Curvature& curvature, double most_work) {
  const int n = problem.variables();
  if (n <= kAlwaysExact ||
      (n <= kEigenvaluesAffordable && problem.H().form() != Hessian::Form::matrix_free)) {
    return verdict_on(problem, curvature.exact().ratio(), true);
  }
  const Spectrum spectrum = curvature.lanczos(kCarefulSteps);
  Convexity convexity =
      verdict_on(problem, curvature.is_constrained() ? spectrum.ratio() : 0, false);
  const double size = std::max({spectrum.largest, -spectrum.least, 1e6 * spectrum.noise, kEpsilon});
  const std::optional<bool> positive =
      curvature.is_positive(-kRoundOffEigenvalue * size, size, most_work);
  if (!positive) {
    const double least = problem.hessian->minors_hold ? 0 : curvature.least_along_pairs();
    return least < spectrum.least ? verdict_on(problem, least / std::max(size, -least), false)
                                  : convexity;
  }
  if (*positive) return {true, {}};
  if (!curvature.is_positive(-kToleratedEigenvalue * size, size, kInfinity).value_or(false)) {
    refuse_curvature(problem, text("after diagonal scaling, it has an eigenvalue below ",
                                   kToleratedEigenvalue, " times the largest"));
  }
  return {true,
          {text(problem.hessian->name, ": is slightly indefinite, by less than ",
                -kToleratedEigenvalue, " of its largest eigenvalue; it is solved as if convex")}};
}

}  // namespace

Convexity judge_convexity(const Problem& problem, const Presolve& presolve,
                          std::optional<bool> thorough) {
  const CheckedHessian& hessian = *problem.hessian;
  const bool small = problem.variables() <= kAlwaysExact;
  if (hessian.known_convex || thorough == false ||
      (small && hessian.minors_hold && is_plainly_convex(problem.H()))) {
    return {true, {}};
  }
  const Curvature curvature(problem, presolve);
  if (thorough == true) return examine(problem, curvature, kInfinity);
  if (!small && hessian.minors_hold &&
      curvature.lanczos(kQuickSteps).ratio() >= kRoundOffEigenvalue) {
    return {};
  }
  return examine(problem, curvature, kAffordableWork);
}

Convexity investigate_convexity(const Problem& problem, const Presolve& presolve) {
  return examine(problem, Curvature(problem, presolve), kAffordableWork);
}

bool same_grounds_for_convexity(const Problem& a, const Presolve& a_presolve, const Problem& b,
                                const Presolve& b_presolve) {
  if (a.hessian != b.hessian || a.rows() != b.rows() || a.labels != b.labels) return false;
  const auto fixed = [](const Presolve& presolve) {
    return presolve.lb().array() == presolve.ub().array();
  };
  const auto equalities = [](const Problem& problem) {
    return problem.lower.array() >= problem.upper.array();
  };
  if ((fixed(a_presolve) != fixed(b_presolve)).any() || (equalities(a) != equalities(b)).any()) {
    return false;
  }
  return !a.labels.empty() || SparseMatrix(a.C() - b.C()).coeffs().isZero(0);
}

}  // namespace fastpdip::detail
