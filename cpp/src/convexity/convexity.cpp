#include "convexity/convexity.hpp"

#include <algorithm>
#include <array>

#include "convexity/cholesky_proof.hpp"
#include "convexity/lanczos.hpp"
#include "runtime/text.hpp"
#include "runtime/threads.hpp"

namespace fastpdip::detail {
namespace {

// The verifier allows for no more indefiniteness than this, which covers float32's round-off.
constexpr double kMostIndefiniteness = 1e-6;

// Gershgorin's bound on minus the least scaled eigenvalue. It stops at the first column that shows
// more than round-off, so a failure costs next to nothing.
double lack_of_dominance(const Hessian& H) {
  std::array<double, kMostParts> lack{};
  parallel_ranges(parts_for(H.product_cost()), H.size(), [&](int part, int begin, int end) {
    double most = 0;
    for (int j = begin; j < end && most <= kRoundOffEigenvalue; ++j) {
      const std::optional<StoredColumn> column = H.stored_column(j);
      double sum = column ? 0 : kInfinity;
      for (int k = 0; column && k < column->count; ++k) {
        sum += std::abs(column->weight * column->values[k]);
      }
      const double diagonal = H.diagonal()[j];
      if (sum > (2 + most) * diagonal) most = diagonal > 0 ? sum / diagonal - 2 : kInfinity;
    }
    lack[part] = most;
  });
  return *std::max_element(lack.begin(), lack.end());
}

// Values that were once float32 carry its round-off, whatever they are held in now. Integers fit in
// float32 too, but have none.
bool is_single_precision(const Hessian& H, double weight) {
  bool fits = H.is_dense() || H.is_sparse(), has_fraction = false;
  for (int j = 0; j < H.size() && fits; ++j) {
    H.visit_column(j, [&](int, double entry) {
      const double value = entry / weight;
      fits = fits && std::abs(value) <= std::numeric_limits<float>::max() &&
             static_cast<float>(value) == value;
      // From 1 / epsilon on, every float32 is a whole number.
      has_fraction = has_fraction || std::trunc(value) != value ||
                     std::abs(value) * std::numeric_limits<float>::epsilon() > 2;
    });
  }
  return fits && has_fraction;
}

/// `least` is minus the least eigenvalue, or a bound on it, and `share` that over the largest.
Convexity verdict(const Problem& problem, double least, double share, const char* relation) {
  Convexity convexity{share <= kToleratedEigenvalue, std::min(least, kMostIndefiniteness)};
  if (share <= kRoundOffEigenvalue) return convexity;
  const std::string evidence = text("after diagonal scaling, it has an eigenvalue ", relation, " ",
                                    -share, " times the largest");
  if (!convexity.proved) {
    convexity.refusal =
        text(problem.hessian->name,
             ": the objective is not convex along the equality constraints: ", evidence);
  } else if (!is_single_precision(problem.H(), problem.has_groups() ? 2 : 1)) {
    convexity.warning = text(problem.hessian->name, ": is slightly indefinite: ", evidence,
                             "; it is solved as if convex");
  }
  return convexity;
}

Convexity verdict(const Problem& problem, const Spectrum& spectrum, double noise) {
  if (spectrum.least >= -noise) return {true};
  return verdict(problem, -spectrum.least, -spectrum.least / spectrum.size(), "of");
}

// The least of a few shifts that leaves a factor bounds the least eigenvalue.
Convexity verdict_by_shifts(const Problem& problem, CholeskyProof& proof, const Spectrum& seen,
                            double noise) {
  const double size = std::max(seen.size(), noise / kRoundOffEigenvalue);
  const auto holds_with = [&](double shift) {
    return shift > -seen.least && proof.is_positive(shift, size);
  };
  if (holds_with(std::min(size, 1.0) * kRoundOffEigenvalue / 100)) return {true};
  for (const double share : {kRoundOffEigenvalue, kToleratedEigenvalue}) {
    if (holds_with(share * size)) return verdict(problem, share * size, share, "of no less than");
  }
  return verdict(problem, 0, std::nextafter(kToleratedEigenvalue, 1), "below");
}

// How many steps Lanczos's method needs shows only as it runs, and what a sparse factor costs only
// once it is ordered. So that method goes first, for as long as it promises to be the cheaper.
Convexity judge_on_subspace(const Problem& problem, const Presolve& presolve,
                            bool may_rest_on_chance) {
  Subspace subspace(problem, presolve);
  Lanczos lanczos(subspace);
  const auto is_decided_before = [&](CholeskyProof& rival) {
    if (!may_rest_on_chance) return false;
    if (lanczos.decides_within(rival.cost())) return true;
    rival.order();
    return lanczos.decides_within(rival.cost());
  };
  const double noise = subspace.noise();
  {
    CholeskyProof quick(subspace, CholeskyProof::Rows::helpful);
    if (is_decided_before(quick)) return verdict(problem, lanczos.spectrum(), noise);
    if (quick.is_positive(noise)) return {true};
  }
  if (problem.variables() <= kFewVariables) {
    return verdict(problem, subspace.exact_spectrum(), noise);
  }
  if (Convexity seen = verdict(problem, lanczos.spectrum(), noise); !seen.proved) return seen;
  CholeskyProof full(subspace, CholeskyProof::Rows::all);
  if (is_decided_before(full)) return verdict(problem, lanczos.spectrum(), noise);
  return verdict_by_shifts(problem, full, lanczos.spectrum(), noise);
}

// The least eigenvalue of a Kronecker sum is the sum of theirs.
Convexity judge_summands(const CheckedHessian& sum, bool may_rest_on_chance) {
  Convexity both{true};
  for (const auto& summand : sum.summands) {
    if (summand->known_convex) continue;
    Problem alone;
    alone.hessian = summand;
    alone.q.setZero(summand->H->size());
    alone.lb = -alone.ub.setConstant(alone.variables(), kInfinity);
    alone.set_rows({});
    Convexity own = judge_convexity(alone, Presolve(alone), may_rest_on_chance);
    if (!own.proved) return own;
    if (own.indefiniteness > both.indefiniteness) both = std::move(own);
  }
  return both;
}

}  // namespace

Convexity judge_convexity(const Problem& problem, const Presolve& presolve,
                          bool may_rest_on_chance) {
  // If one is not convex, the other or the equalities may still make up for it.
  Convexity of_summands = judge_summands(*problem.hessian, may_rest_on_chance);
  if (of_summands.proved && !problem.hessian->summands.empty()) return of_summands;
  if (const double lack = lack_of_dominance(problem.H()); lack <= kRoundOffEigenvalue) {
    return {true, lack > kRoundOff * problem.variables() ? lack : 0};
  }
  Convexity convexity = judge_on_subspace(problem, presolve, may_rest_on_chance);
  if (!convexity.proved && !of_summands.proved) return of_summands;
  for (int c = 0; c < problem.variables() + problem.linear_rows(); ++c) {
    if (presolve.is_equality(c)) convexity.equalities.push_back(c);
  }
  return convexity;
}

}  // namespace fastpdip::detail
