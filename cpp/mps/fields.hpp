// The words and numbers of one line of UTF-8, in free or fixed form. Errors are thrown as a Remark.
#pragma once

#include <initializer_list>

#include "model.hpp"

namespace fastpdip::mps {

using Fields = std::vector<Word>;

inline bool is_space(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r') || (c >= '\x1c' && c <= '\x1f');
}

Word trimmed(Word text);

/// The start of `text`, short enough for a message.
Word shortened(Word text);

/// `keyword` is in capitals, and `word` in either case.
bool is_keyword(Word word, Word keyword);
bool is_any_keyword(Word word, std::initializer_list<Word> keywords);
std::string in_capitals(Word word);

void split_free(Word line, Fields& fields);

/// By column, so that names may hold spaces.
void split_fixed(Word line, Fields& fields);

std::optional<double> as_number(Word text);
double limit(Word text);        ///< any number
double coefficient(Word text);  ///< a finite one

}  // namespace fastpdip::mps
