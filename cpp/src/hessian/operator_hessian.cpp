#include "hessian/operator_hessian.hpp"

#include <stdexcept>

#include "linalg/random.hpp"
#include "runtime/runtime.hpp"

namespace fastpdip::detail {
namespace {

constexpr int kDiagonalProbes = 8;

Vector random_signs(int size, int stream) {
  return Vector::NullaryExpr(size,
                             [=](Eigen::Index i) { return uniform(i, stream) < 0.5 ? -1.0 : 1.0; });
}

}  // namespace

OperatorHessian::OperatorHessian(int size, Product product, const Vector& diagonal, double weight)
    : product_(std::move(product)), weight_(weight) {
  diagonal_ = weight * diagonal;
  if (diagonal.size() > 0) return;
  diagonal_.resize(size);
  estimate_diagonal();
}

// For random signs s, s_i (Hs)_i has mean H_ii. Where the probes disagree, their standard error
// stands in, since an estimate near zero would wreck the preconditioner.
void OperatorHessian::estimate_diagonal() {
  Vector product(size()), sum = Vector::Zero(size()), squares = sum;
  for (int probe = 0; probe < kDiagonalProbes; ++probe) {
    const Vector signs = random_signs(size(), probe);
    multiply(signs.data(), product.data());
    sum += signs.cwiseProduct(product);
    squares += product.cwiseAbs2();
  }
  const Vector mean = sum / kDiagonalProbes;
  const Vector variance = (squares / kDiagonalProbes - mean.cwiseAbs2()).cwiseMax(0);
  diagonal_ = mean.cwiseMax(2 * (variance / kDiagonalProbes).cwiseSqrt());
}

void OperatorHessian::multiply(const double* x, double* product) const {
  Runtime::poll();
  product_(x, product);
  Eigen::Map<Vector> result(product, size());
  if (!result.allFinite() && Eigen::Map<const Vector>(x, size()).allFinite()) {
    throw std::invalid_argument("Q: the operator returned NaN or infinity for a finite vector");
  }
  result *= weight_;
}

// |H (s x)| <= |H||x| for any signs s, so this errs on the strict side.
void OperatorHessian::multiply_absolute(const double* x, double* product) const {
  const Vector flipped = random_signs(size(), 0).cwiseProduct(Eigen::Map<const Vector>(x, size()));
  multiply(flipped.data(), product);
  Eigen::Map<Vector> result(product, size());
  result = result.cwiseAbs();
}

std::vector<Sum> OperatorHessian::multiply_precisely(const double* x) const {
  const Vector plain = times(Eigen::Map<const Vector>(x, size()));
  std::vector<Sum> product(size());
  for (int j = 0; j < size(); ++j) product[j].add(plain[j]);
  return product;
}

void OperatorHessian::gather(int /*column*/, const int* /*rows*/, int /*count*/,
                             double* /*entries*/) const {
  throw std::logic_error("the entries of an operator were asked for");
}

}  // namespace fastpdip::detail
