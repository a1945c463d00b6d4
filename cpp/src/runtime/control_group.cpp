#include "runtime/control_group.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <vector>

#include "runtime/basics.hpp"

namespace fastpdip::detail {
namespace {

// A line of /proc/self/cgroup is "id:controllers:path". Version 2 has one hierarchy, with no
// controllers named, and version 1 mounts a hierarchy for each.
std::vector<std::string> group_folders(const std::string& root, const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    const std::size_t first = line.find(':') + 1, end = line.find(':', first);
    const std::string named = "," + line.substr(first, end - first) + ",";
    if (named != ",," && named.find("," + controller + ",") == std::string::npos) continue;
    const std::string mount = root + "/sys/fs/cgroup/" + (named == ",," ? "" : controller),
                      path = line.substr(end + 1) + "/";
    for (std::size_t at = 0; at < path.size(); ++at) {
      if (path[at] == '/') folders.push_back(mount + path.substr(0, at + 1));
    }
  }
  return folders;
}

}  // namespace

double number_in_file(const std::string& path, const std::string& key, double otherwise) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.compare(0, key.size(), key) != 0) continue;
    const char* digits = line.c_str() + key.size();
    char* end = nullptr;
    const double value = std::strtod(digits, &end);
    return end == digits ? otherwise : value;
  }
  return otherwise;
}

double processor_quota(const std::string& root) {
  double cores = kInfinity;
  for (const std::string& folder : group_folders(root, "cpu")) {
    // cpu.max holds the quota, or "max", and then the period.
    double quota = number_in_file(folder + "cpu.cfs_quota_us", "", 0),
           period = number_in_file(folder + "cpu.cfs_period_us", "", 0);
    std::ifstream(folder + "cpu.max") >> quota >> period;
    if (quota > 0 && period > 0) cores = std::min(cores, quota / period);
  }
  return cores;
}

double memory_left_in_group(double resident, const std::string& root) {
  double bytes = kInfinity;
  for (const std::string& folder : group_folders(root, "memory")) {
    const double limit = std::min(number_in_file(folder + "memory.max", "", kInfinity),
                                  number_in_file(folder + "memory.limit_in_bytes", "", kInfinity));
    // Cached files give way, so they do not count.
    const double held = std::max({resident, number_in_file(folder + "memory.stat", "anon ", 0),
                                  number_in_file(folder + "memory.stat", "total_rss ", 0)});
    bytes = std::min(bytes, limit - held);
  }
  return bytes;
}

}  // namespace fastpdip::detail
