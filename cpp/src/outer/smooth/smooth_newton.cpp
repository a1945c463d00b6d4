#include "outer/smooth/smooth_newton.hpp"

#include "input/checks.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kMostIdleNewtonSteps = 25;
constexpr int kLeastEntering = 16;  // to the working set in one step, if so many qualify

}  // namespace

SmoothNewton::SmoothNewton(Engine& engine, SmoothObjective& objective, Budget& budget)
    : engine_(engine), objective_(objective), budget_(budget) {
  step_settings_.method = engine.settings().method;
  step_settings_.linear_solver = engine.settings().linear_solver;
  step_settings_.eps_rel = std::clamp(engine.settings().eps_rel, kRoundOff, step_settings_.eps_rel);
  if (!problem_.has_cones() && !presolve_.contradiction()) {
    simplices_ = SimplexForm::recognise(problem_, presolve_);
  }
  if (simplices_ && (simplices_->contradiction() || !simplices_->simplex().has_proven_gap)) {
    simplices_.reset();
  }
  point_.y.setZero(problem_.rows());
}

// It need not be feasible. It is as large as the limits suggest, and off its bounds.
Vector SmoothNewton::rough_guess() const {
  Vector x = presolve_.nearest_zero();
  if (simplices_) {
    Solution centre;
    simplices_->simplex().centre(x);
    simplices_->restore(x, Vector::Zero(simplices_->simplex().groups.count()), 0 * x, centre);
    return centre.x;
  }
  const double forced = presolve_.largest_forced(), size = forced > 0 ? forced / length(x) : 1;
  const Vector room = ((presolve_.ub() - presolve_.lb()) / 2).cwiseMin(size);
  return (x.array() + size)
      .max((presolve_.lb() + room).array())
      .min((presolve_.ub() - room).array());
}

void SmoothNewton::anchor() {
  for (LogTerm& each : objective_.logs) each.anchor_at(point_.x);
  value_ = objective_.value(problem_, point_.x);
  decrement_ = kInfinity;
}

// False if no start was found. If none exists, the findings say so.
bool SmoothNewton::start_inside(const Vector& guess) {
  point_.x = guess;
  if (guess.size() > 0) anchor();
  for (const bool avoids_bounds : {true, false}) {
    if (guess.size() > 0 && value_ < kInfinity) return true;
    Findings inner = find_inner_point(presolve_, objective_.logs, avoids_bounds, budget_);
    if (inner.status == Status::infeasible && !avoids_bounds) {
      Problem constraints = problem_;
      constraints.make_linear();
      constraints.q.setZero();
      findings_ = solve_step(constraints, {}, nullptr, budget_);
      if (findings_.status != Status::infeasible) findings_ = std::move(inner);
      return false;
    }
    if (inner.status != Status::optimal) continue;
    point_.x = inner.point.x;
    anchor();
    if (value_ < kInfinity) return is_feasible_ = true;
    if (std::isinf(objective_.functions_at(point_.x))) {
      refuse("fun", "is not finite at the solver's own start; pass an x0 at which it is");
    }
  }
  return false;
}

// A start near the answer, where the terms' form gives one cheaply.
void SmoothNewton::improve_guess(bool is_given) {
  std::vector<LogTerm>& logs = objective_.logs;
  if (objective_.entropy.weight > 0) {
    if (!logs.empty() || !EntropyTerm::suits_dual(presolve_)) return;
    const Solution guess = point_;
    budget_.begin_attempt("entropy-dual");
    if (!objective_.entropy.solve_dual(presolve_, budget_, point_)) point_ = guess;
  } else if (!is_given && logs.size() == 1 && logs[0].suits_coordinates(problem_)) {
    logs[0].descend_by_coordinates(problem_, point_.x);
  }
}

void SmoothNewton::search(const Vector& x0) {
  const bool is_given = x0.size() > 0;
  const Vector guess =
      is_given ? x0.cwiseMax(presolve_.lb()).cwiseMin(presolve_.ub()) : rough_guess();
  point_.x = guess;
  is_feasible_ = !is_given && simplices_;
  if (objective_.functions.empty() && !presolve_.contradiction()) {
    improve_guess(is_given);
    budget_.begin_attempt("smooth-newton");
    anchor();
    keep_if_best();
    if (!is_given) empty_working_set();
    iterate();
    if (findings_.status != Status::numerical_error && findings_.status != Status::unbounded) {
      return;
    }
  }
  is_bold_ = false;
  budget_.begin_attempt("damped-newton");
  const bool may_use_guess = !objective_.functions.empty() && !presolve_.contradiction();
  if (!start_inside(may_use_guess ? guess : best_.x)) return;
  if (findings_.status == Status::unbounded) {
    findings_.start_of_ray = point_.x;
    return;
  }
  keep_if_best();
  iterate();
}

// The model stays that of the guess, so even the first Hessian is formed on few variables.
void SmoothNewton::empty_working_set() {
  const bool has_dense_logs = std::any_of(objective_.logs.begin(), objective_.logs.end(),
                                          [](const LogTerm& each) { return each.is_dense(); });
  if (!has_dense_logs || objective_.entropy.weight > 0) return;
  if (problem_.variables() <= 2 * kLeastEntering) return;
  point_.x = (presolve_.lb().array() == 0).select(0, point_.x);
  for (LogTerm& each : objective_.logs) each.move_to(point_.x);
}

// Bold steps leave out most of the variables that rest at zero, where that saves work on a Hessian.
// Half of those that come in have the most wrong reduced costs. Those are often alike, so the other
// half is spread over all that have wrong ones.
Indices SmoothNewton::working_set() const {
  const int n = problem_.variables();
  Indices variables, wrong;
  for (int j = 0; j < n; ++j) {
    const bool rests =
        is_bold_ && objective_.entropy.weight == 0 && point_.x[j] == 0 && presolve_.lb()[j] == 0;
    if (!rests) variables.push_back(j);
    if (rests && reduced_[j] < 0 && !presolve_.is_fixed(j)) wrong.push_back(j);
  }
  const int most = std::max(kLeastEntering, length(variables)), stride = length(wrong) / most + 1;
  for (int k = stride / 2; k < length(wrong); k += stride) variables.push_back(wrong[k]);
  keep_highest(wrong, most, -reduced_);
  variables.insert(variables.end(), wrong.begin(), wrong.end());
  std::sort(variables.begin(), variables.end());
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  return variables.empty() ? first_indices(n) : variables;
}

Problem SmoothNewton::model_on(const Indices& variables, double damping) const {
  Problem model = problem_;
  model.known_balance.reset();
  model.is_strictly_convex = false;
  model.constant = 0;
  model.hessian = objective_.hessian(presolve_, engine_.settings(), point_.x, variables,
                                     objective_.diagonal(point_.x).array() + damping);
  model.q = gradient_(variables) - model.H().times(point_.x(variables));
  if (length(variables) == problem_.variables()) return model;
  model.lb = problem_.lb(variables);
  model.ub = problem_.ub(variables);
  model.set_rows({});
  cut_out(problem_.C(), first_indices(problem_.rows()), {variables, {}}, *model.matrix);
  return model;
}

// The multipliers of the rows are the last model's, and those of the bounds follow from them.
void SmoothNewton::price() {
  gradient_ = objective_.gradient(problem_, point_.x);
  reduced_.resize(gradient_.size());
  problem_.multiply_transposed(point_.y, reduced_);
  reduced_ += gradient_;
  const auto is_held =
      point_.x.array() == (reduced_.array() > 0).select(presolve_.lb(), presolve_.ub()).array();
  presolve_.assign_bound_multipliers(is_held.select(-reduced_, 0), point_);
}

Solution SmoothNewton::point_on(const Indices& variables) const {
  return {point_.x(variables), point_.y, point_.z_lb(variables), point_.z_ub(variables)};
}

Problem SmoothNewton::tangent_problem() const {
  Problem tangent = problem_;
  tangent.make_linear();
  tangent.q = gradient_;
  return tangent;
}

// The tangent plane at x lies under the objective, so its least value bounds the optimum.
void SmoothNewton::add_proven_gap(Quality& quality) const {
  if (!simplices_) return;
  const Problem tangent = tangent_problem();
  const Presolve presolve(tangent);
  const auto form = SimplexForm::recognise(tangent, presolve);
  SimplexPoint point;
  form->embed(point_.x, point.x);
  ProvenGap(form->simplex(), {0, 0}).measure(point);
  quality.gap = point.quality.gap;
}

// The variables that are left out rest at zero with reduced costs of the right sign, or else the
// worst of them would be in.
bool SmoothNewton::is_optimal(const Problem& model, const Indices& variables) {
  if (!objective_.is_exact() || std::isinf(value_)) return false;
  const Solution part = point_on(variables);
  Quality quality = Optimality(model, Tolerance(engine_.settings())).judge(part);
  if (!quality.passes()) return false;
  for (int j = 0, k = 0; j < problem_.variables(); ++j) {
    const bool is_in = k < length(variables) && variables[k] == j;
    k += static_cast<int>(is_in);
    if (!is_in && reduced_[j] < 0 && !presolve_.is_fixed(j)) return false;
  }
  add_proven_gap(quality);
  quality.objective = value_;
  findings_.status = Status::optimal;
  findings_.quality = quality;
  return true;
}

// A model with too few variables may have no feasible point, and that of a function no least.
std::optional<Vector> SmoothNewton::solve_model(Problem model, Indices variables) {
  const int n = problem_.variables();
  for (bool is_damped = false;;) {
    const Solution guess = point_on(variables);
    Findings found =
        solve_step(model, step_settings_, decrement_ < kInfinity ? &guess : nullptr, budget_);
    findings_.source = found.source;
    Vector whole = Vector::Zero(n);
    if (found.has_point) {
      whole(variables) = found.point.x;
      const Vector step = found.point.x - guess.x, change = model.H().times(step);
      decrement_ = std::max(step.dot(change), 0.0);
      // A row that presolve has made a bound gets its multiplier from `price`.
      for (int i = 0; i < problem_.rows(); ++i) {
        point_.y[i] = presolve_.keeps(i) || problem_.has_groups() ? found.point.y[i] : 0;
      }
      if (objective_.entropy.weight > 0) {
        exponents_ = objective_.diagonal(point_.x).cwiseProduct(step) - change - gradient_ -
                     problem_.C().transpose() * point_.y;
        exponents_ /= objective_.entropy.weight;
      }
      return whole.cwiseMax(presolve_.lb()).cwiseMin(presolve_.ub());
    }
    const bool is_infeasible = found.status == Status::infeasible;
    if (length(variables) == n &&
        (is_infeasible || (found.status == Status::unbounded && objective_.functions.empty()))) {
      findings_ = std::move(found);
      return std::nullopt;
    }
    if (length(variables) == n && std::exchange(is_damped, true)) return std::nullopt;
    variables = first_indices(n);
    model = model_on(variables, is_damped ? largest(gradient_) / (1 + largest(point_.x)) : 0);
  }
}

// Under an entropy, a Newton step changes a small x_j by far too little or far too much. So after a
// whole step, such an x_j is what the model's multipliers make it. It rises no further than a usual
// size, and falls by no more than the step's own error says those multipliers can be trusted.
Vector SmoothNewton::step_toward(const Vector& target, double share) const {
  constexpr double kSmall = 1e-3;
  const auto x = point_.x.array(), aim = target.array();
  if (share < 1) return x + share * (aim - x);
  if (objective_.entropy.weight == 0) return target;
  const double mean = std::max(target.mean(), kShareKept * x.mean());
  const double usual = (is_bold_ ? 1 : kSmall) * mean + EntropyTerm::kLeastX;
  const double error = decrement_ / (objective_.entropy.weight * point_.x.sum() + kTiny);
  const double least = error < kVanishedShare ? -kInfinity : std::log(std::min(error, kShareKept));
  const Eigen::ArrayXd by_dual =
      (x.max(EntropyTerm::kLeastX).log() + exponents_.array().max(least)).exp();
  const auto is_plain =
      (x > kSmall * target.mean() && 2 * aim > x) || aim == presolve_.ub().array();
  return is_plain
      .select(aim, (by_dual < EntropyTerm::kLeastX).select(0, by_dual.min(aim.max(usual))))
      .max(presolve_.lb().array())
      .min(presolve_.ub().array());
}

// Armijo's rule. At the share a of the step, the model falls by at least (a - a^2 / 2) d'Hd. The
// terms may exceed their models by most of that.
double SmoothNewton::search_line(const Vector& target) const {
  constexpr double kMostExcess = 0.9;
  const Vector& x = point_.x;
  const double noise = 100 * kRoundOff *
                       (std::abs(objective_.functions_at(x)) + std::abs(value_) +
                        gradient_.cwiseAbs().dot(x.cwiseAbs()));
  for (int halvings = 0; halvings < std::numeric_limits<double>::digits; ++halvings) {
    const double share = std::ldexp(1.0, -halvings);
    const Vector trial = step_toward(target, share), move = trial - x;
    const double excess = objective_.value_at(problem_, trial) - value_ - gradient_.dot(move) -
                          share * share / 2 * decrement_;
    if (excess <= kMostExcess * share * (1 - share / 2) * decrement_ + noise) return share;
  }
  return 0;
}

void SmoothNewton::keep_if_best() {
  if (!is_feasible_ || !(value_ <= best_value_)) return;
  best_value_ = value_;
  best_ = point_;
}

// Returns how far x ends from a point that is known to be feasible.
double SmoothNewton::take_step(const Vector& target, double share) {
  point_.x = step_toward(target, share);
  for (LogTerm& each : objective_.logs) {
    if (is_bold_) {
      each.follow(point_.x);
    } else {
      each.anchor_at(point_.x);
    }
  }
  value_ = objective_.value(problem_, point_.x);
  const double miss = share < 1 && is_feasible_ ? 0 : largest(point_.x - target);
  is_feasible_ = miss <= step_settings_.eps_rel * largest(point_.x);
  return miss;
}

// Newton's method squares the decrement, so the verifier is asked once that is at the root of the
// tolerance. A step is idle if it lowers neither the decrement nor the best value.
void SmoothNewton::iterate() {
  const double nearness = std::sqrt(std::max(engine_.settings().eps_rel, step_settings_.eps_rel));
  double least_decrement = kInfinity;
  for (int idle = 0; idle < kMostIdleNewtonSteps;) {
    price();
    if (!are_coefficients(point_.x.data(), point_.x.size()) || !gradient_.allFinite()) return;
    const Indices variables = working_set();
    Problem model = model_on(variables, 0);
    if (!are_coefficients(model.H().diagonal().data(), model.variables())) return;
    const double terms = std::abs(point_.x(variables).dot(gradient_(variables) - model.q)) +
                         gradient_.cwiseAbs().dot(point_.x.cwiseAbs());
    const bool is_near =
        std::isinf(decrement_) || decrement_ <= nearness * terms + engine_.settings().eps_abs;
    if (is_near && is_optimal(model, variables)) return;
    budget_.begin_iteration();
    const std::optional<Vector> target = solve_model(std::move(model), variables);
    if (!target) return;
    const double share = is_bold_ ? 1 : search_line(*target);
    if (share == 0) return;
    const double miss = take_step(*target, share);
    const bool gains = decrement_ < least_decrement / 2 ||
                       (is_feasible_ && value_ < best_value_ - kRoundOff * terms);
    idle = gains ? 0 : idle + 1;
    if (gains) least_decrement = std::min(least_decrement, decrement_);
    keep_if_best();
    budget_.end_iteration(
        {value_, decrement_, miss, largest(reduced_ + point_.z_ub - point_.z_lb), 0}, true);
  }
}

// A point that has not passed is described by the objective's tangent there.
void SmoothNewton::conclude(std::optional<Limit> limit) {
  const bool is_proved =
      findings_.status == Status::infeasible || findings_.start_of_ray.size() > 0;
  if (is_proved) return;
  const bool passes = findings_.status == Status::optimal;
  if (!passes && best_value_ < kInfinity) point_ = best_;
  if (!passes && point_.x.size() > 0) anchor();
  findings_.has_point = point_.x.size() > 0 && value_ < kInfinity;
  findings_.status = status_of({passes}, limit, findings_.has_point);
  if (findings_.has_point && !passes) {
    price();
    const Problem tangent = tangent_problem();
    findings_.quality = Optimality(tangent, Tolerance(engine_.settings())).judge_in_full(point_);
    findings_.quality.objective = value_;
    add_proven_gap(findings_.quality);
  }
  findings_.point = point_;
}

// A wrong gradient is also the likeliest cause of steps that use up the iterations.
bool SmoothNewton::has_wrong_gradient() const {
  if (objective_.functions.empty() || std::isinf(value_)) return false;
  if (findings_.status == Status::infeasible) return false;
  const bool is_last = findings_.status == Status::optimal || best_.x.size() == 0;
  return !agrees_with_gradient(problem_, objective_, is_last ? point_.x : best_.x, budget_);
}

const Findings& SmoothNewton::find(const Vector& x0) {
  std::optional<Limit> limit;
  const auto within_limits = [&](const auto& work) {
    try {
      work();
    } catch (const Halt& halt) {
      limit = halt.limit;
      findings_.status = Status::numerical_error;
    }
  };
  Runtime::enforce_time_limit();
  within_limits([&] {
    engine_.prove_convexity();
    search(x0);
  });
  within_limits([&] {
    if (limit.value_or(Limit::iterations) != Limit::iterations || !has_wrong_gradient()) return;
    limit.reset();
    findings_.status = Status::inaccurate;
    findings_.proof.reason =
        "near x, jac contradicts fun: it is not the gradient, or fun is not convex";
  });
  budget_.end_attempt();
  Runtime::lift_time_limit();
  conclude(limit);
  return findings_;
}

}  // namespace fastpdip::detail
