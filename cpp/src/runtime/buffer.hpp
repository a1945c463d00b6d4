#pragma once

#include <cstddef>
#include <memory>

namespace fastpdip::detail {

inline void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address, 0, 2);
#endif
}

/// A large workspace that only grows. It is left uninitialised, because touching fresh pages costs
/// more than most of the work done in them.
template <class T>
class Buffer {
 public:
  /// Growing loses the contents.
  T* room(std::ptrdiff_t size) {
    if (size > size_) {
      size_ = 0;
      items_.reset();
      items_.reset(new T[size]);
      size_ = size;
    }
    return items_.get();
  }

  T* data() const { return items_.get(); }
  std::ptrdiff_t size() const { return size_; }

 private:
  std::unique_ptr<T[]> items_;
  std::ptrdiff_t size_ = 0;
};

}  // namespace fastpdip::detail
