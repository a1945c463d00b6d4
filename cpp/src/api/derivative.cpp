// core::Derivative: a Sensitivity with its own problem, behind a lock.
#include <mutex>

#include "input/checks.hpp"
#include "input/guess.hpp"
#include "input/problem_check.hpp"
#include "outer/sensitivity.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::core {

struct Derivative::State {
  Settings settings;
  detail::Problem problem;
  std::unique_ptr<detail::Sensitivity> sensitivity;
  std::mutex turn;
};

Derivative::Derivative(const ProblemView& problem, const Guess& answer)
    : Derivative(problem, answer, {}) {}

Derivative::Derivative(const ProblemView& problem, const Guess& answer, const Settings& settings)
    : state_(std::make_unique<State>()) {
  inspect(state_->settings = settings);
  const detail::Runtime runtime(state_->settings);
  state_->problem = detail::check_problem(problem, nullptr, detail::Rotation::ignored);
  state_->sensitivity = std::make_unique<detail::Sensitivity>(
      state_->problem, detail::read_guess(answer, state_->problem));
}

Derivative::Derivative(Derivative&&) noexcept = default;
Derivative& Derivative::operator=(Derivative&&) noexcept = default;
Derivative::~Derivative() = default;

Perturbation Derivative::vjp(VectorView dx) {
  const std::lock_guard<std::mutex> turn(state_->turn);
  const detail::Runtime runtime(state_->settings);
  detail::Solution weights;
  detail::read_coefficients("dx", dx, state_->problem.variables(), "variables", weights.x);
  Perturbation gradient;
  state_->sensitivity->pull_back(weights, gradient);
  return gradient;
}

std::vector<double> Derivative::jvp(const Perturbation& change) {
  const std::lock_guard<std::mutex> turn(state_->turn);
  const detail::Runtime runtime(state_->settings);
  const auto check = [](const char* name, const std::vector<double>& values, int size,
                        const char* counted) {
    detail::Vector copy;
    if (!values.empty()) {
      detail::read_coefficients(name, {values.data(), detail::length(values)}, size, counted, copy);
    }
  };
  const int n = state_->problem.variables(), k = state_->problem.equalities,
            m = state_->problem.inequalities();
  check("q", change.q, n, "variables");
  check("lb", change.lb, n, "variables");
  check("ub", change.ub, n, "variables");
  check("offset", change.offset, state_->problem.cones.rows(), "rows of M");
  check("b", change.b, k, "equalities");
  check("h_lower", change.h_lower, m, "rows of G");
  check("h", change.h, m, "rows of G");
  const detail::Vector dx = state_->sensitivity->push_forward(change);
  return {dx.begin(), dx.end()};
}

}  // namespace fastpdip::core
