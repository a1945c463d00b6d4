#include <atomic>
#include <new>

#include "check.hpp"
#include "linalg/minimum_degree.hpp"
#include "linalg/random.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace thread_test {
namespace {

using namespace fastpdip::detail;

TEST(a_failed_allocation_on_any_thread_reaches_the_caller) {
  constexpr int kParts = 4;
  for (int round = 0; round < 50; ++round) {
    CHECK(check::throws<std::bad_alloc>(
        "", [] { parallel_for(kParts, [](int) { throw std::bad_alloc(); }); }));
    std::atomic<int> sum{0};
    parallel_for(kParts, [&](int part) { sum += part; });
    CHECK(sum == 6);
  }
}

TEST(the_time_limit_stops_an_ordering) {
  constexpr int kSize = 2000;
  std::vector<Eigen::Triplet<double>> entries;
  for (int k = 0; k < 3 * kSize; ++k) {
    const int j = k / 3;
    entries.emplace_back(k % 3 == 0 ? j : j + static_cast<int>(uniform(k) * (kSize - j)), j, 1);
  }
  SparseMatrix lower(kSize, kSize);
  lower.setFromTriplets(entries.begin(), entries.end());
  CHECK(length(minimum_degree_order(Graph(lower), kSize)) == kSize);

  fastpdip::Settings settings;
  settings.time_limit = 1;
  const Runtime runtime(settings, false, 2);
  Runtime::enforce_time_limit();
  bool has_halted = false;
  try {
    minimum_degree_order(Graph(lower), kSize);
  } catch (const Halt&) {
    has_halted = true;
  }
  CHECK(has_halted);
}

}  // namespace
}  // namespace thread_test
