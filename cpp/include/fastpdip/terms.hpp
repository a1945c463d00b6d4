// The smooth terms that `solve_smooth` adds to a problem's objective.
#pragma once

#include <variant>

#include "fastpdip/problems.hpp"

namespace fastpdip {

/// -sum of weights log(Mx + offset). An absent M is the identity.
struct Log {
  Matrix M{};
  Limits offset{}, weights{};  ///< 0 and 1 where absent

  core::TermView view() const {
    return core::LogView{M.view(), views::of(offset), views::of(weights)};
  }
};

/// weight times the sum of x log(x / prior), with x >= 0. A zero prior holds its x at zero.
struct Entropy {
  Limits prior{};  ///< 1 where absent
  double weight = 1;

  core::TermView view() const { return core::EntropyView{views::of(prior), weight}; }
};

/// Any convex function, with its gradient and its Hessian.
struct Smooth {
  std::function<double(const Eigen::VectorXd&)> fun;  ///< not finite outside its domain
  std::function<Eigen::VectorXd(const Eigen::VectorXd&)> jac;
  std::function<Hessian(const Eigen::VectorXd&)> hess;

  core::TermView view() const {
    using Point = Eigen::Map<const Eigen::VectorXd>;
    return core::SmoothView{[this](core::VectorView x) { return fun(Point(x.data, x.size)); },
                            [this, last = Eigen::VectorXd()](core::VectorView x) mutable {
                              return views::of(last = jac(Point(x.data, x.size)));
                            },
                            [this, last = Hessian()](core::VectorView x) mutable {
                              return (last = hess(Point(x.data, x.size))).view();
                            }};
  }
};

using Term = std::variant<Log, Entropy, Smooth>;

}  // namespace fastpdip
