#include <atomic>
#include <filesystem>
#include <fstream>
#include <new>

#include "check.hpp"
#include "linalg/minimum_degree.hpp"
#include "linalg/random.hpp"
#include "linalg/sparse_product.hpp"
#include "runtime/control_group.hpp"
#include "runtime/runtime.hpp"
#include "runtime/threads.hpp"

namespace thread_test {
namespace {

using namespace fastpdip::detail;

TEST(the_limits_are_those_of_the_own_control_group_and_of_those_above_it) {
  const std::filesystem::path root = "control-groups";
  const auto put = [&](const std::string& name, const char* content) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << content;
  };
  std::filesystem::remove_all(root);
  CHECK(std::isinf(processor_quota(root.string())));
  put("proc/self/cgroup", "0::/slurm/job/step\n");
  put("sys/fs/cgroup/slurm/job/memory.max", "1000\n");
  put("sys/fs/cgroup/slurm/job/memory.stat", "anon 300\nfile 600\n");
  put("sys/fs/cgroup/slurm/job/cpu.max", "150000 100000\n");
  put("sys/fs/cgroup/slurm/job/step/memory.max", "max\n");
  put("sys/fs/cgroup/slurm/job/step/cpu.max", "max 100000\n");
  CHECK(memory_left_in_group(100, root.string()) == 700);
  CHECK(processor_quota(root.string()) == 1.5);
  put("proc/self/cgroup", "4:memory:/job\n3:cpu,cpuacct:/job\n2:cpuset:/other\n");
  put("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "500\n");
  put("sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "300000\n");
  put("sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n");
  CHECK(memory_left_in_group(100, root.string()) == 400);
  CHECK(processor_quota(root.string()) == 3);
  std::filesystem::remove_all(root);
}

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

// The first columns are long, so even shares of the columns would be uneven work.
TEST(shares_of_a_sparse_product_have_equal_work_and_add_up) {
  constexpr int kRows = 400, kColumns = 20000;
  SparseMatrix A(kRows, kColumns);
  for (int j = 0; j < kColumns; ++j) {
    A.startVec(j);
    for (int i = j < 200 ? 0 : j % kRows; i < kRows; i += j < 200 ? 1 : 250) {
      A.insertBack(i, j) = uniform(i, j);
    }
  }
  A.finalize();
  const int* starts = A.outerIndexPtr();
  const double share = work_of_columns(starts, first_column_of(1, 4, starts, kColumns)) /
                       work_of_columns(starts, kColumns);
  CHECK(std::abs(share - 0.25) < 0.01);

  const fastpdip::Settings settings;
  const Runtime runtime(settings);
  const Vector x = Vector::LinSpaced(kColumns, -1, 1), y = Vector::LinSpaced(kRows, 0, 1);
  Vector product = y, transposed(kColumns);
  multiply_both_ways(A, x.data(), product.data(), y.data(),
                     [&](int j, double dot) { transposed[j] = dot; });
  CHECK(largest(product - y - A * x) < 1e-11 && largest(transposed - A.transpose() * y) < 1e-11);
  add_product(A, x.data(), product.setZero().data());
  CHECK(largest(product - A * x) < 1e-11);
}

TEST(the_time_limit_stops_an_ordering) {
  constexpr int kSize = 20000;
  Triplets entries;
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
