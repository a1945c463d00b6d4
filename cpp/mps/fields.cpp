#include "fields.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

namespace fastpdip::mps {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_sign(char c) { return c == '+' || c == '-'; }
char capital(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c; }

/// The characters that stand in columns `first` to `last`, from 0 and without the last.
Word columns_of(Word line, std::size_t first, std::size_t last = Word::npos) {
  constexpr std::size_t kTabStop = 8;
  std::size_t at = 0, column = 0;
  const auto advance_to = [&](std::size_t target) {
    while (at < line.size() && column < target) {
      column += line[at] == '\t' ? kTabStop - column % kTabStop : 1;
      ++at;
      while (at < line.size() && (line[at] & 0xC0) == 0x80) ++at;  // the rest of a character
    }
    return at;
  };
  const std::size_t begin = advance_to(first);
  return line.substr(begin, advance_to(last) - begin);
}

Word take_while(Word& text, bool (*fits)(char), std::size_t most = Word::npos) {
  std::size_t count = 0;
  while (count < std::min(most, text.size()) && fits(text[count])) ++count;
  const Word taken = text.substr(0, count);
  text.remove_prefix(count);
  return taken;
}

// Fortran writes D for E, and drops the letter before a three-digit exponent. The number is spelt
// again without a decimal point, which strtod would read by the host's locale.
std::optional<double> as_any_number(Word text) {
  const std::string sign(take_while(text, is_sign, 1));
  if (is_any_keyword(text, {"INF", "INFINITY"})) return sign == "-" ? -HUGE_VAL : HUGE_VAL;
  const std::string whole(take_while(text, is_digit));
  take_while(text, [](char c) { return c == '.'; }, 1);
  const std::string fraction(take_while(text, is_digit));
  if (whole.empty() && fraction.empty()) return {};
  long long exponent = 0;
  if (!text.empty()) {
    const Word letter =
        take_while(text, [](char c) { return capital(c) == 'E' || capital(c) == 'D'; }, 1);
    const Word exponent_sign = take_while(text, is_sign, 1), digits = take_while(text, is_digit);
    const bool is_marked = !letter.empty() || (!exponent_sign.empty() && digits.size() == 3);
    if (!is_marked || digits.empty() || !text.empty()) return {};
    constexpr long long kBeyondRange = 1'000'000'000'000;
    for (const char digit : digits) exponent = std::min(10 * exponent + digit - '0', kBeyondRange);
    if (exponent_sign == "-") exponent = -exponent;
  }
  exponent -= static_cast<long long>(fraction.size());
  return std::strtod((sign + whole + fraction + "e" + std::to_string(exponent)).c_str(), nullptr);
}

}  // namespace

Word trimmed(Word text) {
  take_while(text, is_space);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

Word shortened(Word text) {
  constexpr int kMostCharacters = 40;
  std::size_t end = 0;
  for (int count = 0; end < text.size(); ++end) {
    if ((text[end] & 0xC0) != 0x80 && ++count > kMostCharacters) break;
  }
  return text.substr(0, end);
}

bool is_keyword(Word word, Word keyword) {
  return std::equal(word.begin(), word.end(), keyword.begin(), keyword.end(),
                    [](char a, char b) { return capital(a) == b; });
}

bool is_any_keyword(Word word, std::initializer_list<Word> keywords) {
  return std::any_of(keywords.begin(), keywords.end(),
                     [word](Word keyword) { return is_keyword(word, keyword); });
}

std::string in_capitals(Word word) {
  std::string capitals(word);
  std::transform(capitals.begin(), capitals.end(), capitals.begin(), capital);
  return capitals;
}

void split_free(Word line, Fields& fields) {
  fields.clear();
  for (take_while(line, is_space); !line.empty(); take_while(line, is_space)) {
    fields.push_back(take_while(line, [](char c) { return !is_space(c); }));
  }
}

void split_fixed(Word line, Fields& fields) {
  const auto is_blank = [&](std::size_t first, std::size_t last) {
    return trimmed(columns_of(line, first, last)).empty();
  };
  if (!is_blank(3, 4) || !is_blank(12, 14)) {
    throw remark("does not keep to the columns of fixed form");
  }
  // Columns 73 and on may hold a card number.
  const std::size_t end = is_blank(61, 72) ? 61 : Word::npos;
  const std::array<std::size_t, 7> edges{0, 4, 14, 22, 39, 47, end};
  fields.clear();
  for (std::size_t k = 0; k + 1 < edges.size(); ++k) {
    const Word field = trimmed(columns_of(line, edges[k], edges[k + 1]));
    if (!field.empty()) fields.push_back(field);
  }
  if (fields.empty()) throw remark("has nothing but a card number");
}

std::optional<double> as_number(Word text) {
#if defined(__cpp_lib_to_chars)  // several times as quick, where the library has it
  double value = 0;
  const char *first = text.data(), *last = first + text.size();
  const auto [end, error] = std::from_chars(first, last, value);
  if (error == std::errc{} && end == last && !std::isnan(value)) return value;
#endif
  return as_any_number(text);
}

double limit(Word text) {
  if (const auto value = as_number(text)) return *value;
  const bool has_comma = text.find(',') != Word::npos;
  throw remark("{!r} is not a number{}", text,
               has_comma ? "; write a decimal point, and no thousands separator" : "");
}

double coefficient(Word text) {
  const double value = limit(text);
  if (std::isinf(value)) throw remark("the coefficient {!r} is infinite", text);
  return value;
}

}  // namespace fastpdip::mps
