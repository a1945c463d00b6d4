#pragma once

#include <cstddef>
#include <memory>
#include <utility>

namespace fastpdip::detail {

inline void prefetch([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address, 0, 2);
#endif
}

/// Raw memory. A thread keeps a few blocks that it is done with for its next solve, because the
/// system would otherwise take the pages back, and hand them out again one fault at a time.
struct Storage {
  std::unique_ptr<std::byte[]> bytes;
  std::size_t size = 0;
};
Storage claim_storage(std::size_t size);
void release_storage(Storage storage) noexcept;

/// A large workspace that only grows. It is left uninitialised, because touching fresh pages costs
/// more than most of the work done in them.
template <class T>
class Buffer {
 public:
  Buffer() = default;
  Buffer(Buffer&& other) noexcept { std::swap(storage_, other.storage_); }
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(storage_, other.storage_);
    return *this;
  }
  ~Buffer() {
    if (storage_.size > 0) release_storage(std::move(storage_));
  }

  /// Growing loses the contents.
  T* room(std::ptrdiff_t count) {
    if (count > size()) {
      release_storage(std::exchange(storage_, {}));
      storage_ = claim_storage(count * sizeof(T));
    }
    return data();
  }

  T* data() const { return reinterpret_cast<T*>(storage_.bytes.get()); }
  std::ptrdiff_t size() const { return static_cast<std::ptrdiff_t>(storage_.size / sizeof(T)); }

 private:
  Storage storage_;
};

}  // namespace fastpdip::detail
