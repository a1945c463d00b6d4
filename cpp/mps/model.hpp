// What an MPS or LP file says. Its names are views of the file's text.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fastpdip::mps {

using Word = std::string_view;
using LineNumber = std::int64_t;

/// Each {} or {!r} of `pattern` stands for the next of `words`, as in Python's `str.format`.
struct Remark {
  std::string pattern;
  std::vector<std::string> words{};
  LineNumber line = 0;
};

template <class... Words>
Remark remark(const char* pattern, const Words&... words) {
  return {pattern, {std::string(words)...}};
}

constexpr int kObjective = -1, kUnusedRow = -2;  // in place of a row's index
constexpr double kUnset = std::numeric_limits<double>::quiet_NaN();

/// Of a matrix, each with the line that gave it.
struct Entries {
  void add(int row, int column, double value, LineNumber line) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
    lines.push_back(line);
  }

  std::vector<int> rows, columns;
  std::vector<double> values;
  std::vector<LineNumber> lines;
};

/// The quadratic terms of one row: x'Qx from QCMATRIX, or x'Qx / 2 by one triangle from QSECTION.
struct QuadraticRow {
  int row;
  bool is_triangle;
  Entries entries{};
};

/// Of CSECTION: the first column is at least the norm of the rest. If it is rotated, twice the
/// product of the first two is at least the square of that norm.
struct Cone {
  Word name;
  bool is_rotated;
  std::vector<int> columns{};
};

struct Model {
  void add_column(Word name) {
    names.push_back(name);
    lower.push_back(kUnset);
    upper.push_back(kUnset);
  }

  /// Only the first warning of each kind is kept.
  void warn(Remark warning, LineNumber line = 0) {
    const auto is_alike = [&](const Remark& old) { return old.pattern == warning.pattern; };
    warning.line = line;
    if (std::none_of(warnings.begin(), warnings.end(), is_alike)) {
      warnings.push_back(std::move(warning));
    }
  }

  std::optional<bool> maximize;
  bool is_negated = false;  ///< the entries are those of minus the objective to maximise
  bool is_from_glpk = false, has_added_columns = false;
  std::vector<Word> names, row_names;
  std::vector<double> row_lower, row_upper, lower, upper;
  double objective_rhs = kUnset;
  Entries linear, quadobj, qmatrix, qsection;
  std::vector<QuadraticRow> quadratic_rows;
  std::vector<Cone> cones;
  std::vector<int> marked_columns;  ///< those between integer markers
  std::vector<Remark> warnings;
};

}  // namespace fastpdip::mps
