#include "reduce/chain.hpp"

#include <array>
#include <utility>

#include "reduce/steps/steps.hpp"

namespace fastpdip::detail {
namespace {

struct Step {
  const char* name;  ///< as Result::attempts reports it
  Form form;         ///< the first that gets it
  std::unique_ptr<Reduction> (*find)(const Presolve&);
};

// The first that applies is taken, and then the list is gone through again.
constexpr std::array kSteps{
    Step{"squared-variables", Form::plainest, substitute_squared_variables},
    Step{"fixed-variables", Form::smallest, remove_fixed_variables},
    Step{"parallel-rows", Form::smallest, merge_parallel_rows},
    Step{"redundant-rows", Form::smallest, remove_redundant_rows},
    Step{"linear-variables", Form::smallest, substitute_linear_variables},
    Step{"moved-origin", Form::plainest, move_origin},
    Step{"kinked-variables", Form::plainest, split_kinked_variables},
};

// Each link holds a copy of the rows, and a cascade may remove one variable with each. So a form
// adds no more links than this.
constexpr int kMostLinks = 8;
// A smaller gain does not repay the loop for the copy. For the other methods one row can matter.
constexpr double kLeastRemovedShare = 0.1;

}  // namespace

/// The search for links, in one building of a chain.
class Chain::Search {
 public:
  /// With `earlier` links, each new one takes over the matrices of the one in its place.
  Search(Chain& chain, const std::vector<Route::Link>* earlier)
      : chain_(chain), earlier_(earlier) {}

  /// Adds links until no step applies. False at the first that differs from the earlier one.
  bool reach(Form form) {
    const int most = length(chain_.links_) + kMostLinks;
    for (int k = 0; k < length(kSteps) && length(chain_.links_) < most; ++k) {
      std::unique_ptr<Reduction> reduction = find(k, form);
      if (!reduction || (earlier_ == nullptr && !is_usable(*reduction))) continue;
      if (earlier_ != nullptr && !takes_over(kSteps.at(k), *reduction)) return false;
      chain_.links_.push_back({kSteps.at(k).name, std::move(reduction)});
      has_looked_.fill(false);
      k = -1;
    }
    return true;
  }

 private:
  // What is too small for the loop is kept, in case the next form wants it.
  std::unique_ptr<Reduction> find(int k, Form form) {
    const Step& step = kSteps.at(k);
    const Presolve& outer =
        chain_.links_.empty() ? chain_.given_ : chain_.links_.back().reduction->presolve();
    if (step.form > form || (step.form < form && is_for_the_loop(outer))) return nullptr;
    std::unique_ptr<Reduction>& found = found_.at(k);
    if (!std::exchange(has_looked_.at(k), true)) found = step.find(outer);
    if (found && form == Form::smallest && found->removed_share() < kLeastRemovedShare)
      return nullptr;
    return std::move(found);
  }

  // A contradiction is left for the methods to prove, since its certificate may have no way back.
  static bool is_usable(Reduction& reduction) {
    return reduction.build() && !reduction.presolve().contradiction();
  }

  bool takes_over(const Step& step, Reduction& reduction) const {
    const std::size_t at = chain_.links_.size();
    return at < earlier_->size() && (*earlier_)[at].name == step.name &&
           reduction.take_over(*(*earlier_)[at].reduction);
  }

  Chain& chain_;
  const std::vector<Route::Link>* earlier_;
  std::array<bool, kSteps.size()> has_looked_{};  // at the problem at the end of the chain
  std::array<std::unique_ptr<Reduction>, kSteps.size()> found_;
};

Chain::Chain(const Presolve& given, Form last) : given_(given) { build(last, nullptr); }

bool Chain::build(Form last, const std::vector<Route::Link>* earlier) {
  links_.clear();
  Search search(*this, earlier);
  if (last >= Form::smallest && !search.reach(Form::smallest)) return false;
  smallest_ = length(links_);
  return last < Form::plainest || search.reach(Form::plainest);
}

// The steps are asked again, so an updated problem is reduced exactly as a new one would be.
bool Chain::update(Form last) {
  const std::vector<Route::Link> earlier = std::exchange(links_, {});
  const int earlier_smallest = smallest_;
  if (build(last, &earlier) && links_.size() == earlier.size() && smallest_ == earlier_smallest)
    return true;
  build(last, nullptr);
  return false;
}

void Chain::copy_indefiniteness() {
  for (const Route::Link& link : links_) link.reduction->copy_indefiniteness();
}

bool is_for_the_loop(const Presolve& presolve) {
  const Problem& problem = presolve.problem();
  const double n = problem.variables(), m = presolve.kept_rows();
  if (m <= 100) return false;
  const double entries = presolve.kept_entries();
  if (entries <= 1.5 * n || entries >= m * n / 10) return false;
  return 1.5 * m > n || 5 * (problem.H().diagonal().array() != 0).count() < problem.variables();
}

}  // namespace fastpdip::detail
