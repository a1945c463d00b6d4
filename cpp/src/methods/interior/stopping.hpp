// When the loop ends by itself. Limits and the callback are the monitor's.
#pragma once

#include <array>
#include <optional>

#include "problem/model.hpp"
#include "verify/quality.hpp"

namespace fastpdip::detail {

class Stopping {
 public:
  explicit Stopping(const Model& model) : model_(model) {}

  std::optional<Status> verdict(const Quality& quality, const Residuals& residuals);

 private:
  bool has_stalled(const Quality& quality, const Residuals& residuals);

  const Model& model_;
  std::array<double, 4> best_{kInfinity, kInfinity, kInfinity, kInfinity};
  int idle_iterations_ = 0;
};

inline bool ends_near_answer(std::optional<Status> verdict) {
  return verdict == Status::optimal || verdict == Status::inaccurate;
}

}  // namespace fastpdip::detail
