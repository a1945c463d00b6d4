// The methods, in the order in which they are tried.
#pragma once

#include "driver/structure.hpp"

namespace fastpdip::detail {

/// Which form of the problem a method gets.
enum class Form : std::uint8_t {
  plainest,  ///< after every reduction
  smallest,  ///< after those that help the general loop too
};

/// A warm start is skipped if there is no point to start from.
enum class Starts : std::uint8_t { cold, warm, warm_or_cold, warm_then_cold };

struct Row {
  const char* name;  ///< as Result::attempts reports it
  Form form;
  Starts starts;
  /// It gives up at this share of the loop's cost, which the two functions get in multiply-adds.
  double share;
  bool (*suits)(Structure&, double most_work);
  std::shared_ptr<Attempt> (*make)(Structure&, double most_work);
};

using Table = std::vector<Row>;

const Table& table_of_methods();

}  // namespace fastpdip::detail
