// The methods on simplices, as stages that each go on from the point of the last. They are judged
// by the proven gap, and the verifier sees only a point that has passed it.
#pragma once

#include "methods/active_set/exchange.hpp"
#include "methods/attempt.hpp"
#include "methods/projected/accelerated_gradient.hpp"
#include "methods/projected/block_descent.hpp"
#include "methods/projected/projected_newton.hpp"

namespace fastpdip::detail {

class SimplexStages final : public Attempt {
 public:
  explicit SimplexStages(Facts& facts);

  bool update(Change change) override { return change.is_of_costs_alone(); }
  bool is_needed(Start start, const Incumbent& incumbent) override;
  void run(Start start, Incumbent& incumbent, Budget& budget) override;
  void offer_best(Incumbent& incumbent) override;
  /// From an interior-point iterate with its active bounds imposed; the `last` try gets more time.
  /// True if the verifier accepts the answer, which is credited to `loop`.
  bool finish(const Vector& x, bool last, Source loop, Incumbent& incumbent, Budget& budget);

 private:
  enum class Origin : std::uint8_t { vertex, diagonal, guess };

  // These return whether the verifier has accepted an answer.
  bool follow_stages(Origin origin, double work, Incumbent& incumbent, Budget& budget);
  bool run_block_descent(Incumbent& incumbent, Budget& budget);
  bool run_gradient(double work, Incumbent& incumbent, Budget& budget);
  bool run_exchange(double work, Incumbent& incumbent, Budget& budget);
  bool run_projected_newton(double work, double most_work, Incumbent& incumbent, Budget& budget);
  template <class Rounds>
  bool descend(Rounds& method, double work_limit, Incumbent& incumbent, Budget& budget);

  /// Shows the verifier a point that has passed the gap.
  Judgement offer(Incumbent& incumbent);
  void begin_stage(const char* name, Budget& budget);
  Origin start_cold();
  void measure();
  Source source() const;
  double exchange_setup_cost() const;
  double digits_gained() const;
  bool suits_gradient_steps() const;
  bool needs_many_products() const;
  bool snap_to_bounds();

  Facts& facts_;
  const SimplexProblem& problem_;
  double product_cost_;
  ProvenGap gap_;
  Exchange exchange_;
  BlockDescent block_descent_;
  ProjectedNewton newton_;
  SimplexPoint point_, snapped_;
  Vector best_;
  Quality best_quality_;
  double least_gap_ = kInfinity, first_gap_ = 0;
  bool exchange_holds_point_ = false;  // and so its factor belongs to `point_`
  const char* stage_ = nullptr;
  LinearSolver kind_ = LinearSolver::automatic;
  std::optional<Source> loop_;
};

}  // namespace fastpdip::detail
