// The headings of an LP file's sections.
#pragma once

#include "lp_tokens.hpp"

namespace fastpdip::mps {

enum class LpSection : std::uint8_t {
  minimize,
  maximize,
  rows,
  lazy_rows,
  cuts,
  bounds,
  integers,
  binaries,
  unsupported,
  end
};

struct Heading {
  LpSection section;
  const char* name;  ///< for a message
  Tokens rest;       ///< what follows it
};

/// A keyword is a heading only at the start of a line, and only where it is not used as a name, as
/// it is in "bin: x <= 1" or "gen >= 0".
std::optional<Heading> heading_at(const Tokens& tokens);

}  // namespace fastpdip::mps
