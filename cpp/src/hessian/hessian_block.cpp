#include "hessian/hessian_block.hpp"

#include <utility>

#include "runtime/runtime.hpp"

namespace fastpdip::detail {

Block HessianBlock::read(const Hessian& H, const Indices& chosen) {
  const int size = length(chosen), old_size = length(chosen_);
  old_place_.assign(size, -1);
  kept_.clear();
  for (int k = 0, old = 0; k < size; ++k) {
    while (old < old_size && chosen_[old] < chosen[k]) ++old;
    if (old == old_size || chosen_[old] != chosen[k]) continue;
    old_place_[k] = old;
    kept_.push_back(k);
  }
  chosen_.clear();
  std::swap(values_, old_values_);
  if (Offset{size} * size > values_.size()) values_.room(Offset{2} * size * size);
  const Block block{values_.data(), size, size, size},
      old{old_values_.data(), old_size, old_size, old_size};
  for (auto column = kept_.begin(); column != kept_.end(); ++column) {
    const double* from = &old(0, old_place_[*column]);
    for (auto row = column; row != kept_.end(); ++row) {
      block(*row, *column) = from[old_place_[*row]];
    }
  }
  // A new column also supplies its row of the kept ones.
  for (int k = 0; k < size; ++k) {
    if (old_place_[k] >= 0) continue;
    const int top = kept_.empty() ? k : 0;
    H.gather(chosen[k], &chosen[top], size - top, &block(top, k));
    for (auto row = kept_.begin(); row != kept_.end() && *row < k; ++row) {
      block(k, *row) = block(*row, k);
    }
    if (k % 256 == 255) Runtime::poll();
  }
  chosen_ = chosen;
  return block;
}

}  // namespace fastpdip::detail
