#pragma once

#include <atomic>

#if defined(__unix__) || defined(__APPLE__)
#include <pthread.h>
#endif

namespace fastpdip::detail {

/// One T for this process. A forked child gets a new one, because the parent's threads and the
/// locks they held do not come along. It is never destroyed: its threads may still use it.
template <class T>
T& per_process() {
  static std::atomic<T*> instance{nullptr};
  T* existing = instance.load(std::memory_order_acquire);
  if (existing != nullptr) return *existing;
  T* made = new T;
  if (!instance.compare_exchange_strong(existing, made)) {
    delete made;
    return *existing;
  }
#if defined(__unix__) || defined(__APPLE__)
  pthread_atfork(nullptr, nullptr, [] { instance.store(nullptr); });
#endif
  return *made;
}

}  // namespace fastpdip::detail
