// The C++ interface: solve, solve_ls, solve_smooth, solve_cardinality, verify, Solver and
// solve_many. Bad input throws; see errors.hpp.
#pragma once

#include <utility>
#include <vector>

#include "fastpdip/blas.hpp"
#include "fastpdip/changes.hpp"
#include "fastpdip/core.hpp"
#include "fastpdip/errors.hpp"
#include "fastpdip/problems.hpp"
#include "fastpdip/sensitivity.hpp"
#include "fastpdip/terms.hpp"

namespace fastpdip {

using core::join_threads;
using Result = BasicResult<Eigen::VectorXd>;
using Certificate = BasicCertificate<Eigen::VectorXd>;

namespace views {

inline Eigen::Map<const Eigen::VectorXd> as_vector(const std::vector<double>& values) {
  return {values.data(), static_cast<Eigen::Index>(values.size())};
}

template <class From, class To>
void copy_point(const From& from, To& to) {
  to.x = as_vector(from.x);
  to.y = as_vector(from.y);
  to.z = as_vector(from.z);
  to.z_lb = as_vector(from.z_lb);
  to.z_ub = as_vector(from.z_ub);
  to.z_cone = as_vector(from.z_cone);
}

inline void copy_result(const core::Result& plain, Result& result) {
  static_cast<Summary&>(result) = plain;
  copy_point(plain, result);
  result.certificate.reset();
  if (plain.certificate) {
    copy_point(*plain.certificate, result.certificate.emplace());
    result.certificate->z_lower = as_vector(plain.certificate->z_lower);
    result.certificate->point = as_vector(plain.certificate->point);
  }
  result.history = plain.history;
  result.attempts = plain.attempts;
  result.message = plain.message;
  result.warnings = plain.warnings;
}

inline Result to_result(const core::Result& plain) {
  Result result;
  copy_result(plain, result);
  return result;
}

template <class Point>
core::Guess guess_of(const Point& point) {
  return {of(point.x), of(point.y), of(point.z), of(point.z_lb), of(point.z_ub), of(point.z_cone)};
}

inline core::Collector into(std::vector<Result>& results) {
  return [&results](std::ptrdiff_t index, const core::Result& plain) {
    results[index] = to_result(plain);
  };
}

}  // namespace views

inline Result solve(const SimplexQP& problem, const Settings& settings = {}) {
  return views::to_result(core::Solver(problem.view(), settings).solve(false));
}

inline Result solve(const QP& problem, const Settings& settings = {}) {
  return views::to_result(core::Solver(problem.view(), settings).solve(false));
}

inline Result solve_ls(const LeastSquares& fit, const Eigen::VectorXd& s,
                       const Settings& settings = {}) {
  return views::to_result(core::solve_ls(fit.view(), views::of(s), settings));
}

/// A fit for each row of `s`, on all cores.
inline std::vector<Result> solve_many_ls(const LeastSquares& fit, const DenseMatrix& s,
                                         const Settings& settings = {}) {
  std::vector<Result> results(s.rows());
  core::solve_ls(fit.view(), views::of(s), settings, views::into(results));
  return results;
}

/// Minimises the problem's objective plus the terms. `x0` is a warm start.
template <class Problem>
Result solve_smooth(const Problem& problem, const std::vector<Term>& terms,
                    const Settings& settings = {}, const Eigen::VectorXd& x0 = {}) {
  std::vector<core::TermView> each;
  each.reserve(terms.size());
  for (const Term& term : terms) {
    each.push_back(std::visit([](const auto& own) { return own.view(); }, term));
  }
  return views::to_result(core::solve_smooth(problem.view(), each, views::of(x0), settings));
}

/// Limits on the variables that are not zero.
struct Cardinality {
  std::optional<int> max_count{};
  Limits min_size{};          ///< of each in absolute value
  std::vector<bool> among{};  ///< the variables that the limits apply to; empty for all
  double relative_gap = 1e-4;
};

/// `objective - gap` is a lower bound whatever the status. The time limit defaults to a minute.
template <class Problem>
Result solve_cardinality(const Problem& problem, const Cardinality& limits,
                         const Settings& settings = {}) {
  const std::vector<double> among(limits.among.begin(), limits.among.end());
  const core::CardinalityView view{limits.max_count,
                                   views::of(limits.min_size),
                                   {among.data(), static_cast<std::ptrdiff_t>(among.size())},
                                   limits.relative_gap};
  return views::to_result(core::solve_cardinality(problem.view(), view, settings));
}

/// The test behind every status, for any solver's answer. It reads x and the multipliers of
/// `answer`, or its certificate; empty multipliers are zero.
template <class Problem>
Verdict verify(const Problem& problem, const Result& answer, const Settings& settings = {}) {
  core::Answer plain{views::guess_of(answer)};
  if (const std::optional<Certificate>& proof = answer.certificate) {
    plain = {plain.point, views::guess_of(*proof), views::of(proof->z_lower),
             views::of(proof->point)};
  }
  return core::verify(problem.view(), plain, settings);
}

/// Checks a SimplexQP or a QP once, and starts each solve from the last answer.
template <class Problem>
class Solver {
 public:
  explicit Solver(Problem problem, const Settings& settings = {})
      : problem_(std::move(problem)), core_(problem_.view(), settings) {}

  /// Brings in what was updated in place, so it is for one thread at a time too.
  const Problem& problem() const {
    for (int datum = 0; changed_ != 0; ++datum, changed_ >>= 1U) {
      if ((changed_ & 1U) != 0) {
        assign(static_cast<core::Datum>(datum), core_.read(static_cast<core::Datum>(datum)),
               problem_);
      }
    }
    return problem_;
  }

  /// An update that throws leaves the solver as it was. A Hessian that `problem` shares with the
  /// present one, as a copy of `problem()` does, is not checked again.
  void update(Problem problem) {
    core_.update(problem.view(), problem.hessian().is_same_as(this->problem().hessian()));
    problem_ = std::move(problem);
  }

  /// Replaces the data that `changes` points to. With the same sizes it keeps all the work that
  /// they do not touch, and on the small dense path it allocates nothing.
  void update_in_place(const Changes& changes) {
    if (changes.has_view() && core_.update_in_place(changes.view())) {
      changed_ |= changes.mask();
      return;
    }
    Problem changed = problem();
    changes.apply_to(changed);
    update(std::move(changed));
  }
  void update_q(const Eigen::VectorXd& q) {
    core_.update_q(views::of(q));
    problem_.q = q;
  }

  Result solve(bool warm_start = true) { return views::to_result(core_.solve(warm_start)); }

  /// Reuses the storage of `result`. On the small dense path, only the first call allocates.
  void solve_into(Result& result, bool warm_start = true) {
    core_.solve_into(plain_, warm_start);
    result.history.reserve(plain_.history.capacity());
    result.attempts.reserve(plain_.attempts.capacity());
    views::copy_result(plain_, result);
  }
  Result solve(const Eigen::VectorXd& x) {
    return views::to_result(core_.solve(core::Guess{views::of(x), {}, {}, {}, {}}));
  }

  Result solve(const Result& start) {
    if (!start.x.allFinite()) return solve(false);
    return views::to_result(core_.solve(views::guess_of(start)));
  }

 private:
  static void assign(core::Datum datum, const std::vector<double>& values, Problem& problem) {
    const Eigen::Index size = static_cast<Eigen::Index>(values.size()), n = problem.q.size();
    const Eigen::VectorXd vector = Eigen::Map<const Eigen::VectorXd>(values.data(), size);
    DenseMatrix matrix;
    if (datum <= core::Datum::A) {
      matrix = Eigen::Map<const DenseMatrix>(values.data(), n, size / n).transpose();
    }
    Changes::of(datum, matrix, vector).apply_to(problem);
  }

  mutable Problem problem_;
  mutable unsigned changed_ = 0;  // a bit for each datum that `problem_` has yet to be told of
  core::Solver core_;
  core::Result plain_;
};

/// One problem with each row of `q` as its linear term, on all cores. A row that would throw gets
/// the status `invalid` or `nonconvex`.
template <class Problem>
std::vector<Result> solve_many(const Problem& problem, const DenseMatrix& q,
                               const Settings& settings = {}) {
  std::vector<Result> results(q.rows());
  core::solve_many(problem.view(), views::of(q), settings, views::into(results));
  return results;
}

template <class Problem>
std::vector<Result> solve_many(const std::vector<Problem>& problems,
                               const Settings& settings = {}) {
  std::vector<core::ProblemView> each;
  each.reserve(problems.size());
  for (const Problem& problem : problems) each.push_back(problem.view());
  std::vector<Result> results(problems.size());
  core::solve_many(each, settings, views::into(results));
  return results;
}

}  // namespace fastpdip
