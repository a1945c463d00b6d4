#include <cstdio>
#include <utility>
#include <vector>

#include "check.hpp"

namespace {

std::vector<std::pair<const char*, void (*)()>>& tests() {
  static std::vector<std::pair<const char*, void (*)()>> all;
  return all;
}

}  // namespace

bool check::add(const char* name, void (*test)()) noexcept {
  tests().emplace_back(name, test);
  return true;
}

int main() {
  int failures = 0;
  for (const auto& [name, test] : tests()) {
    try {
      test();
      std::printf("ok      %s\n", name);
    } catch (const std::exception& error) {
      std::printf("FAILED  %s: %s\n", name, error.what());
      ++failures;
    }
  }
  return failures > 0 || tests().empty() ? 1 : 0;
}
