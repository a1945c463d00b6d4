// How the answer moves with the data: its derivative, and the whole path for q + t direction.
#pragma once

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <type_traits>

#include "fastpdip/core.hpp"
#include "fastpdip/problems.hpp"

namespace fastpdip {

/// A change in a problem's data, or a gradient with respect to them. An empty part is zero. For a
/// SimplexQP, `P` is Q and `b` the totals.
struct Perturbation {
  DenseMatrix P, G, A;
  Eigen::VectorXd q, h_lower, h, b, lb, ub;
  DenseMatrix M{};  ///< of the cones, as is the offset
  Eigen::VectorXd offset{};
};

class Derivative {
 public:
  template <class Problem>
  Derivative(const Problem& problem, const BasicResult<Eigen::VectorXd>& result)
      : hessian_(problem.hessian()),
        x_(result.x),
        y_(result.y),
        z_(result.z),
        z_cone_(result.z_cone),
        weight_(std::is_same_v<Problem, SimplexQP> ? 2 : 1),
        core_(problem.view(), answer_of(problem.view(), result)) {}

  /// The gradient of dx'x. Those for the matrices are dense, and are formed only `with_matrices`.
  Perturbation vjp(const Eigen::VectorXd& dx, bool with_matrices = false) {
    const core::Perturbation plain = core_.vjp(views::of(dx));
    Perturbation g{{},
                   {},
                   {},
                   vector(plain.q),
                   vector(plain.h_lower),
                   vector(plain.h),
                   vector(plain.b),
                   vector(plain.lb),
                   vector(plain.ub),
                   {},
                   vector(plain.offset)};
    if (!with_matrices) return g;
    g.P = weight_ / 2 * (g.q * x_.transpose() + x_ * g.q.transpose());
    g.M = g.offset * x_.transpose() - z_cone_ * g.q.transpose();
    g.A = y_ * g.q.transpose() - g.b * x_.transpose();
    g.G = z_ * g.q.transpose() - (g.h + g.h_lower) * x_.transpose();
    return g;
  }

  /// The change in x.
  Eigen::VectorXd jvp(const Perturbation& change) {
    const Eigen::Index n = x_.size();
    Eigen::VectorXd q = sized("q", change.q, n), b = sized("b", change.b, y_.size());
    Eigen::VectorXd h_lower = sized("h_lower", change.h_lower, z_.size()),
                    h = sized("h", change.h, z_.size());
    if (is_given("P", change.P, n)) q += weight_ / 2 * (change.P * x_ + change.P.transpose() * x_);
    if (is_given("A", change.A, y_.size())) {
      q += change.A.transpose() * y_;
      b -= change.A * x_;
    }
    if (is_given("G", change.G, z_.size())) {
      q += change.G.transpose() * z_;
      h_lower -= change.G * x_;
      h -= change.G * x_;
    }
    Eigen::VectorXd offset = sized("offset", change.offset, z_cone_.size());
    if (is_given("M", change.M, z_cone_.size())) {
      q -= change.M.transpose() * z_cone_;
      offset += change.M * x_;
    }
    return vector(core_.jvp({plain(q), plain(h_lower), plain(h), plain(b), plain(change.lb),
                             plain(change.ub), plain(offset)}));
  }

 private:
  static core::Guess answer_of(const core::ProblemView& problem,
                               const BasicResult<Eigen::VectorXd>& result) {
    if (result.status != Status::optimal) {
      throw std::invalid_argument(std::string("result: is ") + to_string(result.status) +
                                  ", not optimal");
    }
    const core::Guess answer{views::of(result.x),    views::of(result.y),
                             views::of(result.z),    views::of(result.z_lb),
                             views::of(result.z_ub), views::of(result.z_cone)};
    core::require_optimal(problem, answer, result);
    return answer;
  }
  static Eigen::VectorXd vector(const std::vector<double>& values) {
    return Eigen::Map<const Eigen::VectorXd>(values.data(),
                                             static_cast<Eigen::Index>(values.size()));
  }
  static std::vector<double> plain(const Eigen::VectorXd& values) {
    return {values.data(), values.data() + values.size()};
  }
  static Eigen::VectorXd sized(const std::string& name, const Eigen::VectorXd& given,
                               Eigen::Index size) {
    if (given.size() == 0) return Eigen::VectorXd::Zero(size);
    if (given.size() != size) throw std::invalid_argument(name + ": has not the size of its datum");
    return given;
  }
  bool is_given(const std::string& name, const DenseMatrix& given, Eigen::Index rows) const {
    if (given.size() > 0 && (given.rows() != rows || given.cols() != x_.size())) {
      throw std::invalid_argument(name + ": has not the shape of its datum");
    }
    return given.size() > 0;
  }

  Hessian hessian_;  // which the core borrows
  Eigen::VectorXd x_, y_, z_, z_cone_;
  double weight_;
  core::Derivative core_;
};

/// Throws unless `result` is optimal for this problem.
template <class Problem>
Derivative differentiate(const Problem& problem, const BasicResult<Eigen::VectorXd>& result) {
  return {problem, result};
}

struct Path {
  Eigen::VectorXd t;      ///< the turning points; one that repeats is a jump in x
  DenseMatrix x;          ///< a row for each
  Eigen::VectorXd slope;  ///< of x beyond the last; empty if the path ends there
  Status status = Status::optimal;
  std::string message;

  /// NaN where the path does not reach.
  Eigen::VectorXd operator()(double at) const {
    const Eigen::Index last = std::upper_bound(t.data(), t.data() + t.size(), at) - t.data() - 1;
    if (last < 0 || (last + 1 == t.size() && at != t[last] && slope.size() == 0)) {
      return Eigen::VectorXd::Constant(x.cols(), std::numeric_limits<double>::quiet_NaN());
    }
    Eigen::VectorXd from = x.row(last);
    if (at == t[last]) return from;
    if (last + 1 == t.size()) return from + (slope.array() == 0).select(0, (at - t[last]) * slope);
    return from + (at - t[last]) / (t[last + 1] - t[last]) * (x.row(last + 1).transpose() - from);
  }
};

/// The answers for q + t direction, for every t >= 0.
template <class Problem>
Path solve_path(const Problem& problem, const Eigen::VectorXd& direction,
                const Settings& settings = {}) {
  const core::Path plain = core::solve_path(problem.view(), views::of(direction), settings);
  const auto count = static_cast<Eigen::Index>(plain.t.size());
  return {Eigen::Map<const Eigen::VectorXd>(plain.t.data(), count),
          Eigen::Map<const DenseMatrix>(plain.x.data(), direction.size(), count).transpose(),
          Eigen::Map<const Eigen::VectorXd>(plain.slope.data(),
                                            static_cast<Eigen::Index>(plain.slope.size())),
          plain.status, plain.message};
}

}  // namespace fastpdip
