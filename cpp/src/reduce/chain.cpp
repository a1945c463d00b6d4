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
    Step{"squared-variables", Form::structured, substitute_squared_variables},
    Step{"fixed-variables", Form::smallest, remove_fixed_variables},
    Step{"parallel-rows", Form::smallest, merge_parallel_rows},
    Step{"redundant-rows", Form::smallest, remove_redundant_rows},
    Step{"linear-variables", Form::smallest, substitute_linear_variables},
    Step{"moved-origin", Form::structured, move_origin},
    Step{"kinked-variables", Form::structured, split_kinked_variables},
};

// Each link holds a copy of the rows, and a cascade may remove one variable with each. So a form
// adds no more links than this.
constexpr int kMostLinks = 8;

}  // namespace

/// The search for links, in one building of a chain.
class Chain::Search {
 public:
  /// With `earlier` links, each new one takes over the matrices of the one in its place.
  Search(Chain& chain, const std::vector<Route::Link>* earlier, Change change)
      : change(change), chain_(chain), earlier_(earlier) {}

  /// Adds links until no step applies, or one differs in shape from the earlier one.
  void reach(Form form) {
    const int most = length(chain_.links_) + kMostLinks;
    for (int k = 0; k < length(kSteps) && length(chain_.links_) < most && !change.shape; ++k) {
      std::unique_ptr<Reduction> reduction = find(k, form);
      if (!reduction || !complete(kSteps.at(k), *reduction)) continue;
      chain_.links_.push_back({kSteps.at(k).name, std::move(reduction)});
      has_looked_.fill(false);
      k = -1;
    }
  }

  Change change;

 private:
  // A reduction that removes too little for the interior-point method is saved for the structured
  // form, since for the other methods one row can matter.
  std::unique_ptr<Reduction> find(int k, Form form) {
    const Step& step = kSteps.at(k);
    const Presolve& outer =
        chain_.links_.empty() ? chain_.given_ : chain_.links_.back().reduction->presolve();
    if (step.form > form || (step.form < form && needs_interior_point(outer))) return nullptr;
    std::unique_ptr<Reduction>& found = found_.at(k);
    if (!std::exchange(has_looked_.at(k), true)) found = step.find(outer);
    if (found && form == Form::smallest && found->removed_share() < kLeastChangedShare) {
      return nullptr;
    }
    return std::move(found);
  }

  // Returns whether the reduction can be used. One that ends in a contradiction is not, because the
  // certificate of limits that cross has no way back. The methods then find another.
  bool complete(const Step& step, Reduction& reduction) {
    const std::size_t at = chain_.links_.size();
    if (earlier_ != nullptr && at < earlier_->size() && (*earlier_)[at].name == step.name) {
      change.add(reduction.take_over(*(*earlier_)[at].reduction, change.hessian));
      return !change.shape;
    }
    if (!reduction.build() || reduction.presolve().contradiction()) return false;
    change.shape = earlier_ != nullptr;
    return true;
  }

  Chain& chain_;
  const std::vector<Route::Link>* earlier_;
  std::array<bool, kSteps.size()> has_looked_{};  // at the problem at the end of the chain
  std::array<std::unique_ptr<Reduction>, kSteps.size()> found_;
};

Chain::Chain(const Presolve& given, Form last) : given_(given) { build(last, nullptr); }

Change Chain::build(Form last, const std::vector<Route::Link>* earlier, Change change) {
  links_.clear();
  Search search(*this, earlier, change);
  if (last >= Form::smallest) search.reach(Form::smallest);
  smallest_ = length(links_);
  if (last == Form::structured) search.reach(Form::structured);
  return search.change;
}

// The steps are asked again, so an updated problem is reduced exactly as a new one would be.
Change Chain::update(Form last, bool has_new_hessian) {
  const std::vector<Route::Link> earlier = std::exchange(links_, {});
  const int earlier_smallest = smallest_;
  Change change = build(last, &earlier, {false, has_new_hessian});
  change.shape = change.shape || links_.size() != earlier.size() || smallest_ != earlier_smallest;
  if (change.shape) build(last, nullptr);
  return change;
}

bool needs_interior_point(const Presolve& presolve) {
  const double n = presolve.problem().variables(), m = presolve.kept_rows();
  if (m <= 100 || presolve.kept_entries() <= 1.5 * n || presolve.has_dense_rows()) return false;
  return 1.5 * m > n || presolve.curved_share() < 0.2;
}

}  // namespace fastpdip::detail
