// A constrained least-squares fit. Each target goes through three stages, until one gives an answer
// that passes on R and s: the normal equations, a finish by QR, and the plan on the lifted problem.
#pragma once

#include <mutex>

#include "outer/fit/lifted_fit.hpp"
#include "outer/fit/normal_equations.hpp"
#include "outer/fit/orthogonal_fit.hpp"
#include "plan/engine.hpp"

namespace fastpdip::detail {

/// The work on R that all targets, and all threads, share.
class FitData {
 public:
  FitData(const core::FitView& view, bool many_targets);
  /// Null if it would cost too much.
  const ScaledQr* scaled_qr() const;

  const DataMatrix R;
  const NormalEquations normal;
  const Problem problem;  ///< the constraints, with R'R if there is one, and q = 0

 private:
  mutable std::mutex mutex_;
  mutable std::unique_ptr<ScaledQr> scaled_qr_;
};

/// One thread's solver.
class Fit {
 public:
  Fit(const FitData& data, const Settings& settings)
      : data_(data),
        engine_(data.problem, settings, {true}, methods_before_last_resorts()),
        q_(data.R.columns()) {}

  Engine& engine() { return engine_; }
  const Findings& find(core::VectorView target, Budget& budget);

 private:
  void solve_normal_equations(Budget& budget);
  void finish_orthogonally(Budget& budget);
  void solve_lifted(Budget& budget);
  void conclude(std::optional<Limit> limit);
  void restate_figures();
  LiftedFit& lifted();
  const Vector& residual_at(const Solution& point);

  const FitData& data_;
  Engine engine_;
  const Settings& settings_ = engine_.settings();
  Vector target_, q_, residual_;
  Findings findings_;
  std::unique_ptr<OrthogonalFit> orthogonal_;
  std::unique_ptr<LiftedFit> lifted_;
};

}  // namespace fastpdip::detail
