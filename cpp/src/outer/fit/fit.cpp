// core::solve_ls. Each target goes through three stages, until one gives an answer that passes on R
// and s: the normal equations, a finish by QR, and the plan on the lifted problem.
#include <mutex>
#include <utility>

#include "api/printing.hpp"
#include "api/workers.hpp"
#include "input/checks.hpp"
#include "input/problem_check.hpp"
#include "outer/fit/lifted_fit.hpp"
#include "outer/fit/normal_equations.hpp"
#include "outer/fit/orthogonal_fit.hpp"
#include "plan/engine.hpp"

namespace fastpdip::detail {
namespace {

/// The work on R that all targets, and all threads, share.
class FitData {
 public:
  FitData(const core::FitView& view, bool many_targets)
      : R(view.R, view.weights, many_targets), normal(R), problem(read_constraints(view)) {}

  /// Null if it would cost too much.
  const ScaledQr* scaled_qr() const {
    const std::lock_guard<std::mutex> lock(mutex_);
    const double row_entries = 1.0 * problem.rows() * problem.variables();
    if (!scaled_qr_ && ScaledQr::is_affordable(R) && row_entries < kMostDenseRowEntries) {
      scaled_qr_ = std::make_unique<ScaledQr>(R);
    }
    return scaled_qr_.get();
  }

  const DataMatrix R;
  const NormalEquations normal;
  const Problem problem;  ///< the constraints, with R'R if there is one, and q = 0

 private:
  static constexpr double kMostDenseRowEntries = 1e7;

  Problem read_constraints(const core::FitView& view) const {
    const Vector zero = Vector::Zero(R.columns());
    core::QpView constraints = view.constraints;
    constraints.P = {};
    constraints.q = {zero.data(), zero.size()};
    constraints.constant = 0;
    return check_problem(constraints, normal.hessian());
  }

  mutable std::mutex mutex_;
  mutable std::unique_ptr<ScaledQr> scaled_qr_;
};

/// One thread's solver.
class Fit {
 public:
  Fit(const FitData& data, const Settings& settings)
      : data_(data),
        settings_(settings),
        engine_(data.problem, settings, nullptr, table_without_last_resorts()),
        q_(data.R.columns()) {}

  void solve(core::VectorView target, Runtime& runtime, bool keep_history, core::Result& result) {
    read_coefficients("s", target, data_.R.rows(), "rows of R", target_);
    data_.R.weigh(target_);
    refuse_underflow("s", target_.data(), target_.size());
    Budget budget = recording_budget(settings_, runtime, keep_history, result);
    solve_normal_equations(budget);
    if (!is_final()) finish_orthogonally(budget);
    if (!is_final()) solve_lifted(budget);
    report(engine_.problem(), findings_, true, result);
    result.iterations = budget.iterations();
    result.solve_time = runtime.elapsed();
    if (settings_.verbose) print_outcome(settings_, result);
  }

 private:
  // A sum of squares is bounded below, so `unbounded` can only come from round-off and is not
  // final.
  bool is_final() const {
    const Status status = findings_.status;
    return status != Status::inaccurate && status != Status::numerical_error &&
           status != Status::unbounded;
  }

  void solve_normal_equations(Budget& budget) {
    findings_.status = Status::numerical_error;
    findings_.has_point = false;
    if (data_.normal.is_out_of_time()) {
      // With no objective and no time left, this gives the plan's starting point.
      findings_ = engine_.find({}, budget);
      if (findings_.status != Status::infeasible) findings_.status = Status::time_limit;
      if (findings_.has_point) restate_figures();
      findings_.quality.gap = findings_.quality.dual_residual = kInfinity;
    }
    if (!data_.normal.hessian()) return;
    data_.R.multiply_transposed(target_, q_);
    q_ = -q_;
    if (!are_coefficients(q_.data(), q_.size())) refuse("s", "is too large beside R; rescale it");
    engine_.update_q({q_.data(), q_.size()});
    engine_.set_constant(target_.squaredNorm() / 2);
    findings_ = engine_.find({}, budget);
    if (!findings_.has_point) return;
    findings_.quality =
        data_.normal.judge(engine_.problem(), findings_, target_, Tolerance(settings_), space_);
    if (findings_.status == Status::optimal && !findings_.quality.passes()) {
      findings_.status = Status::inaccurate;
    }
  }

  LiftedFit& lifted() {
    if (!lifted_) lifted_ = std::make_unique<LiftedFit>(data_.R, engine_.problem());
    return *lifted_;
  }

  // Whether x is inside every cone by more than an interior-point answer misses a boundary.
  bool is_clear_of_cones(const Vector& x) const {
    constexpr double kLeastDepth = 1e-6;
    const Problem& problem = engine_.problem();
    if (!problem.has_cones()) return true;
    const Vector slack = problem.C() * x - problem.upper;
    for (int k = 0; k < problem.cones.count(); ++k) {
      const auto piece = problem.cones.rows_of(slack, k);
      if (!(excess(piece) < -kLeastDepth * piece[0])) return false;
    }
    return true;
  }

  void finish_orthogonally(Budget& budget) {
    if (!findings_.has_point || !polishes(settings_) || !is_clear_of_cones(findings_.point.x)) {
      return;
    }
    const ScaledQr* scaled_qr = data_.scaled_qr();
    if (scaled_qr == nullptr) return;
    if (!orthogonal_) {
      orthogonal_ = std::make_unique<OrthogonalFit>(*scaled_qr, engine_.presolve());
    }
    Solution point = findings_.point;
    bool is_finished = false;
    budget.begin_attempt("orthogonal-fit");
    Runtime::enforce_time_limit();
    try {
      is_finished = orthogonal_->finish(target_, point, budget);
    } catch (const Halt& halt) {
      findings_.status = unproved_status(halt.limit, true);
    }
    Runtime::lift_time_limit();
    if (is_finished && is_clear_of_cones(point.x)) {
      const Quality quality = Optimality(lifted().with_target(target_), Tolerance(settings_))
                                  .judge(lifted().embed(point, orthogonal_->residual()));
      if (quality.passes() || quality.objective < findings_.quality.objective) {
        findings_.status = quality.passes() ? Status::optimal : Status::inaccurate;
        findings_.point = std::move(point);
        findings_.quality = quality;
        findings_.quality.worst = {Condition::Kind::fit};
        if (!quality.passes()) restate_figures();
      }
    }
    budget.end_attempt();
  }

  void solve_lifted(Budget& budget) {
    const Solution guess = findings_.has_point
                               ? lifted().embed(findings_.point, residual_at(findings_.point))
                               : Solution{};
    Engine engine(lifted().with_target(target_), settings_);
    const Findings& found = engine.find({findings_.has_point ? &guess : nullptr}, budget);
    if (!found.has_point && found.status != Status::infeasible) {
      if (!findings_.has_point) findings_.status = Status::numerical_error;
      return;
    }
    const Findings earlier = std::exchange(findings_, found);
    if (found.has_point) findings_.point = lifted().restore(found.point);
    static_cast<Solution&>(findings_.proof.certificate) = lifted().restore(found.proof.certificate);
    // Its indices are those of the lifted problem, which the caller has never seen.
    findings_.quality.worst = {Condition::Kind::fit};
    if (found.has_point && found.status != Status::optimal) keep_better_point(earlier);
  }

  // An unproved point of the lifted problem need not have t = Rx - s, so its figures are taken
  // anew.
  void restate_figures() {
    findings_.quality.objective = residual_at(findings_.point).squaredNorm() / 2;
    findings_.quality.primal_residual =
        Optimality(engine_.problem(), Tolerance(settings_)).judge(findings_.point).primal_residual;
  }

  void keep_better_point(const Findings& earlier) {
    restate_figures();
    const Quality &old = earlier.quality, &now = findings_.quality;
    const bool is_earlier_better =
        earlier.has_point && old.objective < now.objective &&
        old.primal_residual <= std::max(now.primal_residual, settings_.eps_abs);
    if (!is_earlier_better) return;
    findings_.point = earlier.point;
    findings_.quality = old;
  }

  const Vector& residual_at(const Solution& point) {
    space_.residual.resize(data_.R.rows());
    data_.R.multiply(point.x, space_.residual);
    return space_.residual -= target_;
  }

  const FitData& data_;
  const Settings& settings_;
  Engine engine_;
  Vector target_, q_;
  Findings findings_;
  NormalEquations::Workspace space_;
  std::unique_ptr<OrthogonalFit> orthogonal_;
  std::unique_ptr<LiftedFit> lifted_;
};

}  // namespace
}  // namespace fastpdip::detail

namespace fastpdip::core {

Result solve_ls(const FitView& fit, VectorView s, const Settings& settings) {
  inspect(settings);
  detail::Runtime runtime(settings);
  detail::Runtime::enforce_time_limit();
  const detail::FitData data(fit, false);
  detail::Runtime::lift_time_limit();
  Result result;
  detail::Fit(data, settings).solve(s, runtime, true, result);
  return result;
}

void solve_ls(const FitView& fit, const DenseView& s, const Settings& settings,
              const Collector& collect, const Progress& progress) {
  inspect(settings);
  detail::check_storage("s", s);
  const detail::Runtime runtime(settings);
  const detail::FitData data(fit, true);
  if (s.columns != data.R.rows()) {
    detail::refuse("s", "has ", s.columns, " columns, but R has ", data.R.rows(),
                   " rows; put one target in each row");
  }
  detail::drain(s.rows, settings, collect, progress, [&](const Settings& own) {
    const detail::Runtime setup(own, true);
    return [&s, &own, &data, solver = std::make_unique<detail::Fit>(data, own),
            row = detail::Vector(s.columns)](detail::Offset index, Result& result) mutable {
      detail::Runtime runtime(own, true);
      detail::copy_row(s, index, row);
      detail::or_refusal(&data.problem, result,
                         [&] { solver->solve({row.data(), row.size()}, runtime, false, result); });
    };
  });
}

}  // namespace fastpdip::core
