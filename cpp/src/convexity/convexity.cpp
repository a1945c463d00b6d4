#include "convexity/convexity.hpp"

#include <algorithm>
#include <fastpdip/errors.hpp>

#include "convexity/curvature.hpp"
#include "runtime/text.hpp"

namespace fastpdip::detail {
namespace {

// Shares of the largest eigenvalue: down to the first is round-off, and down to the second warns.
constexpr double kRoundOffEigenvalue = -1e-7, kToleratedEigenvalue = -1e-5;
// Limits on minus the least eigenvalue of H, scaled to a unit diagonal. The verifier allows for at
// most `kMostIndefiniteness`, which covers float32's round-off. If a factorisation succeeds with
// the shift `kLeastIndefiniteness`, H counts as positive semidefinite.
constexpr double kMostIndefiniteness = 1e-6, kLeastIndefiniteness = 1e-9;
constexpr int kAlwaysExact = 100;
constexpr int kQuickSteps = 6;
constexpr int kCarefulSteps = 60;

[[noreturn]] void refuse_curvature(const Problem& problem, const std::string& evidence) {
  throw NonConvexError(
      text(problem.hessian->name,
           ": the objective is not convex along the equality constraints: ", evidence));
}

// Values that were once float32 carry its round-off, whatever they are held in now.
bool is_single_precision(const Hessian& H) {
  for (int j = 0; j < H.size(); ++j) {
    const std::optional<StoredColumn> column = H.stored_column(j);
    const auto fits = [](double value) {
      return std::abs(value) < 1e38 && static_cast<float>(value) == value;
    };
    if (!column || !std::all_of(column->values, column->values + column->count, fits)) return false;
  }
  return true;
}

/// From the least eigenvalue, or a bound on it.
Convexity verdict_on(const Problem& problem, const Spectrum& spectrum, bool proved) {
  const double ratio = spectrum.ratio();
  const auto evidence = [ratio] {
    return text("after diagonal scaling, it has an eigenvalue of ", ratio, " times the largest");
  };
  if (ratio < kToleratedEigenvalue) refuse_curvature(problem, evidence());
  Convexity convexity{proved, ratio < 0 ? std::min(-spectrum.least, kMostIndefiniteness) : 0};
  if (ratio < kRoundOffEigenvalue && !is_single_precision(problem.H())) {
    convexity.warnings.push_back(text(problem.hessian->name, ": is slightly indefinite: ",
                                      evidence(), "; it is solved as if convex"));
  }
  return convexity;
}

Convexity examine(const Problem& problem, const Curvature& curvature, double most_work) {
  const int n = problem.variables();
  if (n <= kAlwaysExact) {
    return verdict_on(problem, curvature.exact(), true);
  }
  const Spectrum spectrum = curvature.lanczos(kCarefulSteps);
  Convexity convexity =
      verdict_on(problem, curvature.is_constrained() ? spectrum : Spectrum{}, false);
  const double size = std::max({spectrum.largest, -spectrum.least, 1e6 * spectrum.noise, kEpsilon});
  const std::optional<bool> positive =
      curvature.is_positive(-kRoundOffEigenvalue * size, size, most_work);
  if (!positive) {
    const double least = problem.hessian->minors_hold ? 0 : curvature.least_along_pairs();
    return least < spectrum.least ? verdict_on(problem, {least, size}, false) : convexity;
  }
  const auto holds_with = [&](double shift) {
    return curvature.is_positive(shift, size, kInfinity).value_or(false);
  };
  if (*positive) {
    return {true, holds_with(kLeastIndefiniteness)
                      ? 0
                      : std::min(kMostIndefiniteness, -kRoundOffEigenvalue * size)};
  }
  if (!holds_with(-kToleratedEigenvalue * size)) {
    refuse_curvature(problem, text("after diagonal scaling, it has an eigenvalue below ",
                                   kToleratedEigenvalue, " times the largest"));
  }
  convexity = {true, kMostIndefiniteness};
  if (is_single_precision(problem.H())) return convexity;
  convexity.warnings.push_back(
      text(problem.hessian->name, ": is slightly indefinite, by less than ", -kToleratedEigenvalue,
           " of its largest eigenvalue; it is solved as if convex"));
  return convexity;
}

void learn(const Problem& problem, const Presolve& presolve, double most_work, Convexity& known) {
  try {
    Convexity found = examine(problem, Curvature(problem, presolve), most_work);
    known.proved = found.proved;
    known.indefiniteness = found.indefiniteness;
    known.warnings = std::move(found.warnings);
    known.work_allowed = most_work;
  } catch (const NonConvexError& error) {
    known.refusal = error.what();
    throw;
  }
}

}  // namespace

void screen_convexity(const Problem& problem, const Presolve& presolve, Convexity& known) {
  if (!known.refusal.empty()) throw NonConvexError(known.refusal);
  if (known.screened || known.proved) return;
  const bool minors_hold = problem.hessian->minors_hold;
  if (minors_hold && is_diagonally_dominant(problem.H())) {
    known.proved = true;
  } else if (problem.variables() <= kAlwaysExact) {
    prove_convexity(problem, presolve, kInfinity, known);
  } else if (!minors_hold ||
             Curvature(problem, presolve).lanczos(kQuickSteps).ratio() < kRoundOffEigenvalue) {
    investigate_convexity(problem, presolve, known);
  }
  known.screened = true;
}

void prove_convexity(const Problem& problem, const Presolve& presolve, double most_work,
                     Convexity& known) {
  if (!known.refusal.empty()) throw NonConvexError(known.refusal);
  if (known.proved || most_work <= 2 * known.work_allowed || factor_cost(problem.H()) > most_work) {
    return;
  }
  const std::optional<bool> plain =
      problem.hessian->minors_hold ? is_plainly_convex(problem.H(), most_work) : false;
  known.proved = plain.value_or(false);
  if (!known.proved && (plain.has_value() || std::isinf(most_work))) {
    learn(problem, presolve, most_work, known);
  }
  known.work_allowed = most_work;
}

void investigate_convexity(const Problem& problem, const Presolve& presolve, Convexity& known) {
  if (!known.proved && known.work_allowed < kAffordableWork) {
    learn(problem, presolve, kAffordableWork, known);
  }
}

bool same_grounds_for_convexity(const Problem& a, const Presolve& a_presolve, const Problem& b,
                                const Presolve& b_presolve) {
  if (a.hessian != b.hessian || a.rows() != b.rows() || a.cones.rows() != b.cones.rows() ||
      a.labels != b.labels) {
    return false;
  }
  const auto fixed = [](const Presolve& presolve) {
    return presolve.lb().array() == presolve.ub().array();
  };
  const auto equalities = [](const Problem& problem) {
    return problem.lower.array() >= problem.upper.array();
  };
  if ((fixed(a_presolve) != fixed(b_presolve)).any() || (equalities(a) != equalities(b)).any()) {
    return false;
  }
  return a.has_groups() || SparseMatrix(a.C() - b.C()).coeffs().isZero(0);
}

}  // namespace fastpdip::detail
