#pragma once

#if defined(_WIN32) && defined(FASTPDIP_SHARED)
#if defined(FASTPDIP_BUILDING)
#define FASTPDIP_API __declspec(dllexport)
#else
#define FASTPDIP_API __declspec(dllimport)
#endif
#elif defined(__GNUC__) && defined(FASTPDIP_SHARED)
#define FASTPDIP_API __attribute__((visibility("default")))
#else
#define FASTPDIP_API
#endif
