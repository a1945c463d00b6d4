#include "lp_headings.hpp"

#include <algorithm>
#include <vector>

namespace fastpdip::mps {
namespace {

struct Spelling {
  LpSection section;
  const char* name;
  std::vector<Word> first_words, further_tokens{};
};

// Of two that begin alike, the longer comes first.
const std::vector<Spelling>& spellings() {
  using Section = LpSection;
  static const std::vector<Spelling> all{
      {Section::unsupported,
       "several objectives",
       {"MINIMIZE", "MAXIMIZE"},
       {"MULTI", "-", "OBJECTIVES"}},
      {Section::minimize, "the objective", {"MINIMIZE", "MINIMISE", "MINIMUM", "MIN"}},
      {Section::maximize, "the objective", {"MAXIMIZE", "MAXIMISE", "MAXIMUM", "MAX"}},
      {Section::rows, "constraints", {"SUBJECT"}, {"TO"}},
      {Section::rows, "constraints", {"SUCH"}, {"THAT"}},
      {Section::rows, "constraints", {"ST", "ST.", "S.T.", "S.T"}},
      {Section::lazy_rows, "lazy constraints", {"LAZY"}, {"CONSTRAINTS"}},
      {Section::cuts, "user cuts", {"USER"}, {"CUTS"}},
      {Section::bounds, "bounds", {"BOUNDS", "BOUND"}},
      {Section::unsupported, "general constraints", {"GENERAL"}, {"CONSTRAINTS"}},
      {Section::unsupported, "general constraints", {"GENERAL"}, {"CONSTRAINT"}},
      {Section::unsupported, "general constraints", {"GENCONS", "GENCONSTRS", "G.C."}},
      {Section::integers, "integer", {"GENERALS", "GENERAL", "GEN", "INTEGERS", "INTEGER"}},
      {Section::binaries, "binary", {"BINARIES", "BINARY", "BIN"}},
      {Section::unsupported, "semi-continuous variables", {"SEMI"}, {"-", "CONTINUOUS"}},
      {Section::unsupported, "semi-continuous variables", {"SEMIS", "SEMI"}},
      {Section::unsupported, "special ordered sets (SOS)", {"SOS"}},
      {Section::unsupported, "piecewise-linear functions", {"PWLOBJ", "PWL"}},
      {Section::unsupported, "scenarios", {"SCENARIO"}},
      {Section::end, "End", {"END"}}};
  return all;
}

// Only the objective and the constraints may begin with a sign on the line of their heading.
bool shows_a_name(const Token& following, LpSection section) {
  if (following.starts_line) return false;
  if (following.is(Token::Kind::sign)) return section > LpSection::rows;
  return following.is(Token::Kind::comparison) || is_keyword(following.text, "FREE") ||
         (following.is(Token::Kind::mark) && !following.is_mark("["));
}

}  // namespace

std::optional<Heading> heading_at(const Tokens& tokens) {
  const Token& first = tokens.next();
  if (!first.starts_line || !first.is(Token::Kind::name)) return std::nullopt;
  for (const Spelling& spelling : spellings()) {
    const auto is_first = [&](Word word) { return is_keyword(first.text, word); };
    if (std::none_of(spelling.first_words.begin(), spelling.first_words.end(), is_first)) continue;
    Tokens rest = tokens;
    rest.take();
    const auto follows = [&](Word word) { return is_keyword(rest.take().text, word); };
    if (std::all_of(spelling.further_tokens.begin(), spelling.further_tokens.end(), follows) &&
        !shows_a_name(rest.next(), spelling.section)) {
      return Heading{spelling.section, spelling.name, rest};
    }
  }
  return std::nullopt;
}

}  // namespace fastpdip::mps
