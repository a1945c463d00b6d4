// Problems built around a known optimum.
#pragma once

#include <fastpdip/fastpdip.hpp>
#include <random>
#include <vector>

namespace planted {

using Eigen::MatrixXd;
using Eigen::VectorXd;

inline MatrixXd random(int rows, int columns, unsigned seed) {
  std::mt19937 bits(seed);
  return MatrixXd::NullaryExpr(rows, columns,
                               [&] { return static_cast<double>(bits()) * 0x1p-31 - 1; });
}

struct Simplex {
  fastpdip::SimplexQP problem;
  MatrixXd F, Q;  // Q = FF' + I
  VectorXd x;
};

/// Groups of four, interleaved, with weights 1/4, 3/4, 0 and 0.
inline Simplex simplex(int groups, unsigned seed = 1) {
  const int n = 4 * groups;
  Simplex made{{}, random(n, 6, seed), MatrixXd::Identity(n, n), VectorXd::Zero(n)};
  made.Q += made.F.lazyProduct(made.F.transpose());
  made.x.head(groups).setConstant(0.25);
  made.x.segment(groups, groups).setConstant(0.75);
  made.problem.Q = made.Q;
  made.problem.q = -2 * made.Q.lazyProduct(made.x);
  made.problem.q.tail(2 * groups).array() += 1;
  for (int i = 0; i < n; ++i) made.problem.groups.push_back(i % groups);
  return made;
}

struct General {
  fastpdip::QP problem;
  VectorXd x;
};

/// Two equalities, and four inequalities of which two are active.
inline General general(int n, unsigned seed = 1) {
  const MatrixXd F = random(n, 3, seed), A = random(2, n, seed + 1), G = random(4, n, seed + 2);
  const MatrixXd P = F.lazyProduct(F.transpose()) + MatrixXd::Identity(n, n);
  const VectorXd x = random(n, 1, seed + 3);
  const VectorXd force = (A.row(0) + G.row(0) + 2 * G.row(1)).transpose();
  return {{P, -P.lazyProduct(x) - force, G, G.lazyProduct(x) + Eigen::Vector4d(0, 0, 1, 1), A,
           A.lazyProduct(x), -2, 2},
          x};
}

inline bool reaches(const fastpdip::Result& result, const VectorXd& x) {
  return result.status == fastpdip::Status::optimal &&
         (result.x - x).lpNorm<Eigen::Infinity>() < 1e-7;
}

}  // namespace planted
