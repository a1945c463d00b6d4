#pragma once

// Macros, so that a host can test them with #if.
// NOLINTBEGIN(modernize-macro-to-enum)
#define FASTPDIP_VERSION_MAJOR 0
#define FASTPDIP_VERSION_MINOR 4
#define FASTPDIP_VERSION_PATCH 0
// NOLINTEND(modernize-macro-to-enum)
#define FASTPDIP_VERSION "0.4.0"
