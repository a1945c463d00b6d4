// The LP format of CPLEX and Gurobi, by its grammar:
//
//   file       = (Minimize | Maximize) [name ":"] sum {section} End
//   constraint = [name ":"] [limit comparison] sum [comparison limit]
//   bound      = [limit comparison] name [comparison limit] | name Free
//   sum        = terms joined by signs, each  number | [number] name | "[" products "]" ["/" 2]
//   product    = [number] name ("^" 2 | "*" name)
#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

#include "lp_headings.hpp"
#include "reader.hpp"

namespace fastpdip::mps {
namespace {

using Kind = Token::Kind;

/// What one sum says. Its linear terms go straight into the model.
struct Sum {
  int row;
  std::size_t first_entry;
  double constant = 0;
  std::map<std::pair<int, int>, double> products{};  // the coefficient of x_i x_j, for i >= j
};

struct Range {
  double lower = kUnset, upper = kUnset;

  bool is_unset() const { return std::isnan(lower) && std::isnan(upper); }
};

/// What people type, or a word processor makes of it, would otherwise become one more variable.
bool looks_like_an_expression(Word name) {
  const Word stem = name.substr(0, name.find_first_of("[({"));
  // The minus sign, the en dash, the multiplication sign and a raised 2.
  for (const Word sign : {"\xe2\x88\x92", "\xe2\x80\x93", "\xc3\x97", "\xc2\xb2"}) {
    if (stem.find(sign) != Word::npos) return true;
  }
  return name.front() == '(' || name.back() == ';' || name.back() == '!' ||
         std::count(name.begin(), name.end(), '(') != std::count(name.begin(), name.end(), ')');
}

class LpReader {
 public:
  LpReader(Word text, bool relaxes, const Progress& progress)
      : text_(text), tokens_(text), relaxes_(relaxes), progress_(progress) {}

  Model read();

 private:
  [[noreturn]] void refuse(Remark fault) const;
  [[noreturn]] void expected(const char* what) const;
  void warn(Remark warning) { model_.warn(std::move(warning), line_); }
  const Token& next() const { return tokens_.next(); }
  Token take();
  bool take_mark(Word mark);
  bool is_at_heading() const { return next().is(Kind::end) || heading_at(tokens_); }
  bool is_at_label() const { return !next().is(Kind::mark) && tokens_.after_next().is_mark(":"); }
  bool is_at_limit() const;

  double read_signs();
  double read_number();
  int read_variable();
  void read_term(Sum& sum);
  void read_products(double sign, Sum& sum);
  Sum read_sum(int row);
  void add_products(const Sum& sum, Entries& triangle) const;
  double read_limit();
  void compare(Word comparison, double value, bool is_on_left, Range& range) const;
  void read_left_limit(Range& range);
  void read_right_limit(Range& range);

  void read_objective();
  void read_constraint(bool is_kept);
  void read_bound();
  void read_section(const Heading& heading);
  void complete_bounds();

  Word text_;
  Tokens tokens_;
  bool relaxes_;
  const Progress& progress_;
  Model model_;
  std::unordered_map<Word, int> columns_;
  std::vector<std::size_t> last_entry_;  // of each column, counted from 1
  std::vector<int> binaries_;
  LineNumber line_ = 1;  // of the last token taken
  std::size_t taken_ = 0;
};

void LpReader::refuse(Remark fault) const {
  fault.line = line_;
  throw Remark(std::move(fault));
}

void LpReader::expected(const char* what) const {
  if (next().is(Kind::end)) {
    refuse(remark("expected {}, but the file ends; it may be cut short", what));
  }
  Remark fault = remark("expected {}, but found {!r}", what, shortened(next().text));
  fault.line = next().line;
  throw Remark(std::move(fault));
}

Token LpReader::take() {
  constexpr std::size_t kTokensPerReport = 1 << 16;
  if (++taken_ % kTokensPerReport == 0) progress_(text_.size() - tokens_.bytes_left());
  line_ = next().line;
  if (next().is_mark("->")) refuse(remark("indicator constraints are not supported"));
  return tokens_.take();
}

bool LpReader::take_mark(Word mark) {
  if (!next().is_mark(mark)) return false;
  take();
  return true;
}

bool is_limit(const Token& token) {
  return token.is(Kind::number) || is_any_keyword(token.text, {"INF", "INFINITY"});
}

// Whether a limit and a comparison come next, as on the left of a range.
bool LpReader::is_at_limit() const {
  Tokens ahead = tokens_;
  while (ahead.next().is(Kind::sign)) ahead.take();
  return is_limit(ahead.take()) && ahead.next().is(Kind::comparison);
}

double LpReader::read_signs() {
  double sign = 1;
  while (next().is(Kind::sign)) sign *= take().text == "-" ? -1 : 1;
  return sign;
}

double LpReader::read_number() {
  try {
    return limit(take().text);
  } catch (Remark& fault) {
    refuse(std::move(fault));
  }
}

int LpReader::read_variable() {
  if (!next().is(Kind::name) || is_limit(next())) expected("a variable");
  const Word name = take().text;
  const auto [found, is_new] = columns_.try_emplace(name, static_cast<int>(model_.names.size()));
  if (!is_new) return found->second;
  if (looks_like_an_expression(name)) {
    refuse(remark("{!r} is no name, and the format has no such expression; write a plain sum",
                  shortened(name)));
  }
  model_.add_column(name);
  last_entry_.push_back(0);
  const std::size_t slash = name.rfind('/');
  if (slash != Word::npos && as_number(name.substr(slash + 1))) {
    warn(remark("{!r} is read as a name, since the format has no division", shortened(name)));
  }
  return found->second;
}

// A variable that comes twice in a sum has the sum of its coefficients.
void LpReader::read_term(Sum& sum) {
  double value = read_signs();
  if (take_mark("[")) return read_products(value, sum);
  if (next().is(Kind::number)) {
    value *= read_number();
    if (std::isinf(value)) refuse(remark("a coefficient is infinite"));
    const bool is_constant = !take_mark("*") && (!next().is(Kind::name) || is_at_heading() ||
                                                 (next().starts_line && is_at_label()));
    sum.constant += is_constant ? value : 0;
    if (is_constant) return;
  }
  const int column = read_variable();
  if (next().is_mark("^") || next().is_mark("*")) {
    refuse(remark("a quadratic term must be in square brackets, and a number before its variable"));
  }
  if (sum.row == kUnusedRow) return;
  if (last_entry_[column] > sum.first_entry) {
    model_.linear.values[last_entry_[column] - 1] += value;
    return;
  }
  model_.linear.add(sum.row, column, value, line_);
  last_entry_[column] = model_.linear.values.size();
}

void LpReader::read_products(double sign, Sum& sum) {
  std::vector<std::pair<std::pair<int, int>, double>> terms;
  while (!take_mark("]")) {
    if (!terms.empty() && !next().is(Kind::sign)) expected("+, - or ]");
    double value = sign * read_signs();
    if (next().is(Kind::number)) {
      value *= read_number();
      take_mark("*");
    }
    const int first = read_variable();
    int second = first;
    if (take_mark("*")) {
      second = read_variable();
    } else if (!take_mark("^") || !next().is(Kind::number) || read_number() != 2) {
      refuse(remark("a term in square brackets must be a square, x ^ 2, or a product, x * y"));
    }
    terms.push_back({{std::max(first, second), std::min(first, second)}, value});
  }
  const bool is_halved = take_mark("/");
  // Without the divisor, some solvers halve an objective's products all the same.
  if (is_halved ? !next().is(Kind::number) || read_number() != 2 : sum.row == kObjective) {
    refuse(remark(
        "square brackets in the objective must be followed by / 2, and none by another divisor"));
  }
  for (const auto& [place, value] : terms) sum.products[place] += is_halved ? value / 2 : value;
}

Sum LpReader::read_sum(int row) {
  Sum sum{row, model_.linear.values.size()};
  if (next().is(Kind::comparison)) return sum;
  read_term(sum);
  while (next().is(Kind::sign)) read_term(sum);
  return sum;
}

// As one triangle of the Hessian.
void LpReader::add_products(const Sum& sum, Entries& triangle) const {
  for (const auto& [place, value] : sum.products) {
    const auto [i, j] = place;
    if (value != 0) triangle.add(i, j, i == j ? 2 * value : value, line_);
  }
}

double LpReader::read_limit() {
  const double sign = read_signs();
  if (!is_limit(next())) expected("a number");
  return sign * read_number();
}

void LpReader::compare(Word comparison, double value, bool is_on_left, Range& range) const {
  const bool is_less = comparison.find('<') != Word::npos,
             is_more = comparison.find('>') != Word::npos;
  if (comparison.size() == 2 && comparison.find('=') == Word::npos) {
    refuse(remark("{!r} is not a comparison", comparison));
  }
  const auto set = [&](double& side) {
    if (!std::isnan(side)) refuse(remark("a range must be written as lower <= ... <= upper"));
    side = value;
  };
  if (!(is_on_left ? is_less : is_more)) set(range.upper);
  if (!(is_on_left ? is_more : is_less)) set(range.lower);
}

void LpReader::read_left_limit(Range& range) {
  if (!is_at_limit()) return;
  const double value = read_limit();
  compare(take().text, value, true, range);
}

// Without the rule on lines, "x <= 2 y" would be read as a limit and the start of another.
void LpReader::read_right_limit(Range& range) {
  if (next().is(Kind::comparison)) {
    const Word comparison = take().text;
    compare(comparison, read_limit(), false, range);
  }
  if (next().is_mark("->")) take();
  if (range.is_unset()) expected("+, - or a comparison");
  if (!next().starts_line && !next().is(Kind::end) && !is_at_label()) {
    expected("the end of the line, since variables belong on the left");
  }
}

void LpReader::read_objective() {
  const std::optional<Heading> heading = heading_at(tokens_);
  if (heading && heading->section == LpSection::unsupported) read_section(*heading);
  if (!heading || heading->section > LpSection::maximize) expected("Minimize or Maximize");
  model_.maximize = heading->section == LpSection::maximize;
  tokens_ = heading->rest;
  if (is_at_label()) {
    take();
    take();
  }
  Sum sum{kObjective, 0};
  if (!is_at_heading()) sum = read_sum(kObjective);
  if (!is_at_heading()) expected("+, - or Subject To");
  add_products(sum, model_.quadobj);
  // GLPK writes the constant in a comment.
  const Word remark = "\\* constant term = ";
  if (const std::size_t at = text_.find(remark); at != Word::npos) {
    const Word rest = text_.substr(at + remark.size());
    sum.constant += as_number(rest.substr(0, rest.find(' '))).value_or(0);
  }
  model_.objective_rhs = -sum.constant;
}

void LpReader::read_constraint(bool is_kept) {
  const int row = is_kept ? static_cast<int>(model_.row_names.size()) : kUnusedRow;
  Word name;
  if (is_at_label()) {
    name = take().text;
    take();
  }
  Range range;
  read_left_limit(range);
  const Sum sum = read_sum(row);
  read_right_limit(range);
  if (!is_kept) return warn(remark("user cuts are hints for integer problems, and are left out"));
  model_.row_names.push_back(name);
  model_.row_lower.push_back(std::isnan(range.lower) ? -HUGE_VAL : range.lower - sum.constant);
  model_.row_upper.push_back(std::isnan(range.upper) ? HUGE_VAL : range.upper - sum.constant);
  if (sum.products.empty()) return;
  model_.quadratic_rows.push_back({row, true});
  add_products(sum, model_.quadratic_rows.back().entries);
}

void LpReader::read_bound() {
  Range range;
  read_left_limit(range);
  const std::size_t known = model_.names.size();
  const int column = read_variable();
  const Word name = shortened(model_.names[column]);
  if (range.is_unset() && is_keyword(next().text, "FREE")) {
    take();
    range = {-HUGE_VAL, HUGE_VAL};
  }
  if (range.is_unset() && !next().is(Kind::comparison)) expected("a comparison or Free");
  read_right_limit(range);
  if (model_.names.size() > known) {
    warn(remark("{!r} has a bound, but is in no constraint and not in the objective", name));
  }
  const auto set = [&](double& bound, double given) {
    if (std::isnan(given)) return;
    if (std::isfinite(bound) && bound != given) {
      warn(remark("{!r} already has that bound; the last is used", name));
    }
    bound = given;
  };
  set(model_.lower[column], range.lower);
  set(model_.upper[column], range.upper);
}

// Some writers give every heading, so an empty section is never refused.
void LpReader::read_section(const Heading& heading) {
  line_ = next().line;
  tokens_ = heading.rest;
  const LpSection section = heading.section;
  if (section <= LpSection::maximize) refuse(remark("there is a second objective"));
  // Gurobi says how lazy they are by a number.
  if (section == LpSection::lazy_rows && next().is(Kind::number) && !next().starts_line) take();
  // In a list of names, a variable that is called bin or gen stands alone as a heading does.
  const bool is_list = section >= LpSection::integers;
  while ((is_list && columns_.count(next().text) != 0) || !is_at_heading()) {
    if (section == LpSection::unsupported) refuse(remark("{} are not supported", heading.name));
    if (section <= LpSection::cuts) {
      read_constraint(section != LpSection::cuts);
    } else if (section == LpSection::bounds) {
      read_bound();
    } else {
      const int column = read_variable();
      if (section == LpSection::binaries) binaries_.push_back(column);
      if (relaxes_) continue;
      refuse(
          remark("{!r} is {}, which is not supported; relax=True (--relax) reads it as continuous",
                 shortened(model_.names[column]), heading.name));
    }
  }
}

void LpReader::complete_bounds() {
  for (double& lower : model_.lower) lower = std::isnan(lower) ? 0 : lower;
  for (const int column : binaries_) {
    model_.lower[column] = std::fmax(model_.lower[column], 0);
    model_.upper[column] = std::fmin(model_.upper[column], 1);
  }
}

Model LpReader::read() {
  read_objective();
  for (;;) {
    const std::optional<Heading> heading = heading_at(tokens_);
    if (!heading) expected("End");
    if (heading->section == LpSection::end) break;
    read_section(*heading);
  }
  take();
  if (!next().is(Kind::end)) expected("nothing after End");
  complete_bounds();
  return std::move(model_);
}

}  // namespace

Model read_lp(Word text, bool relaxes, const Progress& progress) {
  return LpReader(text, relaxes, progress).read();
}

}  // namespace fastpdip::mps
