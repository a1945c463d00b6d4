// A method as the plan sees it. It offers candidates to the verifier and never gives a status.
#pragma once

#include "plan/facts.hpp"
#include "plan/incumbent.hpp"

namespace fastpdip::detail {

/// A warm start whose relative error is this large is no better than a cold one.
constexpr double kFarOff = 0.5;
/// Rounds without progress after which a method gives up, or changes its ways.
constexpr int kPatience = 3;

/// Where a solve starts.
struct Start {
  const Solution* guess = nullptr;  ///< null for a cold start
  bool is_last_answer = false;      ///< the attempts' own state still belongs to the guess
  bool is_handed_on = false;        ///< the guess is where an earlier attempt gave up
};

enum class Curvature : std::uint8_t { unknown, convex, strictly_convex };

class Attempt : public Interface {
 public:
  /// Between solves. False if it cannot follow the change, and must be made anew.
  virtual bool update(Change change) { return change.keeps_matrices(); }
  /// What a factor of H, made for its own use, has shown.
  virtual Curvature curvature() const { return Curvature::unknown; }
  /// False if this start, or what has run so far, leaves it nothing to do.
  virtual bool is_needed(Start /*start*/, const Incumbent& /*incumbent*/) { return true; }
  /// Returns once the verifier is satisfied, or to give up. The budget may throw Halt.
  virtual void run(Start start, Incumbent& incumbent, Budget& budget) = 0;
  /// After a run that settled nothing.
  virtual void offer_best(Incumbent& incumbent) = 0;
};

inline bool polishes(const Settings& settings) {
  return settings.polish.value_or(settings.method != Method::path_following);
}

}  // namespace fastpdip::detail
