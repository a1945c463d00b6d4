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
  const detail::Vector dx = state_->sensitivity->push_forward(change);
  return {dx.begin(), dx.end()};
}

}  // namespace fastpdip::core
