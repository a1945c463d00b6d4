// The readers of QPS, MPS and LP files.
#pragma once

#include <functional>

#include "model.hpp"

namespace fastpdip::mps {

/// Told now and then how many bytes are read. It may throw.
using Progress = std::function<void(std::size_t)>;

/// `text` is UTF-8, in free or fixed form. A fault is thrown as a Remark. With `relaxes`, integer
/// variables are read as continuous.
Model read(Word text, bool relaxes, const Progress& progress);

/// The same for the LP format. A row with no name gets an empty one.
Model read_lp(Word text, bool relaxes, const Progress& progress);

}  // namespace fastpdip::mps
