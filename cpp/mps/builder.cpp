#include "builder.hpp"

#include <algorithm>
#include <cmath>

namespace fastpdip::mps {
namespace {

void expect(const DataLine& line, std::initializer_list<std::size_t> counts, const char* form) {
  if (std::find(counts.begin(), counts.end(), line.fields.size()) != counts.end()) return;
  throw remark("a line of {} is {}, but this has {} fields", line.section, form,
               std::to_string(line.fields.size()));
}

std::string joined(const Fields& fields) {
  std::string text;
  for (const Word field : fields) text.append(text.empty() ? "" : " ").append(field);
  return text;
}

bool differs(double known, double value) { return !std::isnan(known) && known != value; }

}  // namespace

// A range extends an L row down, a G row up, and an E row toward its own sign.
Model Builder::finish() {
  constexpr double kNoLimit = 1e20;
  const auto as_limit = [](double value) {
    return std::abs(value) >= kNoLimit ? std::copysign(HUGE_VAL, value) : value;
  };
  for (std::size_t row = 0; row < kinds_.size(); ++row) {
    const char kind = kinds_[row];
    const double rhs = std::isnan(rhs_[row]) ? 0 : as_limit(rhs_[row]), range = ranges_[row];
    const double width = !std::isnan(range) ? as_limit(std::abs(range))
                         : kind == 'E'      ? 0
                                            : HUGE_VAL;
    const bool extends_down = kind == 'L' || (kind == 'E' && range < 0);
    const double far = (std::isinf(width) ? 0 : rhs) + (extends_down ? -width : width);
    model.row_lower.push_back(extends_down ? far : rhs);
    model.row_upper.push_back(extends_down ? rhs : far);
  }
  return std::move(model);
}

int Builder::row_of(Word name) const {
  const auto found = rows_.find(name);
  if (found == rows_.end()) throw remark("the row {!r} is not in ROWS", name);
  return found->second;
}

int Builder::add_column(Word name) {
  const auto [found, is_new] = columns_.try_emplace(name, static_cast<int>(model.names.size()));
  if (is_new) model.add_column(name);
  return found->second;
}

// HiGHS leaves a column with no entries out of COLUMNS.
int Builder::column_of(Word name, LineNumber line) {
  if (const auto found = columns_.find(name); found != columns_.end()) return found->second;
  const auto set = first_sets_.find("BOUNDS");
  if (!adds_columns_ || (set != first_sets_.end() && set->second == name)) {
    throw remark("the column {!r} is not in COLUMNS", name);
  }
  model.warn(
      remark("the column {!r} is not in COLUMNS; it and any like it are added, in no row", name),
      line);
  model.has_added_columns = true;
  return add_column(name);
}

void Builder::sense(const DataLine& line) {
  const std::string sense = in_capitals(joined(line.fields));
  model.maximize = is_any_keyword(sense, {"MAX", "MAXIMIZE", "MAXIMISE"});
  if (!*model.maximize && !is_any_keyword(sense, {"MIN", "MINIMIZE", "MINIMISE"})) {
    throw remark("OBJSENSE must be MAX or MIN, not {!r}", sense);
  }
}

void Builder::objective_name(const DataLine& line) {
  if (!rows_.empty()) throw remark("OBJNAME must come before ROWS");
  objective_name_ = joined(line.fields);
}

void Builder::row(const DataLine& line) {
  expect(line, {2}, "a type and a name");
  std::string kind = in_capitals(line.fields[0]);
  const Word name = line.fields[1];
  // Gurobi says how lazy a constraint is by a digit after its type.
  if (line.section != "ROWS" && kind.size() == 2 && as_number(kind.substr(1))) kind.pop_back();
  if (!is_any_keyword(kind, {"N", "E", "L", "G"})) {
    throw remark("the row type must be N, E, L or G, not {!r}", line.fields[0]);
  }
  const auto [entry, is_new] = rows_.try_emplace(name, kUnusedRow);
  if (!is_new) throw remark("the row {!r} is declared twice", name);
  if (line.section == "USERCUTS") {
    model.warn(remark("the rows of USERCUTS are hints for integer problems, and are left out"));
  } else if (kind == "N") {
    if (objective_name_.empty()) objective_name_ = name;
    if (name == objective_name_) entry->second = kObjective;
  } else {
    entry->second = static_cast<int>(kinds_.size());
    model.row_names.push_back(name);
    kinds_ += kind;
    rhs_.push_back(kUnset);
    ranges_.push_back(kUnset);
  }
}

// A pair of markers with no column between them says nothing.
bool Builder::is_marker(const DataLine& line) {
  const auto has = [&](Word bare, Word quoted) {
    return std::any_of(line.fields.begin(), line.fields.end(),
                       [&](Word field) { return is_any_keyword(field, {bare, quoted}); });
  };
  if (line.fields.size() > 4 || !has("MARKER", "'MARKER'")) return false;
  if (has("INTEND", "'INTEND'")) {
    open_marker_.reset();
    return true;
  }
  if (!has("INTORG", "'INTORG'")) return false;
  open_marker_ = remark(
      "the integer marker {!r} (INTORG) is not supported; relax=True (--relax) reads its variables "
      "as continuous",
      line.fields[0]);
  open_marker_->line = line.number;
  return true;
}

void Builder::column(const DataLine& line) {
  if (is_marker(line)) return;
  if (open_marker_ && !relaxes_) throw Remark(*open_marker_);
  // A column with no entries may stand alone before a comment.
  if (!line.has_comment || line.fields.size() > 1) {
    expect(line, {3, 5}, "a column, then one or two pairs of a row and a value");
  }
  if (columns_.empty() && !objective_name_.empty()) {
    const auto found = rows_.find(objective_name_);
    if (found == rows_.end() || found->second != kObjective) {
      throw remark("OBJNAME is {!r}, which is not an N row", objective_name_);
    }
  }
  const Fields& fields = line.fields;
  if (last_column_ < 0 || model.names[last_column_] != fields[0]) {
    last_column_ = add_column(fields[0]);
    if (open_marker_) model.marked_columns.push_back(last_column_);
  }
  for (std::size_t at = 1; at < fields.size(); at += 2) {
    const int row = row_of(fields[at]);
    const double value = coefficient(fields[at + 1]);
    if (row != kUnusedRow) model.linear.add(row, last_column_, value, line.number);
  }
}

bool Builder::is_in_first_set(Word section, Word name) {
  if (name.empty()) return true;
  const Word first = first_sets_.try_emplace(section, name).first->second;
  if (first == name) return true;
  model.warn(
      {"only the first set of " + std::string(section) + ", {!r}, is used", {std::string(first)}});
  return false;
}

void Builder::row_limits(const DataLine& line) {
  expect(line, {2, 3, 4, 5}, "a set name, then one or two pairs of a row and a value");
  const Fields& fields = line.fields;
  const bool is_named = fields.size() % 2 == 1, is_rhs = line.section == "RHS";
  for (std::size_t at = is_named ? 1 : 0; at < fields.size(); at += 2) {
    const int row = row_of(fields[at]);
    const double value = limit(fields[at + 1]);
    if (row == kUnusedRow || !is_in_first_set(line.section, is_named ? fields[0] : "")) continue;
    if (row == kObjective && !is_rhs) continue;
    double& known = row == kObjective ? model.objective_rhs : (is_rhs ? rhs_ : ranges_)[row];
    if (differs(known, value)) {
      throw remark("the row {!r} already has another value in {}", fields[at], line.section);
    }
    known = value;
  }
}

// FR, MI, PL and BV may lack the set's name, and may have a value, which means nothing.
std::size_t Builder::place_of_free_column(const DataLine& line) const {
  const Fields& fields = line.fields;
  expect(line, {2, 3, 4}, "a type, a set name and a column");
  if (fields.size() == 4 && !has_column(fields[2]) && !as_number(fields[3])) {
    throw remark("the column {!r} is not in COLUMNS", fields[2]);
  }
  const bool is_named = fields.size() == 4 ||
                        (fields.size() == 3 && (has_column(fields[2]) || !has_column(fields[1])));
  return is_named ? 2 : 1;
}

void Builder::bound(const DataLine& line) {
  const Fields& fields = line.fields;
  std::string kind = in_capitals(fields[0]);
  if (relaxes_ && kind == "LI") kind = "LO";
  if (relaxes_ && kind == "UI") kind = "UP";
  if (is_any_keyword(kind, {"LI", "UI", "SC"}) || (kind == "BV" && !relaxes_)) {
    const auto name = std::find_if(fields.rbegin(), fields.rend() - 1,
                                   [this](Word field) { return has_column(field); });
    const char* nature = kind == "BV" ? "binary" : kind == "SC" ? "semi-continuous" : "integer";
    throw remark("the bound {} makes {!r} {}, which is not supported{}", kind,
                 name == fields.rend() - 1 ? "" : *name, nature,
                 kind == "SC" ? "" : "; relax=True (--relax) reads it as continuous");
  }
  const bool has_value = is_any_keyword(kind, {"UP", "LO", "FX"});
  if (has_value) {
    expect(line, {3, 4}, "a type, a set name, a column and a value");
  } else if (!is_any_keyword(kind, {"FR", "MI", "PL", "BV"})) {
    throw remark("the bound type must be UP, LO, FX, FR, MI or PL, not {!r}", fields[0]);
  }
  const std::size_t at = has_value ? fields.size() - 2 : place_of_free_column(line);
  const double value = has_value ? limit(fields.back()) : kind == "BV" ? 1 : HUGE_VAL;
  const int column = column_of(fields[at], line.number);
  if (!is_in_first_set(line.section, at == 2 ? fields[1] : "")) return;
  const auto set = [&](double& known, double given) {
    if (differs(known, given)) {
      model.warn(remark("{!r} already has that bound; the last is used, where HiGHS uses the first",
                        fields[at]),
                 line.number);
    }
    known = given;
  };
  if (kind != "LO" && kind != "MI") set(model.upper[column], value);
  if (kind != "UP" && kind != "PL") {
    set(model.lower[column], has_value ? value : kind == "BV" ? 0 : -value);
  }
}

void Builder::begin_quadratic(const DataLine& line) {
  const bool names_row =
      line.section == "QCMATRIX" || (line.section == "QSECTION" && line.fields.size() > 1);
  if (names_row) expect(line, {2}, "its name and that of a row");
  const int row = names_row ? row_of(line.fields[1]) : kObjective;
  if (row == kObjective && line.section == "QCMATRIX") {
    throw remark("QCMATRIX names the objective, whose terms belong in QMATRIX");
  }
  if (row >= 0 && !quadratic_rows_.insert(row).second) {
    throw remark("the row {!r} has two quadratic sections", line.fields[1]);
  }
  is_in_quadratic_row_ = row != kObjective;
  if (is_in_quadratic_row_) model.quadratic_rows.push_back({row, line.section == "QSECTION"});
}

void Builder::begin_cone(const DataLine& line) {
  expect(line, {3, 4}, "its name, that of a cone, a parameter and the cone's type");
  const Word type = line.fields.back();
  if (!is_any_keyword(type, {"QUAD", "RQUAD"})) {
    throw remark("a cone of type {!r} is not supported; QUAD and RQUAD are", type);
  }
  model.cones.push_back({line.fields[1], is_keyword(type, "RQUAD")});
}

void Builder::cone_member(const DataLine& line) {
  expect(line, {1}, "one column");
  model.cones.back().columns.push_back(column_of(line.fields[0], line.number));
}

void Builder::quadratic(const DataLine& line) {
  expect(line, {3, 5}, "two columns and a value");
  const Fields& fields = line.fields;
  Entries& entries = is_in_quadratic_row_         ? model.quadratic_rows.back().entries
                     : line.section == "QMATRIX"  ? model.qmatrix
                     : line.section == "QSECTION" ? model.qsection
                                                  : model.quadobj;
  if (last_column_ < 0 || model.names[last_column_] != fields[0]) {
    last_column_ = column_of(fields[0], line.number);
  }
  for (std::size_t at = 1; at < fields.size(); at += 2) {
    const int other = column_of(fields[at], line.number);
    entries.add(last_column_, other, coefficient(fields[at + 1]), line.number);
  }
}

}  // namespace fastpdip::mps
