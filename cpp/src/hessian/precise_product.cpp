#include "hessian/precise_product.hpp"

namespace fastpdip::detail {

std::vector<Sum> precise_product(const Hessian& H, const double* x) {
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
