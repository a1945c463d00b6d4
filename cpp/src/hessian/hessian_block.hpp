// H on a set of variables that changes a little at a time. Entries that it holds are not read
// again.
#pragma once

#include "hessian/hessian.hpp"
#include "linalg/dense.hpp"
#include "runtime/buffer.hpp"

namespace fastpdip::detail {

class HessianBlock {
 public:
  void forget() { chosen_.clear(); }
  /// `chosen` rises. The lower triangle is valid until the next call.
  Block read(const Hessian& H, const Indices& chosen);

 private:
  Indices chosen_, old_place_, kept_;
  Buffer<double> values_, old_values_;
};

}  // namespace fastpdip::detail
