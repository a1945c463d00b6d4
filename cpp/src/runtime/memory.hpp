// Refusing an allocation is better than being killed for it.
#pragma once

namespace fastpdip::detail {

bool fits_in_memory(double bytes);

/// Throws TooLargeError, naming `what`, unless `bytes` more fit.
void require_memory(double bytes, const char* what);

/// The least of what the machine, the process's control group and the address-space limit leave.
double available_memory();

}  // namespace fastpdip::detail
