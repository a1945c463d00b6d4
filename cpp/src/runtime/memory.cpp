#include "runtime/memory.hpp"

#include <algorithm>
#include <cstdint>
#include <fastpdip/errors.hpp>

#include "runtime/basics.hpp"
#include "runtime/control_group.hpp"
#include "runtime/text.hpp"

#if defined(__unix__) || defined(__APPLE__)
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

namespace fastpdip::detail {
namespace {

// Below this, asking the system costs more than the allocation.
constexpr double kAlwaysFits = 64e6;
// Leaves room for the vectors that go with a factor.
constexpr double kUsableShare = 0.85;

}  // namespace

double available_memory() {
  double bytes = 1024 * number_in_file("/proc/meminfo", "MemAvailable:", kInfinity);
  const double resident = 1024 * number_in_file("/proc/self/status", "VmRSS:", 0);
  bytes = std::min(bytes, memory_left_in_group(resident));
#if defined(__unix__) || defined(__APPLE__)
  bytes = std::min(bytes, static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                              static_cast<double>(sysconf(_SC_PAGESIZE)));
  const auto left_under = [](auto resource, const char* used) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kInfinity;
    return static_cast<double>(limit.rlim_cur) -
           1024 * number_in_file("/proc/self/status", used, 0);
  };
  bytes = std::min({bytes, left_under(RLIMIT_AS, "VmSize:"), left_under(RLIMIT_DATA, "VmData:")});
#endif
  return std::max(bytes, 0.0);
}

void prefer_huge_pages([[maybe_unused]] void* storage, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t kHugePage = 1 << 21;
  if (bytes < kHugePage) return;
  const std::size_t before = reinterpret_cast<std::uintptr_t>(storage) % sysconf(_SC_PAGESIZE);
  madvise(static_cast<char*>(storage) - before, bytes + before, MADV_HUGEPAGE);
#endif
}

bool fits_in_memory(double bytes) {
  return bytes <= kAlwaysFits || bytes <= kUsableShare * available_memory();
}

void require_memory(double bytes, const char* what) {
  if (fits_in_memory(bytes)) return;
  const auto megabytes = [](double count) { return static_cast<long long>(count / 1e6); };
  throw TooLargeError(text(what, " needs ", megabytes(bytes), " MB of memory, and ",
                           megabytes(kUsableShare * available_memory()), " MB can be spared"));
}

}  // namespace fastpdip::detail
