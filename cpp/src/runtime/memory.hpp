// Refusing an allocation is better than being killed for it.
#pragma once

#include <cstddef>

namespace fastpdip::detail {

bool fits_in_memory(double bytes);

/// Throws TooLargeError, naming `what`, unless `bytes` more fit.
void require_memory(double bytes, const char* what);

/// For fresh storage that will be filled. A fault for each small page costs more than a pass does.
void prefer_huge_pages(void* storage, std::size_t bytes);

/// The least of what the machine, the process's control group and the address-space limit leave.
double available_memory();

}  // namespace fastpdip::detail
