#include "linalg/graph.hpp"

#include <fastpdip/errors.hpp>
#include <numeric>

namespace fastpdip::detail {

Graph::Graph(const SparseMatrix& lower) : starts_(lower.cols() + 2, 0) {
  // The ordering counts in ints the edges from both ends, and as much again for its workspace.
  if (lower.nonZeros() + lower.cols() > std::numeric_limits<int>::max() / 5) {
    throw TooLargeError("linear_solver: the matrix is too large to order for a sparse factor");
  }
  const int *columns = lower.outerIndexPtr(), *rows = lower.innerIndexPtr();
  const auto visit_edges = [&](auto visit) {
    for (int j = 0; j < lower.cols(); ++j) {
      for (int k = columns[j]; k < columns[j + 1]; ++k) {
        if (rows[k] != j) visit(rows[k], j);
      }
    }
  };
  visit_edges([this](int i, int j) {
    ++starts_[i + 2];
    ++starts_[j + 2];
  });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  ends_.resize(starts_.back());
  visit_edges([this](int i, int j) {
    ends_[starts_[i + 1]++] = j;
    ends_[starts_[j + 1]++] = i;
  });
  starts_.pop_back();
}

}  // namespace fastpdip::detail
