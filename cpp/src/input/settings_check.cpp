#include <cmath>
#include <fastpdip/core.hpp>

#include "input/checks.hpp"

namespace fastpdip::core {

void inspect(const Settings& settings) {
  using detail::refuse;
  const auto check_tolerance = [](const char* name, double value) {
    if (!(value >= 0 && std::isfinite(value))) {
      refuse(name, "must be finite and at least 0, not ", value);
    }
  };
  check_tolerance("eps_rel", settings.eps_rel);
  check_tolerance("eps_abs", settings.eps_abs);
  if (settings.eps_rel == 0 && settings.eps_abs == 0) {
    refuse("eps_rel", "is 0, so eps_abs must be positive");
  }
  if (settings.method > Method::automatic) {
    refuse("method", "must be auto, mehrotra or path-following, not ", to_string(settings.method));
  }
  if (settings.max_iter < 1) {
    refuse("max_iter", "must be a positive integer, not ", settings.max_iter);
  }
  const double time_limit = settings.time_limit.value_or(1);
  if (!(time_limit > 0)) {
    refuse("time_limit", "must be a positive number of seconds, not ", time_limit);
  }
  if (settings.threads.value_or(1) < 1) {
    refuse("threads", "must be a positive integer, not ", settings.threads.value_or(1));
  }
  if (!(settings.sigma >= 0 && settings.sigma <= 1)) {
    refuse("sigma", "must be from 0 to 1, not ", settings.sigma);
  }
  if (!(settings.eta > 0 && settings.eta < 1)) {
    refuse("eta", "must be between 0 and 1, not ", settings.eta);
  }
  if (settings.seed < 0) refuse("seed", "must be at least 0, not ", settings.seed);
}

}  // namespace fastpdip::core
