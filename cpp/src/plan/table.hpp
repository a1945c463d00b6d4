// The methods, in the order in which they are tried.
#pragma once

#include "plan/structure.hpp"

namespace fastpdip::detail {

/// A warm start is skipped if there is no point to start from.
enum class Starts : std::uint8_t { cold, warm, warm_or_cold, warm_then_cold };

struct Entry {
  const char* name;  ///< as Result::attempts reports it
  Form form;         ///< of the problem that it gets
  Starts starts;
  /// It gives up at this share of the loop's cost, which the two functions get in multiply-adds.
  double share;
  bool (*suits)(Structure&, double most_work);
  /// Null if the method finds that it cannot serve after all.
  std::shared_ptr<Attempt> (*make)(Structure&, double most_work);
};

using Table = std::vector<Entry>;

const Table& table_of_methods();
/// It ends with the first run of the interior-point method, for a caller that has a better
/// fallback.
const Table& table_without_last_resorts();

}  // namespace fastpdip::detail
