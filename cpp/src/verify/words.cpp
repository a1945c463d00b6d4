#include "verify/words.hpp"

#include "runtime/text.hpp"

namespace fastpdip::detail {
namespace {

Message name_of(const Problem& problem, Condition condition) {
  using Kind = Condition::Kind;
  const int index = condition.index;
  switch (condition.kind) {
    case Kind::row:
      return text("the violation of ", problem.name_of_row(index));
    case Kind::bound:
      return text("the violation of a bound of variable ", mention("x", index));
    case Kind::dual_equation:
      return text("the dual residual of variable ", mention("x", index));
    case Kind::row_pair:
      return text("the slack times the multiplier of ", problem.name_of_row(index));
    case Kind::bound_pair:
      return text("the slack times the multiplier of a bound of variable ", mention("x", index));
    case Kind::gap_at_row:
      return text("the duality gap, to which ", problem.name_of_row(index), " adds most,");
    case Kind::gap_at_variable:
      return text("the duality gap, to which variable ", mention("x", index), " adds most,");
    case Kind::proven_gap:
      return "the proven gap";
    case Kind::descent:
      return text("the descent that round-off may hide in the part with variable ",
                  mention("x", index));
    case Kind::farkas_equation:
      return text("the certificate's residual for variable ", mention("x", index));
    case Kind::margin:
      return "the uncertainty of the certificate's margin";
    case Kind::curvature:
      return text("the ray's curvature in variable ", mention("x", index));
    case Kind::fit:
      return "the worst residual of the fit's optimality conditions";
    default:
      return "the uncertainty of the ray's slope";
  }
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
