// The limits that Linux puts on this process's control group, as containers and Slurm set them.
#pragma once

#include <string>

namespace fastpdip::detail {

/// The number after `key` on the first line of the file that starts with it.
double number_in_file(const std::string& path, const std::string& key, double otherwise);

// Each is the least over the process's own group and those above it, and infinite if none has a
// limit. The files are looked for under `root`.

/// In cores.
double processor_quota(const std::string& root = "");
/// The limit less what the group's processes hold, which is at least `resident` bytes.
double memory_left_in_group(double resident, const std::string& root = "");

}  // namespace fastpdip::detail
