// The best answer so far. It completes what the methods propose, shows that to the verifier, and
// keeps the best point and any proof. A status comes only from what the verifier has passed.
#pragma once

#include <fastpdip/result.hpp>

#include "methods/face_point.hpp"
#include "reduce/chain.hpp"
#include "reduce/simplex_form.hpp"
#include "verify/optimality.hpp"
#include "verify/proven_gap.hpp"
#include "verify/status.hpp"

namespace fastpdip::detail {

/// What proposed a candidate.
struct Source {
  Method method = Method::automatic;
  LinearSolver linear_solver = LinearSolver::automatic;
};

/// The best that is known of a problem, in the caller's variables.
struct Findings {
  Status status = Status::numerical_error;
  Source source;
  bool has_point = false;
  Solution point;
  Quality quality;
  /// If infeasible or unbounded. Its reason is empty where the status says all.
  Contradiction proof;
  Vector start_of_ray;         ///< a feasible point, if unbounded
  std::optional<Limit> limit;  ///< that ended the search
};

class Incumbent {
 public:
  Incumbent(const Presolve& presolve, Tolerance tolerance)
      : problem_(presolve.problem()),
        presolve_(presolve),
        tolerance_(tolerance),
        optimality_(std::in_place, problem_, tolerance) {}

  /// Starts a solve. The last solve's point stays as `previous()`.
  void begin();
  /// Claims the storage that later solves would.
  void reserve();
  /// From here on, candidates are those of the problem at the end of the route. If there are
  /// `simplices`, a point that is on a face, or that fails, is made feasible on them and gets their
  /// proven gap.
  void receive_from(Route route, SimplexForm* simplices);
  /// A method normally finishes on its active set before it offers a point, which costs little at
  /// the default tolerance. At a looser one it offers whenever this is true of its own estimate of
  /// the relative error. After each true, the next takes a smaller error.
  bool wants_early(double error);
  static double default_tolerance();
  /// Whether a verdict's indices are those of the problem that the methods see.
  bool shares_indices() const { return route_.size() == 0; }

  /// The storage of `point` may be exchanged for other storage.
  Quality offer(Solution& point, Source source);
  Quality offer(const FacePoint& point, Source source);
  /// A measured point on those simplices, with -y as `multiplier` and z_ub - z_lb as `z_bounds`.
  Quality offer(const SimplexPoint& point, const Vector& multiplier, const Vector& z_bounds,
                Source source);
  /// The same with the multipliers of the proven gap, for the bounds that the point is on or near.
  Quality offer(const SimplexPoint& point, Source source);
  /// Row multipliers that may prove infeasibility. `sizes` says how large x might plausibly be.
  void offer_farkas(const Vector& y, const Vector& sizes, Source source);
  /// A direction of endless descent proves nothing until some point is known to be feasible.
  void offer_ray(const Vector& direction, const Vector& sizes, Source source);
  /// Failing x, the best point so far is tried.
  void offer_feasibility(const Vector& x);
  void offer(const Contradiction& contradiction);
  /// After a certificate has failed to finish, only a much better candidate is tried. The diagnosis
  /// is the last resort for certificates, so its own are tried whatever came before.
  void begin_diagnosis();
  /// For a new round of attempts, on another form of the problem.
  void forget_failures();
  bool is_diagnosed() const { return is_diagnosed_; }

  bool has_point() const { return findings_.has_point; }
  bool has_ray() const { return proofs_.ray; }
  bool is_feasible() const { return proofs_.feasible_point; }
  bool is_settled() const { return proofs_.status().has_value(); }
  /// Its status is only set by `conclude`.
  const Findings& findings() const { return findings_; }
  const Solution& previous() const { return previous_; }

  /// The optimality conditions prove nothing unless the problem `is_convex`.
  const Findings& conclude(std::optional<Limit> limit, bool is_convex = true);

 private:
  const Presolve& methods_presolve() const {
    return shares_indices() ? presolve_ : route_.presolve();
  }
  bool has_proven_gap() const {
    return simplices_ != nullptr && simplices_->simplex().has_proven_gap;
  }
  Quality offer_on_simplices(const Vector& x, Source source);
  /// Rewrites the point in the caller's terms.
  Quality judge(Solution& point);
  void keep_proof(Contradiction proof, Source source, bool& kind);
  Quality keep_if_best(Solution& point, const Quality& quality, Source source);

  const Problem& problem_;
  const Presolve& presolve_;
  Tolerance tolerance_;
  std::optional<Optimality> optimality_;  // never empty
  Findings findings_;
  Source proof_source_;
  Proofs proofs_;
  bool is_diagnosed_ = false;
  double early_error_ = -1;
  Route route_;
  SimplexForm* simplices_ = nullptr;
  SimplexPoint embedded_;
  Solution previous_, restored_;
  double failed_farkas_ = kInfinity, failed_ray_ = kInfinity;  // the candidates' defects
  Vector multiplier_, z_bounds_;
};

}  // namespace fastpdip::detail
