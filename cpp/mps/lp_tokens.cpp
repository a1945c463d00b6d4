#include "lp_tokens.hpp"

#include <algorithm>

namespace fastpdip::mps {
namespace {

constexpr std::size_t kLongestName = 255;  // in CPLEX and in Gurobi

bool is_one_of(char c, Word characters) { return characters.find(c) != Word::npos; }

bool is_digit_at(Word text, std::size_t at) {
  return at < text.size() && text[at] >= '0' && text[at] <= '9';
}

/// Of the brackets that `text` begins with, up to the one that closes them. It is 0 if a space or a
/// comment comes first.
std::size_t length_of_subscript(Word text) {
  int depth = 0;
  for (std::size_t at = 0; at < std::min(text.size(), kLongestName); ++at) {
    if (is_space(text[at]) || text[at] == '\\') break;
    depth += static_cast<int>(is_one_of(text[at], "[({"));
    depth -= static_cast<int>(is_one_of(text[at], "])}"));
    if (depth == 0) return at + 1;
  }
  return 0;
}

}  // namespace

Token Tokens::take() {
  const Token taken = next_;
  read_next();
  return taken;
}

Token Tokens::after_next() const {
  Tokens ahead = *this;
  ahead.read_next();
  return ahead.next_;
}

// Returns whether it passed the end of a line.
bool Tokens::skip_spaces_and_comments() {
  const LineNumber before = line_;
  std::size_t at = 0;
  for (bool is_comment = false; at < rest_.size(); ++at) {
    const char c = rest_[at];
    if (c == '\n' || c == '\r') {
      line_ += static_cast<int>(c == '\n' || rest_.substr(at + 1, 1) != "\n");
      is_comment = false;
    } else if (c == '\\') {
      is_comment = true;
    } else if (!is_comment && !is_space(c) && c != '\x1a') {  // that is DOS's end of a file
      break;
    }
  }
  rest_.remove_prefix(at);
  return line_ != before;
}

// An e belongs to the number only if digits follow it, so 3e is three times the variable e.
std::size_t Tokens::length_of_number() const {
  std::size_t end = 0;
  const auto skip_digits = [&] {
    while (is_digit_at(rest_, end)) ++end;
  };
  skip_digits();
  if (rest_.substr(end, 1) == "." && (end > 0 || is_digit_at(rest_, 1))) ++end;
  skip_digits();
  if (end == 0 || end + 1 >= rest_.size()) return end;
  const std::size_t exponent = end + 1 + static_cast<std::size_t>(is_one_of(rest_[end + 1], "+-"));
  if (is_one_of(rest_[end], "eE") && is_digit_at(rest_, exponent)) end = exponent;
  skip_digits();
  // The rest of 1,5 or 1.000.000 stays in the token, which is then refused whole.
  while (end < rest_.size() && is_one_of(rest_[end], ".,") && is_digit_at(rest_, end + 1)) {
    ++end;
    skip_digits();
  }
  return end;
}

// A subscript may hold anything but spaces, as in flow[a-b,2].
std::size_t Tokens::length_of_name() const {
  std::size_t end = 0;
  while (end < rest_.size() && !is_space(rest_[end])) {
    const char c = rest_[end];
    const std::size_t subscript = is_one_of(c, "[({") ? length_of_subscript(rest_.substr(end)) : 0;
    if (subscript == 0 && is_one_of(c, "+-*^:<>=[]\\\x1a")) break;
    end += std::max<std::size_t>(subscript, 1);
  }
  return end;
}

void Tokens::read_next() {
  using Kind = Token::Kind;
  const bool is_first = next_.text.data() == nullptr;
  const bool starts_line = skip_spaces_and_comments() || is_first;
  const auto cut = [&](Kind kind, std::size_t size) {
    next_ = {kind, rest_.substr(0, size), line_, starts_line};
    rest_.remove_prefix(size);
  };
  if (rest_.empty()) return cut(Kind::end, 0);
  if (rest_.substr(0, 2) == "->") return cut(Kind::mark, 2);
  if (is_one_of(rest_[0], "+-")) return cut(Kind::sign, 1);
  if (is_one_of(rest_[0], "*^/:[]")) return cut(Kind::mark, 1);
  if (is_one_of(rest_[0], "<>=")) {
    return cut(Kind::comparison, rest_.size() > 1 && is_one_of(rest_[1], "<>=") ? 2 : 1);
  }
  if (const std::size_t size = length_of_number(); size > 0) return cut(Kind::number, size);
  cut(Kind::name, length_of_name());
}

}  // namespace fastpdip::mps
