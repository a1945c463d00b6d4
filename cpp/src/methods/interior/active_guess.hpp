// Which bounds will hold at the optimum, judged from successive iterates.
#pragma once

#include "problem/model.hpp"

namespace fastpdip::detail {

class ActiveGuess {
 public:
  void reset() { last_ratio_.resize(0); }

  /// At an active bound z / s keeps growing, and elsewhere it keeps falling, whatever the units
  /// (Tapia's indicator). Returns how many guesses changed.
  int observe(const Model& model, const Iterate& iterate) {
    constexpr double kDecisiveRatio = 1e6;
    const int count = model.bounds.count();
    if (last_ratio_.size() != count) {
      last_ratio_.setOnes(count);
      active_.assign(count, 0);
    }
    int changes = 0;
    for (int j = 0; j < count; ++j) {
      const double ratio = iterate.z[j] / (iterate.s[j] * model.curvature);
      const char active = static_cast<char>(ratio > kDecisiveRatio ||
                                            (ratio > last_ratio_[j] && ratio * kDecisiveRatio > 1));
      changes += static_cast<int>(active != active_[j]);
      active_[j] = active;
      last_ratio_[j] = ratio;
    }
    return changes;
  }

  /// For each bound.
  const std::vector<char>& active() const { return active_; }

  /// Puts each unknown that has an active bound on it.
  void snap(const Model& model, Vector& x) const {
    for (int j = 0; j < model.bounds.count(); ++j) {
      if (active_[j] != 0) x[model.bounds.index[j]] = model.bounds.value[j];
    }
  }

 private:
  Vector last_ratio_;
  std::vector<char> active_;
};

}  // namespace fastpdip::detail
