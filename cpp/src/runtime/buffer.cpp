#include "runtime/buffer.hpp"

#include <algorithm>
#include <array>

namespace fastpdip::detail {
namespace {

constexpr std::size_t kLeastKept = 100'000, kMostKeptBytes = 64'000'000;

// A Solver with static storage can outlive its thread's shelf.
thread_local bool shelf_is_gone = false;

struct Shelf {
  ~Shelf() { shelf_is_gone = true; }

  std::array<Storage, 16> blocks;
};

Shelf& shelf() {
  thread_local Shelf own;
  return own;
}

}  // namespace

Storage claim_storage(std::size_t size) {
  Storage* best = nullptr;
  if (size >= kLeastKept && !shelf_is_gone) {
    for (Storage& block : shelf().blocks) {
      if (block.size >= size && (best == nullptr || block.size < best->size)) best = &block;
    }
  }
  if (best != nullptr) return std::exchange(*best, {});
  return {std::unique_ptr<std::byte[]>(new std::byte[size]), size};
}

void release_storage(Storage storage) noexcept {
  if (storage.size < kLeastKept || shelf_is_gone) return;
  auto& blocks = shelf().blocks;
  Storage& least =
      *std::min_element(blocks.begin(), blocks.end(),
                        [](const Storage& a, const Storage& b) { return a.size < b.size; });
  std::size_t total = storage.size - least.size;
  for (const Storage& block : blocks) total += block.size;
  if (storage.size > least.size && total <= kMostKeptBytes) least = std::move(storage);
}

}  // namespace fastpdip::detail
