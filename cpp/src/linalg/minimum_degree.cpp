#include "linalg/minimum_degree.hpp"

#include <Eigen/OrderingMethods>
#include <algorithm>
#include <limits>

#include "fastpdip/errors.hpp"
#include "runtime/runtime.hpp"

// Eigen's AMD can take minutes on an expander graph, and has no way to be stopped. At every pivot
// it calls this for a mark above all those in use, so the library's private copy of Eigen polls
// here.
template <>
int Eigen::internal::cs_wclear<int>(int mark, int largest_degree, int* marks, int n) {
  constexpr unsigned kCallsBetweenPolls = 64;
  constexpr int kFirstMark = 2;  // 0 is a dead element's, and 1 a live one's
  thread_local unsigned calls = 0;
  if (++calls % kCallsBetweenPolls == 0) fastpdip::detail::Runtime::poll();
  if (mark >= kFirstMark && mark < std::numeric_limits<int>::max() - 2LL * largest_degree - n) {
    return mark;
  }
  std::replace_if(marks, marks + n, [](int old) { return old != 0; }, 1);
  return kFirstMark;
}

namespace fastpdip::detail {

Indices minimum_degree_order(const SparseMatrix& lower) {
  // Eigen counts in ints its workspace of 8 n, and both triangles with a fifth to spare.
  const double size =
      8.0 * static_cast<double>(lower.cols() + 1) + 2.4 * static_cast<double>(lower.nonZeros());
  if (size > std::numeric_limits<int>::max()) {
    throw TooLargeError("linear_solver: the matrix is too large to order for a sparse factor");
  }
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
}

}  // namespace fastpdip::detail
