#include "reader.hpp"

#include <algorithm>
#include <array>

#include "builder.hpp"

namespace fastpdip::mps {
namespace {

constexpr LineNumber kLinesBetweenReports = 1 << 16;
constexpr std::size_t kPulpDecimals = 12;

struct Section {
  Word name;
  void (Builder::*take)(const DataLine&) = nullptr;
  const char* unsupported = nullptr;
};

constexpr std::array<Section, 20> kSections{{
    {"OBJSENSE", &Builder::sense},
    {"OBJNAME", &Builder::objective_name},
    {"ROWS", &Builder::row},
    {"LAZYCONS", &Builder::row},
    {"USERCUTS", &Builder::row},
    {"COLUMNS", &Builder::column},
    {"RHS", &Builder::row_limits},
    {"RANGES", &Builder::row_limits},
    {"BOUNDS", &Builder::bound},
    {"QUADOBJ", &Builder::quadratic},
    {"QSECTION", &Builder::quadratic},
    {"QMATRIX", &Builder::quadratic},
    {"QCMATRIX", &Builder::quadratic},
    {"CSECTION", &Builder::cone_member},
    {"REFROW", &Builder::pass_over},  // it orders special ordered sets
    {"SOS", nullptr, "special ordered sets"},
    {"SETS", nullptr, "special ordered sets"},
    {"INDICATORS", nullptr, "indicator constraints"},
    {"PWLOBJ", nullptr, "piecewise-linear objectives"},
    {"ENDATA"},
}};

const Section* section_named(Word word) {
  if (is_keyword(word, "OBJSEN")) word = "OBJSENSE";
  for (const Section& section : kSections) {
    if (is_keyword(word, section.name)) return &section;
  }
  return nullptr;
}

Word take_line(Word& text) {
  std::size_t end = 0;
  while (end < text.size() && text[end] != '\n' && text[end] != '\r') ++end;
  const Word line = text.substr(0, end);
  text.remove_prefix(end);
  return line;
}

/// Removes the line ends at the start of `text`, and counts them: LF after any CRs, or else a CR.
LineNumber take_line_ends(Word& text) {
  const std::size_t returns = std::min(text.find_first_not_of('\r'), text.size());
  const bool has_feed = text.substr(returns, 1) == "\n";
  text.remove_prefix(returns + (has_feed ? 1 : 0));
  return has_feed ? 1 : static_cast<LineNumber>(returns);
}

/// PuLP 4 writes 2.500000000000e0 and 2.500000000000e-1, where PuLP 3 writes e+00 and e-01.
bool is_number_of_pulp4(Word number) {
  const std::size_t point = number.find('.'), mark = number.find('e');
  if (point == Word::npos || mark != point + 1 + kPulpDecimals) return false;
  const Word exponent = number.substr(mark + 1);
  return exponent.find_first_of("+-") == Word::npos || exponent.size() == 2;
}

class Reader {
 public:
  Reader(bool is_fixed, bool relaxes) : builder_(!is_fixed, relaxes), is_fixed_(is_fixed) {}

  Model read(Word text, const Progress& progress) {
    LineNumber next_report = kLinesBetweenReports;
    for (Word rest = text; !rest.empty() && !is_finished_; number_ += take_line_ends(rest)) {
      try {
        take(take_line(rest));
      } catch (Remark& fault) {
        if (fault.line == 0) fault.line = number_;
        throw;
      }
      if (number_ < next_report) continue;
      next_report = number_ + kLinesBetweenReports;
      progress(text.size() - rest.size());
    }
    if (section_.name != "ENDATA") {
      throw Remark{"the file ends without ENDATA; it may be cut short", {}, number_};
    }
    Model& model = builder_.model;
    model.is_negated = is_from_pulp4_ && is_sense_in_comment_ && model.maximize == true;
    return builder_.finish();
  }

 private:
  void take(Word line) {
    split_free(line, fields_);
    if (fields_.empty()) return;
    if (is_comment(line)) return read_comment(trimmed(line));
    if (section_.name == "ENDATA" && !continues_after_end()) return;
    if (begins_section(line)) return;
    if (section_.take == nullptr) {
      throw remark("expected NAME or ROWS, not {!r}", shortened(trimmed(line)));
    }
    if (is_fixed_) split_fixed(line, fields_);
    (builder_.*section_.take)(without_comment());
    if (is_sense_in_comment_ && is_number_of_pulp4(fields_.back())) is_from_pulp4_ = true;
  }

  DataLine without_comment() {
    const std::size_t count = fields_before_comment();
    const bool has_comment = count < fields_.size();
    fields_.resize(count);
    return {fields_, section_.name, number_, has_comment};
  }

  /// Null unless the line has the shape of a section's heading.
  const Section* heading() const {
    const Section* named = section_named(fields_[0]);
    const std::size_t most = named != nullptr && named->name == "CSECTION" ? 4 : 2;
    return fields_before_comment() <= most ? named : nullptr;
  }

  bool is_comment(Word line) const {
    const char mark = fields_[0][0];
    // $ may begin a name as well, on a line that ends in a number.
    if (mark == '$') {
      return !builder_.has_name(fields_[0]) && !begins_with_name() && !as_number(fields_.back());
    }
    if (mark != '*' && mark != '#') return false;
    // Indented, the mark may begin a name.
    return line[0] == mark || fields_[0].size() == 1 || !begins_with_name();
  }

  bool begins_with_name() const {
    return (fields_.size() == 3 || fields_.size() == 5) && builder_.has_name(fields_[1]);
  }

  /// PuLP and GLPK say in the opening comments what other writers say in the data.
  void read_comment(Word comment) {
    if (!section_.name.empty()) return;
    const Word said = trimmed(comment.substr(1));
    const std::size_t colon = said.find(':');
    if (colon == Word::npos) return;
    const Word key = said.substr(0, colon), value = trimmed(said.substr(colon + 1));
    if (is_keyword(key, "SENSE") && is_any_keyword(value, {"MAXIMIZE", "MINIMIZE"})) {
      builder_.model.maximize = is_keyword(value, "MAXIMIZE");
      is_sense_in_comment_ = true;
    } else if (is_keyword(key, "FORMAT") && is_any_keyword(value, {"FREE MPS", "FIXED MPS"})) {
      builder_.model.is_from_glpk = true;
    }
  }

  /// Older writers append the quadratic part, or the cones, to a finished LP.
  bool continues_after_end() {
    const Section* next = heading();
    if (next == nullptr || next->name == "ENDATA") return false;
    if (next->take == &Builder::quadratic || next->name == "CSECTION") {
      section_ = {};
      return true;
    }
    builder_.model.warn(
        remark("{} comes after ENDATA; the rest of the file is left out", next->name), number_);
    is_finished_ = true;
    return false;
  }

  bool begins_section(Word line) {
    const bool in_preamble = section_.name.substr(0, 3) == "OBJ";
    if (is_keyword(fields_[0], "NAME") && (section_.name.empty() || in_preamble)) return true;
    const std::size_t count = fields_before_comment();
    const bool is_indented = is_space(line[0]);
    if (count >= 2 && is_indented && !section_.name.empty()) return false;
    const Section* next = heading();
    if (next == nullptr) {
      if (count >= 2 || is_indented || in_preamble) return false;
      throw remark("{!r} is not a section of a QPS file", shortened(fields_[0]));
    }
    if (next->unsupported != nullptr) {
      throw remark("{}: {} are not supported", next->name, next->unsupported);
    }
    section_ = *next;
    if (next->name == "OBJSENSE") is_sense_in_comment_ = false;
    if (next->take == &Builder::quadratic) builder_.begin_quadratic(without_comment());
    if (next->name == "CSECTION") builder_.begin_cone(without_comment());
    if (count > 1 && next->name.substr(0, 3) == "OBJ") {
      (builder_.*next->take)({{fields_[1]}, next->name, number_});
    }
    return true;
  }

  std::size_t fields_before_comment() const {
    for (std::size_t at = 1; at < fields_.size(); ++at) {
      const Word field = fields_[at];
      const bool is_mark = field.size() == 1 && Word("$*#").find(field[0]) != Word::npos;
      if ((is_mark || (field[0] == '$' && at > 1)) && !builder_.has_name(field)) return at;
    }
    return fields_.size();
  }

  Builder builder_;
  Fields fields_;
  Section section_;
  LineNumber number_ = 1;
  bool is_fixed_, is_finished_ = false, is_sense_in_comment_ = false, is_from_pulp4_ = false;
};

}  // namespace

// An unknown column in free form may be part of a name with spaces, so fixed form gets its turn
// then too. If both forms fail, the one that got further knows why.
Model read(Word text, bool relaxes, const Progress& progress) {
  while (!text.empty() && text.back() == '\x1a') text.remove_suffix(1);  // DOS's end of a file
  std::optional<Model> model;
  Remark furthest;
  for (const bool is_fixed : {false, true}) {
    try {
      model = Reader(is_fixed, relaxes).read(text, progress);
      if (!model->has_added_columns) break;
    } catch (const Remark& fault) {
      if (fault.line > furthest.line) furthest = fault;
    }
  }
  if (!model) throw Remark(furthest);
  return std::move(*model);
}

}  // namespace fastpdip::mps
