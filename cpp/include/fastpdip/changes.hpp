// New values for some of a Solver's data.
#pragma once

#include <array>
#include <stdexcept>

#include "fastpdip/problems.hpp"

namespace fastpdip {

/// Null leaves a datum as it is. For a SimplexQP, `P` is Q and `b` the totals.
struct Changes {
  const Eigen::MatrixXd *P = nullptr, *G = nullptr, *A = nullptr;
  const Eigen::VectorXd *q = nullptr, *h_lower = nullptr, *h = nullptr, *b = nullptr, *lb = nullptr,
                        *ub = nullptr;

  /// One datum, which is whichever of the two fits it.
  static Changes of(core::Datum datum, const Eigen::MatrixXd& matrix,
                    const Eigen::VectorXd& vector) {
    Changes changes;
    const std::array matrices{&changes.P, &changes.G, &changes.A};
    const std::array vectors{&changes.q, &changes.h_lower, &changes.h,
                             &changes.b, &changes.lb,      &changes.ub};
    const auto index = static_cast<std::size_t>(datum);
    if (index < matrices.size()) {
      *matrices.at(index) = &matrix;
    } else {
      *vectors.at(index - matrices.size()) = &vector;
    }
    return changes;
  }

  /// A bit for each datum that is given, in the order of core::Datum.
  unsigned mask() const {
    const std::array<const void*, 9> data{P, G, A, q, h_lower, h, b, lb, ub};
    unsigned bits = 0;
    for (std::size_t k = 0; k < data.size(); ++k) bits |= data.at(k) != nullptr ? 1U << k : 0;
    return bits;
  }

  core::Changes view() const {
    // An empty datum has no storage to point to, and must still count as given.
    static constexpr double kNothing = 0;
    const auto matrix = [](const Eigen::MatrixXd* given) {
      return given == nullptr    ? core::DenseView{}
             : given->size() > 0 ? views::of(*given)
                                 : core::DenseView{&kNothing, given->rows(), given->cols()};
    };
    const auto vector = [](const Eigen::VectorXd* given) {
      return given == nullptr    ? core::VectorView{}
             : given->size() > 0 ? views::of(*given)
                                 : core::VectorView{&kNothing, 0};
    };
    return {matrix(P), matrix(G), matrix(A),  vector(q), vector(h_lower),
            vector(h), vector(b), vector(lb), vector(ub)};
  }

  void apply_to(QP& problem) const {
    take(P, problem.P);
    take(G, problem.G);
    take(A, problem.A);
    take(h_lower, problem.h_lower);
    take(h, problem.h);
    take(b, problem.b);
    take_shared(problem);
  }

  void apply_to(SimplexQP& problem) const {
    if (G != nullptr || A != nullptr || h_lower != nullptr || h != nullptr) {
      throw std::invalid_argument("changes: a SimplexQP has no G, A, h_lower or h");
    }
    take(P, problem.Q);
    take(b, problem.totals);
    take_shared(problem);
  }

 private:
  template <class From, class To>
  static void take(const From* given, To& datum) {
    if (given != nullptr) datum = To(*given);
  }

  template <class Problem>
  void take_shared(Problem& problem) const {
    take(q, problem.q);
    take(lb, problem.lb);
    take(ub, problem.ub);
  }
};

}  // namespace fastpdip
