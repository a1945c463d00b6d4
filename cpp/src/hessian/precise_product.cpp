#include "hessian/precise_product.hpp"

#include "hessian/low_rank_hessian.hpp"

namespace fastpdip::detail {
namespace {

std::vector<Sum> low_rank_product(const LowRankHessian& H, const double* x) {
  std::vector<Sum> exposure(H.rank()), product(H.size());
  for (int j = 0; j < H.size(); ++j) {
    for (int k = 0; k < H.rank() && x[j] != 0; ++k) {
      exposure[k].add_product(H.loadings()(k, j), x[j]);
    }
  }
  for (int j = 0; j < H.size(); ++j) {
    product[j].add_product(H.d()[j], x[j]);
    for (int k = 0; k < H.rank(); ++k) product[j].add_product(H.loadings()(k, j), exposure[k]);
  }
  return product;
}

}  // namespace

std::vector<Sum> precise_product(const Hessian& H, const double* x) {
  if (const LowRankHessian* low_rank = as_low_rank(H)) return low_rank_product(*low_rank, x);
  const int n = H.size();
  std::vector<Sum> product(n);
  if (n > 0 && !H.stored_column(0)) {
    Vector plain(n);
    H.multiply(x, plain.data());
    for (int j = 0; j < n; ++j) product[j].add(plain[j]);
    return product;
  }
  for (int j = 0; j < n; ++j) {
    const std::optional<StoredColumn> column = H.stored_column(j);
    if (x[j] == 0 || !column) continue;
    const double factor = column->weight * x[j];  // a weight is a power of two
    for (int k = 0; k < column->count; ++k) {
      if (column->values[k] != 0) product[column->row(k)].add_product(column->values[k], factor);
    }
  }
  return product;
}

}  // namespace fastpdip::detail
