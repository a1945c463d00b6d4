#include "verify/words.hpp"

#include "runtime/text.hpp"

namespace fastpdip::detail {
namespace {

Message name_of(const Problem& problem, Condition condition) {
  using Kind = Condition::Kind;
  const auto [kind, index] = condition;
  const bool is_row = kind == Kind::row || kind == Kind::row_pair || kind == Kind::gap_at_row;
  const bool is_bound = kind == Kind::bound || kind == Kind::bound_pair;
  const Message place = is_row
                            ? problem.name_of_row(index)
                            : text(is_bound ? "a bound of " : "", "variable ", mention("x", index));
  if (kind == Kind::row || kind == Kind::bound) return text("the violation of ", place);
  if (kind == Kind::row_pair || kind == Kind::bound_pair) {
    return text("the slack times the multiplier of ", place);
  }
  if (is_row || kind == Kind::gap_at_variable) {
    return text("the duality gap, to which ", place, " adds most,");
  }
  if (kind == Kind::dual_equation) return text("the dual residual of ", place);
  if (kind == Kind::descent) {
    return text("the descent that round-off may hide in the part with ", place);
  }
  if (kind == Kind::farkas_equation) return text("the certificate's residual for ", place);
  if (kind == Kind::curvature) return text("the ray's curvature in ", place);
  if (kind == Kind::proven_gap) return "the proven gap";
  if (kind == Kind::fit) return "the worst residual of the fit's optimality conditions";
  return text("the uncertainty of the ",
              kind == Kind::margin ? "certificate's margin" : "ray's slope");
}

}  // namespace

Message describe(const Problem& problem, const Judgement& judgement) {
  using Kind = Condition::Kind;
  const Kind kind = judgement.worst.kind;
  if (judgement.error == 0) return "every residual is zero";
  if (kind == Kind::finite) return "the answer's terms are not all finite";
  if (!std::isinf(judgement.error)) {
    return text(name_of(problem, judgement.worst), " is ", judgement.error, " times its allowance");
  }
  if (kind == Kind::margin) return "the certificate's multipliers add up to no contradiction";
  if (kind == Kind::slope) return "the objective does not fall along the ray";
  return text(name_of(problem, judgement.worst), " must be zero, and is not");
}

}  // namespace fastpdip::detail
