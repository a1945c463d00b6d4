// One checked problem, and whatever is worth keeping between its solves.
#pragma once

#include <fastpdip/core.hpp>

#include "convexity/convexity.hpp"
#include "methods/active_set/dense_dual.hpp"
#include "plan/plan.hpp"

namespace fastpdip::detail {

class Engine {
 public:
  /// Takes over from `previous` the checks and the ordering that still hold. Needs a Runtime.
  Engine(Problem problem, Settings settings, const Engine* previous = nullptr,
         const Table& table = table_of_methods());
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;
  ~Engine() = default;

  const Problem& problem() const { return problem_; }
  const Presolve& presolve() const { return presolve_; }
  const Settings& settings() const { return settings_; }
  const Findings& findings() const { return incumbent_.findings(); }
  /// Null unless the last solve ended at a point.
  const Solution* last_solution() const {
    return incumbent_.has_point() ? &incumbent_.findings().point : nullptr;
  }

  bool is_convexity_proved() const { return convexity_.proved; }

  void update_q(core::VectorView q);
  void set_constant(double constant) { problem_.constant = constant; }
  /// False, with nothing changed, if it takes a new Engine.
  bool update(const core::Changes& changes);
  /// Claims the storage that later updates and solves on the small dense path would.
  void reserve();
  /// One stage of a solve that has a budget of its own.
  const Findings& find(Start start, Budget& budget);
  /// Reuses the storage of `result`.
  void solve(Start start, Runtime& runtime, bool keep_history, core::Result& result);

 private:
  std::optional<Limit> search(Start start, Budget& budget);
  Plan& plan();
  void forget_plan();
  bool replace_hessian(const core::DenseView& view);
  /// Throws NonConvexError.
  void prove_convexity();
  bool may_claim_optimum() const { return convexity_.proved || settings_.check_convexity == false; }

  Problem problem_;
  Settings settings_;
  const Table& table_;
  Presolve presolve_;
  Convexity convexity_;
  std::optional<double> proof_time_;  // until a result has reported it
  OrderingCache ordering_;
  Units units_;
  Incumbent incumbent_;
  std::unique_ptr<DenseDual> dense_dual_;        // it goes first, if it can factorise H
  std::optional<Plan> plan_;                     // made when it is first needed
  std::shared_ptr<CheckedHessian> own_hessian_;  // takes a copy of one that is updated in place
  bool is_reserved_ = false;
  bool has_new_data_ = false;
};

}  // namespace fastpdip::detail
