#include <cmath>
#include <fastpdip/core.hpp>

#include "input/checks.hpp"

namespace fastpdip::core {

void inspect(const Settings& settings) {
  const auto require = [](bool holds, const char* name, const char* what, auto value) {
    if (!holds) detail::refuse(name, "must be ", what, ", not ", value);
  };
  const double relative = settings.eps_rel, absolute = settings.eps_abs;
  require(relative >= 0 && std::isfinite(relative), "eps_rel", "finite and at least 0", relative);
  require(absolute >= 0 && std::isfinite(absolute), "eps_abs", "finite and at least 0", absolute);
  if (relative + absolute == 0) detail::refuse("eps_rel", "is 0, so eps_abs must be positive");
  require(settings.method <= Method::automatic, "method", "auto, mehrotra or path-following",
          to_string(settings.method));
  require(settings.max_iter >= 1, "max_iter", "a positive integer", settings.max_iter);
  const double time_limit = settings.time_limit.value_or(1);
  require(time_limit > 0, "time_limit", "a positive number of seconds", time_limit);
  const int threads = settings.threads.value_or(1);
  require(threads >= 1, "threads", "a positive integer", threads);
  require(settings.sigma >= 0 && settings.sigma <= 1, "sigma", "from 0 to 1", settings.sigma);
  require(settings.eta > 0 && settings.eta < 1, "eta", "between 0 and 1", settings.eta);
  require(settings.seed >= 0, "seed", "at least 0", settings.seed);
}

}  // namespace fastpdip::core
