// A small thread pool for products and vector passes.
#pragma once

#include <cstdint>

namespace fastpdip::detail {

/// Those that the process may run on.
int available_cores();
/// Whether the CPU quota allows fewer. A BLAS does not look at the quota.
bool is_short_of_quota();
/// The least of the cores, the quota and OMP_NUM_THREADS, which pools set in their workers.
int default_threads();

/// Ends the pool's threads. The next parallel work starts new ones.
void join_pool();

/// For a new thread. The system allocates its storage on first use, and ends the process if it
/// cannot, so that use must not be the throwing of bad_alloc.
void claim_thread_storage();

/// Into how many parts to cut `work` multiply-adds. It depends only on the work and the `threads`
/// setting, never on who runs the parts, so that sums are always formed in the same order.
int parts_for(double work);

/// Runs task(data, part) for each part, on the pool if it is free and on this thread otherwise.
void run_parts(int parts, void (*task)(const void*, int), const void* data);

/// An exception from `body(part)` is thrown here, once no part is running.
template <class Body>
void parallel_for(int parts, const Body& body) {
  if (parts == 1) return body(0);
  run_parts(
      parts, [](const void* data, int part) { (*static_cast<const Body*>(data))(part); }, &body);
}

/// Calls `body(part, begin, end)` on even shares of [0, size).
template <class Body>
void parallel_ranges(int parts, int size, const Body& body) {
  parallel_for(parts, [&](int part) {
    const auto edge = [&](int at) { return static_cast<int>(std::int64_t{size} * at / parts); };
    body(part, edge(part), edge(part + 1));
  });
}

constexpr int kMostParts = 64;

}  // namespace fastpdip::detail
