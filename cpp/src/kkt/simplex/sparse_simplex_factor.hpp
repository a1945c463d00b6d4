// The sparse LDL' of the augmented system as a preconditioner, for a large sparse H with little
// fill.
#pragma once

#include "kkt/simplex/simplex_factor.hpp"
#include "kkt/sparse_kkt.hpp"

namespace fastpdip::detail {

class SparseSimplexFactor final : public SimplexFactor {
 public:
  explicit SparseSimplexFactor(const SimplexSystem& system)
      : kkt_(system.H->split(), system.groups->to_sparse(), ordering_),
        rhs_(Vector::Zero(system.H->size() + system.groups->count())),
        solution_(rhs_.size()) {}

  double plan(const SimplexSystem& /*system*/) override { return kkt_.factor_cost(); }
  double bytes() const override { return claimed_ ? 0 : ordering_->bytes(); }
  LinearSolver kind() const override { return LinearSolver::ldl; }

  bool factor(const SimplexSystem& system) override {
    solution_.setConstant(kLeastDeltaOfGroups / system.curvature);
    solution_.head(system.d.size()) = system.d.array() + kFirstRegularisation * system.curvature;
    claimed_ = true;
    return kkt_.factor(solution_) && kkt_.has_convex_inertia();
  }

  void apply(const Vector& r, Vector& z) override {
    rhs_.head(r.size()) = r;
    kkt_.apply(rhs_, solution_);
    z = solution_.head(r.size());
  }

 private:
  OrderingCache ordering_;
  SparseKkt kkt_;
  Vector rhs_, solution_;
  bool claimed_ = false;
};

}  // namespace fastpdip::detail
