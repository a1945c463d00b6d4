// One checked problem, its verdict on convexity and its plan, kept from solve to solve and through
// updates.
#pragma once

#include <array>
#include <fastpdip/core.hpp>

#include "convexity/convexity.hpp"
#include "plan/plan.hpp"

namespace fastpdip::detail {

class Engine : public Interface {
 public:
  /// `known` is an earlier verdict on the same H and rows. Needs a Runtime, as updates do too.
  Engine(Problem problem, const Settings& settings, Convexity known = {},
         Methods methods = kAllMethods);

  const Problem& problem() const { return problem_; }
  const Presolve& presolve() const { return presolve_; }
  const Settings& settings() const { return settings_; }
  const Convexity& convexity() const { return convexity_; }
  /// Null unless the last solve ended at a point.
  const Solution* last_solution() const {
    return incumbent_.has_point() ? &incumbent_.findings().point : nullptr;
  }

  void update_q(core::VectorView q);
  void set_constant(double constant) { problem_.constant = constant; }
  /// These two change nothing if they throw, or return false. The first does so for data that need
  /// a full check, and the second for a problem of other sizes.
  bool update(const core::Changes& changes);
  bool replace(Problem& problem);
  /// Claims the storage that later updates and solves on the small dense path would.
  void reserve();

  /// Throws NonConvexError, or Halt. Once it has returned, it costs nothing.
  void prove_convexity();
  bool may_claim_optimum() const { return convexity_.proved || settings_.check_convexity == false; }
  const Findings& find(Start start, Budget& budget);
  /// The seconds of a proof that no result has reported yet.
  std::optional<double> take_proof_time() { return std::exchange(proof_time_, std::nullopt); }

 private:
  void follow_change(Change change);
  void follow_or_undo(Change change);
  void examine();
  void copy_hessian(const double* values, std::shared_ptr<CheckedHessian>& own) const;

  Problem problem_, earlier_;  // the latter is restored if an update is refused
  Settings settings_;
  Presolve presolve_;
  Convexity convexity_;
  std::optional<double> proof_time_;
  Incumbent incumbent_;
  Plan plan_;
  std::array<std::shared_ptr<CheckedHessian>, 2> own_hessians_;  // they take turns to hold a new H
  bool is_small_and_dense_ = false, is_reserved_ = false;
};

}  // namespace fastpdip::detail
