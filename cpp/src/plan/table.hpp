// The methods, in the order in which they are tried.
#pragma once

#include "methods/attempt.hpp"

namespace fastpdip::detail {

/// What a method does where there is a point to start from. Without one, it starts cold.
enum class Starts : std::uint8_t { cold, warm, warm_then_cold };

/// Those that have been made for one form of a problem, with a place for each row of the table.
using Attempts = std::vector<std::unique_ptr<Attempt>>;

struct Entry {
  const char* name;  ///< as Result::attempts reports it
  Form form;         ///< of the problem that it gets
  Starts starts;
  bool (*suits)(Facts&);
  std::unique_ptr<Attempt> (*make)(Facts&, const Attempts& earlier);
};

const std::vector<Entry>& table_of_methods();

}  // namespace fastpdip::detail
