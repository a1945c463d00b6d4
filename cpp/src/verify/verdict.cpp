#include "verify/verdict.hpp"

#include "runtime/text.hpp"
#include "verify/certificates.hpp"
#include "verify/optimality.hpp"
#include "verify/words.hpp"

namespace fastpdip::detail {
namespace {

Verdict verdict_of(const Problem& problem, Status claimed, const Judgement& judgement,
                   const char* prefix = "") {
  return {judgement.passes() ? claimed : Status::inaccurate, judgement.error,
          text(prefix, describe(problem, judgement))};
}

// Without a point to start from, the one nearest to zero within the bounds is tried.
Verdict verify_ray(const Problem& problem, const Vector& direction,
                   const std::optional<Vector>& point) {
  const Judgement ray = judge_ray(problem, direction);
  if (!ray.passes()) return verdict_of(problem, Status::unbounded, ray, "along the ray, ");
  const Judgement start = judge_start_of_ray(
      problem,
      point.value_or(Vector::Zero(problem.variables()).cwiseMax(problem.lb).cwiseMin(problem.ub)));
  if (start.passes()) return verdict_of(problem, Status::unbounded, ray, "along the ray, ");
  return verdict_of(problem, Status::unbounded, start,
                    "the ray needs a feasible point, and at the point tried ");
}

}  // namespace

Verdict verify(const Problem& problem, const Claims& claims, Tolerance tolerance) {
  std::vector<Verdict> verdicts;
  if (claims.farkas) {
    verdicts.push_back(
        verdict_of(problem, Status::infeasible, judge_farkas(problem, *claims.farkas)));
  }
  if (claims.ray) verdicts.push_back(verify_ray(problem, *claims.ray, claims.start_of_ray));
  if (claims.optimum) {
    verdicts.push_back(verdict_of(problem, Status::optimal,
                                  Optimality(problem, tolerance).judge_in_full(*claims.optimum)));
  }
  if (verdicts.empty()) {
    return {Status::inaccurate, kInfinity,
            "the answer is empty, or has entries that are not finite"};
  }
  // A certificate is exact for far nearer data than an optimum is, so it comes first.
  return *std::min_element(verdicts.begin(), verdicts.end(),
                           [](const Verdict& a, const Verdict& b) {
                             return std::max(a.error, 1.0) < std::max(b.error, 1.0);
                           });
}

}  // namespace fastpdip::detail
