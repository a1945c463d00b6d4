// The tokens of an LP file. Any text has tokens; whether they make sense is the grammar's matter.
#pragma once

#include "fields.hpp"

namespace fastpdip::mps {

struct Token {
  enum class Kind : std::uint8_t { name, number, sign, comparison, mark, end };

  bool is(Kind other) const { return kind == other; }
  /// One of * ^ / : [ ] and the arrow ->.
  bool is_mark(Word mark) const { return kind == Kind::mark && text == mark; }

  Kind kind = Kind::end;
  Word text;
  LineNumber line = 1;
  bool starts_line = true;
};

/// A place in the text. A copy serves to look ahead.
class Tokens {
 public:
  explicit Tokens(Word text) : rest_(text) { read_next(); }

  const Token& next() const { return next_; }
  Token take();
  Token after_next() const;
  std::size_t bytes_left() const { return rest_.size(); }

 private:
  bool skip_spaces_and_comments();
  void read_next();
  std::size_t length_of_number() const;
  std::size_t length_of_name() const;

  Word rest_;
  Token next_;
  LineNumber line_ = 1;
};

}  // namespace fastpdip::mps
