// Takes the data lines of each section into a Model.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "fields.hpp"

namespace fastpdip::mps {

struct DataLine {
  const Fields& fields;
  Word section;
  LineNumber number;
  bool has_comment = false;
};

class Builder {
 public:
  /// With `adds_columns`, a column may first appear in BOUNDS or the quadratic part.
  /// With `relaxes`, integer variables are read as continuous.
  Builder(bool adds_columns, bool relaxes) : adds_columns_(adds_columns), relaxes_(relaxes) {}

  void sense(const DataLine& line);
  void objective_name(const DataLine& line);
  void row(const DataLine& line);
  void column(const DataLine& line);
  void row_limits(const DataLine& line);
  void bound(const DataLine& line);
  void quadratic(const DataLine& line);

  void cone_member(const DataLine& line);
  void pass_over(const DataLine& /*line*/) {}

  /// These take a section's heading.
  void begin_quadratic(const DataLine& line);
  void begin_cone(const DataLine& line);

  int row_of(Word name) const;
  bool has_name(Word name) const { return rows_.count(name) != 0 || has_column(name); }

  /// Adds the rows' limits, and gives the model away.
  Model finish();

  Model model;

 private:
  bool has_column(Word name) const { return columns_.count(name) != 0; }
  int add_column(Word name);
  int column_of(Word name, LineNumber line);
  bool is_marker(const DataLine& line);
  bool is_in_first_set(Word section, Word name);
  std::size_t place_of_free_column(const DataLine& line) const;

  std::unordered_map<Word, int> rows_, columns_;
  std::set<int> quadratic_rows_;
  std::map<Word, Word> first_sets_;
  std::string objective_name_;
  std::string kinds_;  // E, L or G for each row
  std::vector<double> rhs_, ranges_;
  std::optional<Remark> open_marker_;
  int last_column_ = -1;
  bool adds_columns_, relaxes_;
  bool is_in_quadratic_row_ = false;
};

}  // namespace fastpdip::mps
